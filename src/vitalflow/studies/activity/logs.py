"""Read a log of time, heart rate and activity: as a level, as steps, or as raw acceleration."""

import logging
import re
from dataclasses import dataclass

import numpy as np

from vitalflow.errors import InputError
from vitalflow.learn.tree import Tree
from vitalflow.recordings import Recording
from vitalflow.recordings.select import Choice, Kind, channel_named, folded, matching
from vitalflow.recordings.tables.stamps import EPOCH
from vitalflow.recordings.tables.table import Column
from vitalflow.recordings.tables.timebase import find_clock
from vitalflow.studies.activity.channels import find_axes, select_axes
from vitalflow.studies.activity.classify import BURST_S, classify_channels
from vitalflow.studies.activity.features import LEVELS, level_from_steps

log = logging.getLogger(__name__)
HEART_RATE = Kind("heart rate", (r"^hr\b|heart ?rate|bpm|^fc\b", r"^pulse|^pr$"))
LEVEL_WORDS = {
    "rest": "rest|sleep|sedentary|sit|stand|repos|0$",
    "moderate": "moder|walk|1$",
    "intense": "inten|run|jog|vigorous|2$",
}
STEPS_NAME = r"step|cadence|pasos|^spm"
MOST_STEPS_PER_MIN = 400
LEVEL_HOLDS_S = 40  # of a burst, on either side


@dataclass(frozen=True)
class Rows:
    """A table's rows that have a time, oldest first."""

    order: np.ndarray
    times_s: np.ndarray  # from the first
    clock_s: float | None  # as monitor_log takes it

    def of(self, column: Column) -> np.ndarray:
        return column.read()[self.order]


def _column(recording: Recording, pattern: str) -> Column | None:
    columns = recording.table.columns if recording.table else []
    return next((column for column in columns if re.search(pattern, folded(column.name))), None)


def timed_rows(recording: Recording, fs: float | None) -> Rows:
    assert recording.table
    clock = find_clock(recording.table)
    if fs or clock is None:
        if not (fs := fs or recording.table.metadata.fs):
            raise InputError("the log has no time column: add one, or give its rows per second with --fs")
        order = np.arange(recording.table.rows)
        return Rows(order, order / fs, None)
    ticks = clock.read(0, recording.table.rows)
    order = np.argsort(ticks, kind="stable")[: np.isfinite(ticks).sum()]
    if clock.tick_s is None:
        if not 5 <= np.median(np.diff(ticks[order])) <= 600:
            raise InputError(
                "the time column has no unit: name it time_s or time_min, or give rows per second with --fs"
            )
        log.warning("the time column has no unit, and is read as seconds")
    seconds = ticks[order] * (clock.tick_s or 1)
    on_a_clock = clock.absolute or clock.columns[0].kind == "stamp"
    return Rows(order, seconds - seconds[0], float(seconds[0]) if on_a_clock else None)


def has_steps(recording: Recording) -> bool:
    return _column(recording, STEPS_NAME) is not None


def levels_from_steps(recording: Recording, rows: Rows, steps_are: str | None) -> list[str | None] | None:
    """None if there is no steps column. `steps_are` is total, interval or rate; by default the values tell."""
    column = _column(recording, STEPS_NAME)
    if column is None or column.kind != "number" or len(rows.order) < 2:
        return None
    steps, minutes = rows.of(column), np.diff(rows.times_s) / 60
    minutes = np.maximum(np.insert(minutes, 0, minutes[0]), 1e-9)
    if steps_are is None and re.search("min|cadence|spm|rate", f"{column.name} {column.unit}", re.I):
        steps_are = "rate"
    if steps_are is None:
        change = np.diff(steps[np.isfinite(steps)])
        climbing = np.convolve(change > 0, np.ones(4)).max(initial=0) >= 4 if len(change) else False
        counts_up = (change < 0).sum() <= len(change) / 500 and (
            climbing or (steps / minutes > MOST_STEPS_PER_MIN).any()
        )
        steps_are = "total" if counts_up else "interval"
        log.warning(
            "steps are read as %s: if not, give --steps",
            "a running total" if counts_up else "those since the row before",
        )
    if steps_are == "total":
        change = np.diff(steps, prepend=np.nan)
        steps = np.where(change < 0, steps, change)  # the counter was reset
    return [
        level_from_steps(rate) if rate == rate else None
        for rate in (steps if steps_are == "rate" else steps / minutes).tolist()
    ]


def _named_levels(column: Column, rows: Rows) -> list[str | None]:
    codes = rows.of(column)
    words = (
        dict(enumerate(column.categories))
        if column.kind == "text"
        else {code: f"{code:g}" for code in set(codes[codes == codes])}
    )
    levels = {}
    for code, word in words.items():
        levels[code] = next((level for level in LEVELS if re.match(LEVEL_WORDS[level], word, re.I)), None)
        if levels[code] is None:
            raise InputError(f"the level {word!r} is not one of {', '.join(LEVELS)} (or 0, 1, 2)")
    return [levels.get(code) for code in codes.tolist()]


def read_log(
    recording: Recording, choice: Choice, tree: Tree, steps_are: str | None = None
) -> tuple[Rows, np.ndarray, list[str | None]]:
    """The rows, their heart rates and their levels. --channel names the heart rate."""
    found = [channel_named(recording, choice.channel)] if choice.channel else matching(recording, HEART_RATE)
    if len(found) != 1:
        raise InputError("the log needs one heart-rate column, such as heart_rate or hr: name it with --channel")
    levels = None
    if recording.table:
        rows = timed_rows(recording, choice.fs)
        named = [column for column in recording.table.columns if column.name == found[0].name]
        if not named:
            raise InputError("a log needs a header row that names its columns")
        bpm = rows.of(named[0])
        words = _column(recording, r"level|^activity$|^state$|^intensity$")
        levels = _named_levels(words, rows) if words else levels_from_steps(recording, rows, steps_are)
    else:
        bpm, order = found[0].read(), np.arange(found[0].samples)
        rows = Rows(
            order, order / found[0].rate, (recording.start - EPOCH).total_seconds() if recording.start else None
        )
    if levels is None and not find_axes(recording):
        log.warning("the log has no level, steps or x, y, z column, so only the limits of 40 and 220 - age are checked")
        levels = [None] * len(bpm)
    if levels is not None:
        return rows, bpm, levels
    # Between raw samples, an empty rate only means that none was measured.
    measured = np.isfinite(bpm)
    rows = Rows(rows.order[measured], rows.times_s[measured], rows.clock_s)
    bursts = classify_channels(select_axes(recording, Choice(None, choice.fs, choice.unit)), tree)
    middles = np.array([burst.start_s + BURST_S / 2 for burst in bursts])
    nearest = np.searchsorted((middles[1:] + middles[:-1]) / 2, rows.times_s, "right")
    near = np.abs(middles[nearest] - rows.times_s) <= LEVEL_HOLDS_S
    return (
        rows,
        bpm[measured],
        [bursts[index].level if close else None for index, close in zip(nearest, near, strict=True)],
    )
