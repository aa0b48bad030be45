"""A table's time column: which it is, and its unit."""

import logging
import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from vitalflow.dsp.order import median
from vitalflow.recordings.tables.clock import Clock, Reader
from vitalflow.recordings.tables.column import Column
from vitalflow.recordings.tables.stamps import DAY_S, EPOCH
from vitalflow.recordings.tables.table import Table
from vitalflow.recordings.units import FACTORS, standard_unit

log = logging.getLogger(__name__)
LOOKED_AT = 1000  # rows
SPREADSHEET_EPOCH = datetime(1899, 12, 30)
SERIAL_DAYS = (29_000, 66_000)  # 1979 to 2080
USUAL_RATES = np.array(
    [20, 25, 30, 32, 50, 64, 100, 125, 128, 200, 250, 256, 300, 360, 400, 500, 512, 1000, 1024, 2000]
)
_TIME_NAME = re.compile(r"^t$|^ts$|time|elapsed|^dat[eu]|tiempo|fecha|^hora|zeit|^temps?o?$|^start$|duration", re.I)
_SURELY_TIME = re.compile(r"t|time|timestamp", re.I)
_COMPACT = re.compile(r"20\d\d(0[1-9]|1[0-2])[0-3]\d[0-2]\d[0-5]\d[0-5]\d")  # 20240314080000
_ELAPSED_NAME = re.compile(r"elapsed|duration|dauer|timer|since|offset", re.I)


def find_clock(table: Table) -> Clock | None:
    """Only a column that advances can be the time, whatever its name."""
    stamps = [column for column in table.columns if column.kind == "stamp"]
    numeric = _numeric_times(table)
    clock = _with_afternoons(_stamp_clock(stamps, table.rows), table)
    fine = next((own for own in map(_numeric_clock, numeric) if own.tick_s), None)
    if clock and fine and _spans_agree(clock, fine, table.rows):
        clock = _set_by(fine, clock)
    clock = clock or fine or (_numeric_clock(numeric[0]) if numeric else None)
    if clock is None:
        return None
    if table.start and clock.tick_s and not clock.absolute:
        elapsed, tick_s, start_s = clock.read, clock.tick_s, (table.start - EPOCH).total_seconds()
        clock = Clock([], lambda start, stop: start_s + tick_s * elapsed(start, stop), 1.0, True)
    return replace(clock, columns=stamps + numeric)


def _known(values: np.ndarray) -> np.ndarray:
    return values[np.isfinite(values)]


def _span(read: Reader, rows: int) -> float:
    first, last = _known(read(0, min(LOOKED_AT, rows))), _known(read(max(rows - LOOKED_AT, 0), rows))
    return float(last[-1] - first[0]) if len(first) and len(last) else 0


def _advances(column: Column) -> bool:
    """Forwards, or backwards in a table with the newest row first."""
    values = column.read(0, min(LOOKED_AT, column.rows))
    steps = np.diff(_known(values))
    rises, falls = (steps > 0).sum(), (steps < 0).sum()
    is_filled = 2 * len(steps) + 2 >= len(values)
    return is_filled and min(rises, falls) <= max(1, (rises + falls) / 10) and _span(column.read, column.rows) != 0


def _numeric_times(table: Table) -> list[Column]:
    numeric = [column for column in table.columns if column.kind == "number" and not column.empty]
    named = [c for c in numeric if _TIME_NAME.search(c.name)]
    named += [c for c in numeric if c not in named and standard_unit(c.unit) in FACTORS["s"]]
    found = [c for c in named if not c.fault and not re.match("rr|ibi|nn|pp", c.name, re.I) and _advances(c)]
    # Read, a spoilt time column names its fault; and a log's rows may be in any order.
    found = found or [
        c for c in named if _SURELY_TIME.fullmatch(c.name) and (c.fault or len(set(c.read())) > 0.99 * c.rows > 1)
    ]
    if not found and len(numeric) > 1 and table.rows > 10:
        unnamed = (column for column in numeric if not column.name and not column.fault)
        rising = [column for column in unnamed if _rises_steadily(column.read(0, LOOKED_AT))][:2]
        return sorted(rising, key=lambda own: np.nanmedian(np.diff(own.read(0, LOOKED_AT))) == 1)[:1]  # counters last
    return found


def _rises_steadily(values: np.ndarray) -> bool:
    steps = np.diff(_known(values))
    return bool(len(steps) and (steps > 0).all() and median(np.abs(steps / median(steps) - 1)) < 0.5)


def _stamp_clock(stamps: list[Column], rows: int) -> Clock | None:
    clocks = [column for column in stamps if column.stamps.has_clock]
    usable = [column for column in clocks if not column.fault and (column.stamps.has_date or _advances(column))]
    if not (clocks := usable or [column for column in clocks if _TIME_NAME.search(column.name) or not column.name]):
        return None
    # The one with the most different values: not when the rows were uploaded, or when the session began.
    column = max(clocks, key=lambda own: round(len(set(own.read(0, min(LOOKED_AT, rows)))) / min(LOOKED_AT, rows), 1))
    if rows > 1 and len(set(column.read(0, min(LOOKED_AT, rows)))) == 1 and not _span(column.read, rows):
        return None
    dates = [own for own in stamps if not own.stamps.has_clock and not column.stamps.has_date and not own.fault]
    if column.stamps.has_date:
        return Clock([], column.read, 1.0, True)
    if dates and not _ELAPSED_NAME.search(column.name):
        if _span(dates[0].read, rows):
            return Clock(
                [], lambda start, stop: dates[0].read(start, stop) + column.read(start, stop) % DAY_S, 1.0, True
            )
        return Clock([], lambda start, stop: dates[0].read(0, 1) + column.read(start, stop), 1.0, True)
    return Clock(
        [], column.read, 1.0, False, not column.stamps.lacks_hours and not _is_elapsed(column.name, column.read, rows)
    )


