"""Read a log of time, heart rate and activity: as a level, as steps, or as raw acceleration."""

import logging
import re

import numpy as np

from vitalflow.errors import InputError
from vitalflow.learn.tree import Tree
from vitalflow.recordings import Recording
from vitalflow.recordings.select import Choice, Kind, channel_named, matching
from vitalflow.recordings.tables.stamps import EPOCH
from vitalflow.recordings.tables.table import Column
from vitalflow.studies.activity.analyse import BURST_S, classify_channels
from vitalflow.studies.activity.channels import find_axes, select_axes
from vitalflow.studies.activity.features import LEVELS
from vitalflow.studies.activity.steps import (
    Rows,
    _column,
    levels_from_steps,
    timed_rows,
)

log = logging.getLogger(__name__)
HEART_RATE = Kind("heart rate", (r"^hr\b|heart ?rate|bpm|^fc\b", r"^pulse|^pr$"))
LEVEL_WORDS = {
    "rest": "rest|sleep|sedentary|sit|stand|repos|0$",
    "moderate": "moder|walk|1$",
    "intense": "inten|run|jog|vigorous|2$",
}
LEVEL_HOLDS_S = 40  # of a burst, on either side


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
