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


def load_pulses(path: StrPath, kind: str) -> tuple[list[MarkedPulse], Account]:
    """`kind` is archive, sheet or marks. Also returns the keys with which metrics.json opens."""
    if kind == "marks":
        pulses, description = read_marked_pulses(path)
    elif kind == "sheet":
        loaded, description = load_labelled(path, "notch", _from_row)
        pulses = [pulse for _, pulse in loaded]
    else:
        with unpacked(path) as root:
            pulses, description = read_ppg_bp(root), describe_data([path])
    people = {pulse.person for pulse in pulses if np.isfinite(pulse.notch_s)}
    if len(people) < 2:
        raise InputError("cross-validation by person needs marked notches of at least two people")
    marked = sum(bool(np.isfinite(pulse.notch_s)) for pulse in pulses)
    description.setdefault("counts", {}).update(pulses=len(pulses), marked_notches=marked, people=len(people))
    return pulses, description


def _from_row(row: SheetRow) -> MarkedPulse:
    """start and end bound one pulse, and the label is the notch's time."""
    try:
        notch_s = to_number(row.label, ".")
    except ValueError as error:
        raise InputError(f"its label {row.label!r} must be the notch's time in seconds, or none") from error
    if row.start is None or row.end is None:
        raise InputError("its start and end must bound the pulse")
    return cut_marked_pulse(
        select(open_recording(row.path), PULSE_WAVE, row.choice), row.subject, row.start, row.end, notch_s
    )
