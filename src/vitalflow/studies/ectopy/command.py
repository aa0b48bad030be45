"""Count the extra beats of one ECG lead: ventricular and supraventricular, with their couplets, runs and bigeminy.

A model labels each beat N (normal), S (supraventricular), V (ventricular) or Q (paced, fused or unsure). The table has
a row for each hour. `vitalflow beats` lists every label, and `vitalflow rhythm --report` writes a Holter report.

examples:
  vitalflow ectopy holter.edf
  vitalflow ectopy holter.edf --csv hours.csv --plot day.png
  vitalflow ectopy 119.hea 208.hea --model results/ectopy --json
"""

import argparse
from dataclasses import asdict
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from vitalflow.beats._tally_words import count_text, tally_lines
from vitalflow.beats.best_lead import clearest_ecg
from vitalflow.beats.intervals import refuse_intervals
from vitalflow.recordings import Recording
from vitalflow.recordings._origin import counting_from, in_recording
from vitalflow.studies.ectopy.analyse import Ectopy, _channel_ectopy, _part_of
from vitalflow.terminal._figures import moved, share_of
from vitalflow.terminal._times import Clock, clock_of, known_start, length_text
from vitalflow.terminal.analysis import Outcome, add_analysis_options, add_model_option, choice_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)
    add_model_option(parser, "ectopy")


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    """Count the extra beats in a recording's clearest ECG lead."""
    refuse_intervals(recording, choice_of(args))
    channel = clearest_ecg(recording, choice_of(args))
    start = known_start(recording.start)
    clock = clock_of(start)
    ectopy = _channel_ectopy(channel, args.model, start)
    tally = ectopy.tally

    def draw() -> "Figure":
        from vitalflow.studies.ectopy.plots import plot_ectopy

        return plot_ectopy(channel, ectopy, start)

    def between(start_s: float, end_s: float) -> dict[str, Any]:
        with counting_from(in_recording(start_s)):
            own = _part_of(ectopy, start_s, end_s, start and start + timedelta(seconds=start_s))
        return moved(_figures(own), start_s)

    result = {"channel": channel.name, "model_data": ectopy.model_data, **_figures(ectopy)}
    rows = [asdict(hour) | {"time": clock(hour.start_s)} for hour in tally.hours]
    summary = _summary_text(channel.name, ectopy, clock)
    return Outcome(result, summary, draw, rows, (), channel.duration_s, between, ("counts_V", "counts_S"))


def _figures(ectopy: Ectopy) -> dict[str, Any]:
    tally = ectopy.tally
    return {**asdict(tally), "limits": ectopy.limits, "usable_share": share_of(tally.usable_s, tally.duration_s)}


def _summary_text(channel_name: str, ectopy: Ectopy, clock: Clock) -> str:
    tally = ectopy.tally
    opening = f"channel {channel_name}: {count_text(tally.beats, 'model-labelled beat')}"
    opening += f" in {length_text(tally.usable_s)} usable of {length_text(tally.duration_s)}"
    if tally.heart_rate_bpm:
        opening += f", mean heart rate {tally.heart_rate_bpm:.0f} bpm"
    lines = [opening, *tally_lines(tally, clock)]
    if tally.ventricular_flutter:
        lines.append(f"flutter or fibrillation of the ventricles, from {clock(tally.ventricular_flutter[0].start_s)}")
    if ectopy.model_data != "real":
        lines.append(f"this model was trained on {ectopy.model_data} data")
    return "\n  ".join(lines)
