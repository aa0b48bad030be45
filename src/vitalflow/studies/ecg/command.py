"""Triage an ECG in 10 s windows: normal (need not be sent), review, abnormal or unreadable.

examples:
  vitalflow ecg 00001_lr.hea
  vitalflow ecg holter.edf --channel "ECG II" --plot holter.png
  vitalflow ecg a.csv b.csv --fs 250 --unit uV --json
"""

import argparse
from typing import TYPE_CHECKING

from vitalflow.recordings import Recording
from vitalflow.studies.ecg.analyse import Window, select_channels, triage_channels
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.terminal.analysis import Outcome, add_analysis_options, add_model_option, choice_of, tally

if TYPE_CHECKING:
    from matplotlib.figure import Figure

LISTED_WINDOWS = 12


def configure(parser: argparse.ArgumentParser) -> None:
    add_analysis_options(parser, analyse)
    add_model_option(parser, "ecg")


def analyse(recording: Recording, args: argparse.Namespace) -> Outcome:
    model = TriageModel.load(args.model)
    channels = select_channels(recording, model.leads, choice_of(args))
    windows = triage_channels(channels, model)

    def draw() -> "Figure":
        from vitalflow.studies.ecg.plots import plot_triage

        return plot_triage(channels[0], windows, model)

    names = ", ".join(channel.name for channel in channels)
    lines = [f"channel {names}, windows of 10 s: {tally(window.decision for window in windows)}"]
    if len(windows) <= LISTED_WINDOWS:
        lines += map(_line, windows)
    if model.data != "real":
        lines.append(f"  this model was trained on {model.data} data")
    result = {"channel": names, "model_data": model.data, "windows": [vars(window) for window in windows]}
    return Outcome(result, "\n".join(lines), draw)


def _line(window: Window) -> str:
    detail = window.reason or f"probability of abnormal {window.probability:.2f}"
    return f"  {window.start_s:5.0f} s  {window.decision:<10}  {detail}"