def _with_afternoons(clock: Clock | None, table: Table) -> Clock | None:
    """Where AM and PM stand in a column of their own."""
    marks = next(
        (c for c in table.columns if c.categories and {word.upper() for word in c.categories} <= {"AM", "PM"}), None
    )
    if clock is None or marks is None:
        return clock
    afternoon = [code for word, code in marks.categories.items() if word.upper() == "PM"]
    days, within = np.divmod(clock.read(0, table.rows), DAY_S)
    within = within % (DAY_S / 2) + np.isin(marks.read(), afternoon) * DAY_S / 2
    if not clock.absolute or not np.ptp(_known(days)):
        days = _known(days)[0] + np.cumsum(np.diff(within, prepend=within[0]) < -DAY_S / 2)
    seconds = days * DAY_S + within
    return replace(clock, read=lambda start, stop: seconds[start:stop])


def _is_elapsed(name: str, read: Reader, rows: int) -> bool:
    """Times that start at zero, unless they cover most of a day."""
    first = _known(read(0, min(LOOKED_AT, rows)))[0]
    return bool(_ELAPSED_NAME.search(name)) or (first <= 5 and _span(read, rows) < DAY_S / 2)


def _numeric_clock(column: Column) -> Clock:
    ticks = _known(column.read(0, min(LOOKED_AT, column.rows)))
    tick_s = FACTORS["s"].get(standard_unit(column.unit) or "")
    if stated := re.search(r"(?i)[(\[](?:(hrs?)|d|days?)[)\]]$", column.name):
        tick_s = 3600 if stated[1] else DAY_S
    if tick_s is None and len(ticks) and all(_COMPACT.fullmatch(f"{tick:.0f}") for tick in ticks[:100]):
        return Clock([], lambda start, stop: _from_compact(column.read(start, stop)), 1.0, True)
    steps = np.abs(np.diff(ticks))
    step = (median(steps) or float(steps.mean())) if len(steps) else 1
    # Between 2001 and 2065, the size of a time since 1970 gives its unit away.
    epoch_tick = next((tick for tick in (1, 1e-3, 1e-6, 1e-9) if len(ticks) and 1e9 < ticks[0] * tick < 3e9), None)
    if tick_s is None and epoch_tick and step * epoch_tick <= 3600:
        tick_s = epoch_tick
    elif tick_s is None and (in_days := _spreadsheet_clock(column)):
        return in_days
    elif tick_s is None and 0 < step < 0.5:
        tick_s = 1.0
    return Clock([], column.read, tick_s, tick_s is not None and tick_s == epoch_tick)


def _from_compact(stamps: np.ndarray) -> np.ndarray:
    year, month, day, hour, minute, second = (
        stamps // 100**power % (100 if power < 5 else 1e4) for power in range(5, -1, -1)
    )
    months = np.nan_to_num(12 * (year - 1970) + month - 1).astype(int).astype("datetime64[M]")
    return (months.astype("datetime64[D]").astype(int) + day - 1) * DAY_S + 3600 * hour + 60 * minute + second


def _spreadsheet_clock(column: Column) -> Clock | None:
    """A spreadsheet counts days, from 1899 or from midnight. As seconds, their steps would give an odd, high rate."""
    ticks = _known(column.read(0, min(LOOKED_AT, column.rows)))
    steps = np.abs(np.diff(ticks))
    if not steps.any():
        return None
    step = steps[steps <= 2 * median(steps[steps > 0])].mean()
    step_s, is_dated = step * DAY_S, SERIAL_DAYS[0] < ticks[0] < SERIAL_DAYS[1]
    is_round = step_s < 0.5 or abs(step_s / max(round(step_s), 1) - 1) < 2e-3
    if is_dated:
        in_days = step_s <= 330 or (is_round and step < 0.5 and round(step_s) % 60 == 0)
    else:
        in_days = is_round and step_s <= 900 and 0 <= ticks[0] < 1 and abs(_span(column.read, column.rows)) < 2
    if not in_days or np.abs(USUAL_RATES * step - 1).min() < 2e-3:
        return None
    log.warning("column %r is read as a spreadsheet's days: if it holds seconds, name it time_s", column.name)
    shift = (EPOCH - SPREADSHEET_EPOCH).days * is_dated

    def read(start: int, stop: int) -> np.ndarray:
        return ((column.read(start, stop) - shift) * DAY_S).round(0 if is_round and step_s > 0.5 else 6)

    return Clock([], read, 1.0, is_dated, not is_dated and not _is_elapsed(column.name, read, column.rows))


def _spans_agree(coarse: Clock, fine: Clock, rows: int) -> bool:
    """Whether a sensor's own counter covers the same time as the stamps, which are often only those of arrival."""
    span_s = _span(coarse.read, rows)
    return abs(_span(fine.read, rows) * (fine.tick_s or 0) - span_s) <= 0.02 * abs(span_s) + 1


def _set_by(fine: Clock, coarse: Clock) -> Clock:
    tick_s = fine.tick_s or 1
    offset_s = _known(coarse.read(0, LOOKED_AT) - tick_s * fine.read(0, LOOKED_AT))[0]
    return replace(coarse, read=lambda start, stop: offset_s + tick_s * fine.read(start, stop))
