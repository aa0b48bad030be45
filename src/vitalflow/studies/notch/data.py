"""Gather the study's marked pulses from the public benchmark or the user's own marks."""

import numpy as np

from vitalflow.datasets.archive import Account, describe_data, unpacked
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.recordings import open_recording
from vitalflow.recordings.select import select
from vitalflow.recordings.tables.numbers import to_number
from vitalflow.studies.notch.analyse import PULSE_WAVE
from vitalflow.studies.notch.marked_pulses import MarkedPulse, cut_marked_pulse, read_ppg_bp
from vitalflow.studies.notch.marks import read_marked_pulses
from vitalflow.studies.sheet import SheetRow, load_labelled

_FEWEST_PEOPLE = 2  # one to fit on, and one to score


def load_pulses(path: StrPath, kind: str) -> tuple[list[MarkedPulse], Account]:
    """Read the marked pulses, and return them with the description of the data that opens metrics.json.

    `kind` says what the file is: PPG-BP's "archive", a sample "sheet", or the live page's "marks".
    A sheet is the user's table, with a row for each marked pulse of their own recordings.
    """
    if kind == "marks":
        pulses, description = read_marked_pulses(path)
    elif kind == "sheet":
        loaded, description = load_labelled(path, "notch", _pulse_of_row)
        pulses = [pulse for _, pulse in loaded]
    else:
        with unpacked(path) as root:
            pulses = read_ppg_bp(root)
        description = describe_data([path])
    with_notch = [pulse for pulse in pulses if np.isfinite(pulse.notch_s)]
    people = {pulse.person for pulse in with_notch}
    if len(people) < _FEWEST_PEOPLE:
        raise InputError("cross-validation by person needs marked notches of at least two people")
    counts = description.setdefault("counts", {})
    counts.update(pulses=len(pulses), marked_notches=len(with_notch), people=len(people))
    return pulses, description


def _pulse_of_row(row: SheetRow) -> MarkedPulse:
    """Cut out the pulse that a sheet's row bounds by its start and end. The row's label is the notch's time."""
    try:
        notch_s = to_number(row.label, ".")
    except ValueError as error:
        raise InputError(f"its label {row.label!r} must be the notch's time in seconds, or none") from error
    if row.start is None or row.end is None:
        raise InputError("its start and end must bound the pulse")
    channel = select(open_recording(row.path), PULSE_WAVE, row.choice)
    return cut_marked_pulse(channel, row.subject, row.start, row.end, notch_s)
