"""Triage an ECG in 10 s windows: normal (need not be sent), review, abnormal or unreadable.

It uses leads I and II together where the file has two limb leads, and otherwise lead II or lead I. --channel picks one.
For a watch, strap or handheld, `vitalflow rhythm` is the better question.

examples:
  vitalflow ecg 00001_lr.hea
  vitalflow ecg holter.edf --channel "ECG II" --plot holter.png
  vitalflow ecg a.csv b.csv --fs 250 --unit uV --json
"""

import argparse
from typing import TYPE_CHECKING

from vitalflow.beats.intervals import refuse_intervals
from vitalflow.recordings import Recording
from vitalflow.studies.ecg.alarms import ALARMS
from vitalflow.studies.ecg.analyse import Window, triage_channels
from vitalflow.studies.ecg.leads import choose_leads
from vitalflow.studies.ecg.model import load_family
from vitalflow.terminal.analysis import Outcome, add_analysis_options, add_model_option, choice_of, tally

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LISTED_WINDOWS = 12


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)
    add_model_option(parser, "ecg")


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    refuse_intervals(recording, choice_of(args))
    channels, (model, *fallbacks) = choose_leads(recording, load_family(args.model), choice_of(args))
    windows = triage_channels(channels, model, fallbacks)
    leads = ", ".join(model.leads)

    def draw() -> "Figure":
        from vitalflow.studies.ecg.plots import plot_triage

        return plot_triage(channels[-1], windows, model)

    names = ", ".join(channel.name for channel in channels)
    decisions = tally(window.decision for window in windows)
    lines = [f"channel {names}, the model for lead{'s' * (len(channels) > 1)} {leads}, windows of 10 s: {decisions}"]
    if len(windows) <= LISTED_WINDOWS:
        lines += map(_line, windows)
    elif waves := [window for window in windows if window.reason == ALARMS["fast_wave"]]:
        lines.append(f"  {len(waves)} windows, the first at {waves[0].start_s:.0f} s, hold {waves[0].reason}")
    if partial := tally(f"on lead {window.leads} alone" for window in windows if window.leads != leads):
        lines.append(f"  where the other lead was unreadable: {partial}")
    if model.data != "real":
        lines.append(f"  this model was trained on {model.data} data")
    result = {"channel": names, "leads": model.leads, "model_data": model.data, "windows": list(map(vars, windows))}
    return Outcome(result, "\n".join(lines), draw, map(vars, windows))


def _line(window: Window) -> str:
    detail = window.reason or f"probability of abnormal {window.probability:.2f}"
    return f"  {window.start_s:5.0f} s  {window.decision:<10}  {detail}"
