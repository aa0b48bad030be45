"""Triage an ECG in 10 s windows: normal (need not be sent), review, abnormal or unreadable.

It uses leads I and II together where the file has two limb leads, and otherwise lead II or lead I. --channel picks one.
For a watch, strap or handheld, `vitalflow rhythm` is the better question.

examples:
  vitalflow ecg 00001_lr.hea
  vitalflow ecg holter.edf --channel "ECG II" --plot holter.png
  vitalflow ecg a.csv b.csv --fs 250 --unit uV --json
"""

import argparse
from typing import TYPE_CHECKING, Any

from vitalflow.beats._rate_logs import refuse_a_rate_log
from vitalflow.beats.intervals import refuse_intervals
from vitalflow.recordings import Recording
from vitalflow.recordings._origin import in_recording
from vitalflow.studies.ecg.alarms import ALARMS
from vitalflow.studies.ecg.analyse import Window, triage_channels
from vitalflow.studies.ecg.leads import choose_leads
from vitalflow.studies.ecg.model import TriageModel, load_family
from vitalflow.terminal._figures import mean_of, share_of
from vitalflow.terminal.analysis import Outcome, add_analysis_options, add_model_option, choice_of, tally

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LISTED_WINDOWS = 12  # a recording with more gets only its totals
_WINDOW_S = 10


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)
    add_model_option(parser, "ecg")


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    """Triage one recording with the best model that its leads allow."""
    refuse_intervals(recording, choice_of(args))
    refuse_a_rate_log(recording, choice_of(args))
    channels, models = choose_leads(recording, load_family(args.model), choice_of(args))
    model, *fallbacks = models
    windows = triage_channels(channels, model, fallbacks)

    def draw() -> "Figure":
        from vitalflow.studies.ecg.plots import plot_triage

        return plot_triage(channels[-1], windows, model)

    channel_names = ", ".join(channel.name for channel in channels)
    rows = [vars(window) for window in windows]
    result: dict[str, Any] = {"channel": channel_names, "leads": model.leads, "model_data": model.data, "windows": rows}
    duration_s = channels[0].duration_s
    probabilities = [window.probability for window in windows if window.probability is not None]
    readable = sum(window.decision != "unreadable" for window in windows)
    result |= {"probability": mean_of(probabilities, 4), "usable_share": share_of(_WINDOW_S * readable, duration_s)}
    summary = _summary_text(channel_names, model, windows)
    return Outcome(result, summary, draw, rows, duration_s=duration_s, main_figures=("probability",))


def _summary_text(channel_names: str, model: TriageModel, windows: list[Window]) -> str:
    leads = ", ".join(model.leads)
    lead_word = "leads" if len(model.leads) > 1 else "lead"
    decisions = tally(window.decision for window in windows)
    lines = [f"channel {channel_names}, the model for {lead_word} {leads}, windows of 10 s: {decisions}"]

    waves = [window for window in windows if window.reason == ALARMS["fast_wave"]]
    if len(windows) <= LISTED_WINDOWS:
        lines += [_window_line(window) for window in windows]
    elif waves:
        lines.append(
            f"  {len(waves)} windows, the first at {in_recording(waves[0].start_s):.0f} s, hold {waves[0].reason}"
        )

    by_fallbacks = tally(f"on lead {window.leads} alone" for window in windows if window.leads != leads)
    if by_fallbacks:
        lines.append(f"  where the other lead was unreadable: {by_fallbacks}")
    if model.data != "real":
        lines.append(f"  this model was trained on {model.data} data")
    return "\n".join(lines)


def _window_line(window: Window) -> str:
    detail = window.reason or f"probability of abnormal {window.probability:.2f}"
    return f"  {in_recording(window.start_s):5.0f} s  {window.decision:<10}  {detail}"
