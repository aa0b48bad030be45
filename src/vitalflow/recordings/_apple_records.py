"""Turn a record of Apple Health into a table's cells, whichever version of iOS wrote it."""

import re

from vitalflow.recordings.tables.numbers import is_number

# Until iOS 9 a time was written as 20150616080000-0700, and at first without the seconds.
_COMPACT_TIME = re.compile(r"(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)? ?([-+]\d{4})?")


def heart_rate_cells(time: str, value: str, unit: str) -> list[str]:
    """Return the time in the usual spelling, and the rate in beats a minute."""
    if compact := _COMPACT_TIME.fullmatch(time):
        year, month, day, hour, minute, second, zone = compact.groups("")
        time = f"{year}-{month}-{day} {hour}:{minute}:{second or '00'}{zone}"
    if unit == "count/s" and is_number(value):
        value = f"{60 * float(value.replace(',', '.')):.1f}"
    return [time, value]
