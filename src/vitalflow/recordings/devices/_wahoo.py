"""Read the CSV of the Wahoo Fitness app, which has tables of sensors and laps above that of the samples."""

import re
from dataclasses import replace
from datetime import datetime

from vitalflow.recordings.devices.entry import Export, headed
from vitalflow.recordings.tables.stated import Label, Stated

HEADER = r"^\W*time\W.*\bhr_heartrate\b"
_START = r"Year\W+(\d+)\W+Month\W+(\d+)\W+Day\W+(\d+)\W+Hour\W+(\d+)\W+Minute\W+(\d+)\W+Second\W+(\d+)"
_COLUMNS = {
    "hr_heartrate": Label("", "bpm", measures="heart rate"),
    "(pwr|cad)_cadence": Label("", "rpm"),  # of the pedals
    "ma_cadence": Label("", "spm"),  # of the steps
    "fp_accsteps": None,  # an estimate that stands still for seconds, and would be taken before the cadence
}


def workout(export: Export) -> Stated:
    """Read the samples, whose times are the seconds since the start at the top of the file."""
    found = re.search(_START, export.text)
    if not found:  # without the app's summary, the time may be in any form
        return headed(HEADER, _COLUMNS)(export)
    year, month, day, hour, minute, second = map(int, found.groups())
    stated = headed(HEADER, {"time": Label("time", "s"), **_COLUMNS})(export)
    return replace(stated, start=datetime(year, month, day, hour, minute, second))
