"""Put a table's rows in the order in which they were measured, on a time that never runs backwards.

Where the time jumps back, a new *part* of the table begins. It may repeat earlier rows, as overlapping exports do; it
may belong between or before them; or the clock was set back, and the part's times need a *shift* to run on.
Times are in ticks, the unit in which the table counts them.
"""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from vitalflow.dsp.order import median
from vitalflow.errors import InputError
from vitalflow.recordings.tables import _clock_changes as changes
from vitalflow.recordings.tables.clock import Clock
from vitalflow.recordings.tables.stamps import DAY_S

MOST_RESETS = 3  # a time that goes back more often, for no known reason, is out of order
_ROWS_PER_JUMP = 10  # with more jumps back than one in so many rows, the rows were shuffled
_MOST_PARTS = 2000  # so were those of a table with more parts, each of which takes time to place
_JITTER_STEPS = 2  # a row that is stamped no more than so many steps early is only late
_MOSTLY = 0.5
_NEARLY_ALL = 0.95
_JUMPS_BETWEEN_GROUPS = 0.3  # in rows sorted by a column, it changes at a larger share of the jumps back
# Two exports show the same measurement if at least so many rows correlate so well, and typically differ so little.
_FEWEST_COMPARED = 20
_SAME_CORRELATION = 0.9
_SAME_WITHIN = 0.05
_CHANGING_SHARE = 0.1  # values that change less often from row to row are equal by chance
_OWN_PLACE_STEPS = 0.75  # a row that lies this far from every earlier one fills a place that was free
_SEAM_STEPS = 5  # are left open where a clock was reset by an unknown time, which makes a gap
_UNSET_S = 365 * DAY_S  # a clock that goes back by more has lost its date
_MIXER = np.uint64(0x9E3779B97F4A7C15)  # an odd number that spreads a value's bits over a digest
_HALF_OF_THE_BITS = np.uint64(32)


@dataclass
class RowOrder:
    """The rows to use, oldest first but for those that are only a little late."""

    rows: np.ndarray  # their numbers in the table
    ticks: np.ndarray  # their times, as a clock that was never changed would have them
    notes: list[str] = field(default_factory=list)  # warnings, for whoever uses the rows
    is_mixed: bool = False  # whether rows from different places in the table were sorted in between one another
    resets: int = 0  # how often the clock went back by a time that nothing explains


def order_rows(clock: Clock, ticks: np.ndarray, jitter_s: float) -> RowOrder:
    """Order the rows that have a time. One that is stamped at most `jitter_s` too early keeps its place."""
    rows = np.flatnonzero(np.isfinite(ticks))
    if not len(rows):
        raise InputError("the time column does not advance")
    steps = np.diff(ticks[rows])
    if (steps < 0).sum() > (steps > 0).sum():
        rows = rows[::-1]
    return _Orderer(clock, rows, ticks[rows], jitter_s).ordered()


def _usual_step(ticks: np.ndarray) -> float:
    """Return the usual wait between different times: as the rows stand, unless they are in no order."""
    steps = np.diff(ticks)
    if np.count_nonzero(steps < 0) > len(steps) / _ROWS_PER_JUMP:
        steps = np.diff(np.sort(ticks))
    return median(steps[steps > 0]) if (steps > 0).any() else 1.0


def _mixed_in(digests: np.ndarray, values: np.ndarray) -> np.ndarray:
    mixed = (digests ^ np.ascontiguousarray(values, float).view(np.uint64)) * _MIXER
    return mixed ^ (mixed >> _HALF_OF_THE_BITS)


def _places_in_stamp(ticks: np.ndarray) -> np.ndarray:
    """Count, for each row, the rows just before it that have the same time."""
    numbers = np.arange(len(ticks))
    is_first = np.diff(ticks, prepend=np.nan) != 0
    return numbers - np.maximum.accumulate(numbers * is_first)


class _Orderer:
    """Orders rows that run mostly forwards. A *position* is an index into them."""

    def __init__(self, clock: Clock, rows: np.ndarray, ticks: np.ndarray, jitter_s: float) -> None:
        self._clock = clock
        self._rows = rows
        self._ticks = ticks
        self._tick_s = clock.tick_s or 1
        self._step = _usual_step(ticks)
        self._jitter = max(jitter_s / self._tick_s, _JITTER_STEPS * self._step)
        self._shifts = np.zeros(len(ticks))
        self._is_local = (clock.absolute or clock.from_midnight) and not clock.has_zones
        self._result = RowOrder(rows, ticks)

    @cached_property
    def _digests(self) -> np.ndarray:
        """For each position, a number that is equal where the rows' values are."""
        digests = np.zeros(len(self._rows), np.uint64)
        for column in self._clock.values:
            digests = _mixed_in(digests, column.read()[self._rows])
        return digests

    @cached_property
    def _originals(self) -> np.ndarray:
        """For each position, the first one with the same time and values."""
        _, firsts, groups = np.unique(_mixed_in(self._digests, self._ticks), return_index=True, return_inverse=True)
        return firsts[groups]

    @cached_property
    def _earliest(self) -> np.ndarray:
        """For each position, the earliest time up to it."""
        return np.minimum.accumulate(self._ticks)

    @cached_property
    def _times_are_distinct(self) -> bool:
        """Whether nearly all different rows have different times."""
        return len(np.unique(self._ticks)) > _NEARLY_ALL * len(np.unique(self._originals))

    def ordered(self) -> RowOrder:
        starts = self._part_starts()
        if not len(starts):
            positions = np.arange(len(self._ticks))
        elif self._is_shuffled(starts):
            positions = self._sorted()
        else:
            positions = self._joined_parts(starts)
        positions = self._without_copies(positions)
        if self._is_local and not self._clock.is_universal:
            positions = self._with_doubled_hour_parted(positions)
            self._close_skipped_hours(positions)
        self._result.rows = self._rows[positions]
        self._result.ticks = self._running(positions)
        return self._result

    def _sorted(self) -> np.ndarray:
        """Return the positions in the order of their times as they were written."""
        self._shifts[:] = 0
        self._result = RowOrder(self._rows, self._ticks, is_mixed=True)
        return np.argsort(self._ticks, kind="stable")

    def _running(self, positions: np.ndarray | slice) -> np.ndarray:
        return self._ticks[positions] + self._shifts[positions]

    def _note(self, text: str) -> None:
        self._result.notes.append(text)

    def _part_starts(self) -> np.ndarray:
        """Return the positions at which the time jumps back, or steps back to repeat rows."""
        backs = -np.diff(self._ticks)
        starts = np.flatnonzero(backs > 0) + 1
        if not len(starts):
            return starts
        following = np.minimum(starts + 1, len(backs))
        repeats_rows = (self._originals[starts] < starts) & (self._originals[following] < starts)
        return starts[(backs[starts - 1] > self._jitter) | repeats_rows]

    def _is_shuffled(self, starts: np.ndarray) -> bool:
        """Tell whether the rows are in no order, or in that of another column."""
        if len(starts) > min(1 + len(self._ticks) / _ROWS_PER_JUMP, _MOST_PARTS):
            return True
        earlier, second_part, *_ = np.split(self._ticks, starts[:2])
        times_come_again = np.isin(second_part[second_part <= earlier[-1]], earlier).mean() > _MOSTLY
        most_do = len(starts) == 1 or len(np.unique(self._ticks)) <= _MOSTLY * len(self._ticks)
        if times_come_again and most_do and len(starts) < _ROWS_PER_JUMP:  # as those of numbered sessions do
            return False
        for column in self._clock.values:
            rises = np.diff(column.read()[self._rows])
            is_sorted = not (rises < 0).any() or not (rises > 0).any()
            has_groups = np.mean(rises == 0) > _MOSTLY
            if is_sorted and has_groups and np.mean(rises[starts - 1] != 0) > _JUMPS_BETWEEN_GROUPS:
                return True
        return False

    def _joined_parts(self, starts: np.ndarray) -> np.ndarray:
        """Shift each part to its place in time, and return the positions in order, with each moment only once."""
        if self._clock.absolute:  # a clock that had lost its date may find it again
            leaps = np.flatnonzero(np.diff(self._ticks) * self._tick_s > _UNSET_S) + 1
            starts = np.union1d(starts, leaps)
        parts = [slice(*ends) for ends in pairwise([0, *starts.tolist(), len(self._ticks)])]
        for part in parts[1:]:
            self._shifts[part] = self._shift_of(part)
            if self._result.resets > MOST_RESETS and self._times_are_distinct:  # as in batches from several sources
                return self._sorted()
        # Late rows keep their place within a part.
        latest = np.concatenate([np.maximum.accumulate(self._running(part)) for part in parts])
        places = np.concatenate([_places_in_stamp(latest[part]) for part in parts])
        positions = np.lexsort((places, latest))
        is_new = np.append(True, (np.diff(latest[positions]) != 0) | (np.diff(places[positions]) != 0))
        left_out = positions[~is_new]
        self._note_left_out(len(left_out), differing=int((self._originals[left_out] == left_out).sum()))
        kept = positions[is_new]
        self._result.is_mixed = bool((np.diff(kept) < 0).sum() > len(parts))
        return kept

    def _note_left_out(self, count: int, differing: int = 0) -> None:
        if differing:
            self._note(
                f"{count} rows repeat the times of others and are left out, although {differing} have other values: "
                "if those are right, give each export as a file of its own"
            )
        elif count:
            self._note(f"{count} rows repeat others, and are left out")

    def _shift_of(self, part: slice) -> float:
        """Return the ticks to add to a part's times, given the shifts of all before it."""
        before = self._ticks[part.start - 1]
        after = self._ticks[part.start]
        shift = self._shifts[part.start - 1]
        if after > before:
            return 0 if shift * self._tick_s > _UNSET_S else shift
        step_s = self._step * self._tick_s
        summer_s = self._is_local and changes.summer_time_ends(before * self._tick_s, after * self._tick_s, step_s)
        cycle = not self._clock.absolute and changes.counter_cycle(before, after, self._step, self._tick_s)

        early = part.start + np.flatnonzero(self._ticks[part] <= before)
        overlap = early[self._ticks[early] >= self._earliest[part.start - 1]]
        repeats = overlap[self._originals[overlap] < part.start]
        if self._repeats_export(overlap, repeats, is_explained=bool(summer_s or cycle)):
            return self._shifts[self._originals[repeats[-1]]]
        if cycle:
            return shift + cycle
        where = f"at data row {self._rows[part.start] + 1}"
        if summer_s:
            self._note(f"the clock goes back {where}, as when summer time ends: the time that repeats counts twice")
            return shift + summer_s / self._tick_s
        has_lost_date = self._clock.absolute and (before - after) * self._tick_s > _UNSET_S and self._is_unset(after)
        if self._clock.is_universal and not has_lost_date:
            return shift
        if self._shows_the_same(part, overlap):
            return shift
        if not has_lost_date and self._has_free_place(part, early):
            if not self._result.notes:
                self._note(f"the time runs backwards {where}, so the rows are sorted: if a clock was reset, split them")
            return shift
        return shift + self._set_back(before - after, where)

    def _is_unset(self, ticks: float) -> bool:
        """Tell whether a date is one at which clocks begin: the first days of a year."""
        day = np.datetime64(int(ticks * self._tick_s // DAY_S), "D")
        return bool(day - day.astype("datetime64[Y]") < np.timedelta64(2, "D"))

    def _repeats_export(self, overlap: np.ndarray, repeats: np.ndarray, is_explained: bool) -> bool:
        """Tell whether a part's rows are copies. Where a change of the clock explains its times, that takes more."""
        if not is_explained:
            return len(repeats) > _MOSTLY * len(overlap)
        values_change = np.count_nonzero(np.diff(self._digests[overlap])) > _CHANGING_SHARE * len(overlap)
        return bool(values_change) and len(repeats) > _NEARLY_ALL * len(overlap)

    def _shows_the_same(self, part: slice, overlap: np.ndarray) -> bool:
        """Tell whether a part's values nearly equal earlier ones at the same times, as in a revised export."""
        _, earlier, later = np.intersect1d(self._ticks[: part.start], self._ticks[overlap], return_indices=True)
        if len(earlier) < _FEWEST_COMPARED:
            return False
        for column in self._clock.values:
            values = np.nan_to_num(column.read()[self._rows])
            first = values[earlier]
            second = values[overlap[later]]
            if column.kind == "number" and np.ptp(first) and np.ptp(second):
                is_near = median(np.abs(first - second)) < _SAME_WITHIN * median(np.abs(first))
                return bool(is_near and np.corrcoef(first, second)[0, 1] > _SAME_CORRELATION)
        return False

    def _has_free_place(self, part: slice, early: np.ndarray) -> bool:
        """Tell whether a part belongs before the earlier rows or into their gaps, as files joined out of order do."""
        earlier = np.sort(self._running(slice(part.start)), kind="stable")
        times = self._ticks[early] + self._shifts[part.start - 1]
        if times.max() < earlier[0]:
            # A counter that was reset also starts lower, but does not lead up to the earlier rows.
            is_wall_clock = self._clock.absolute or self._clock.from_midnight
            return is_wall_clock or earlier[0] - times.max() <= _SEAM_STEPS * self._step
        following = np.searchsorted(earlier, times).clip(1, len(earlier) - 1)
        distances = np.minimum(np.abs(times - earlier[following - 1]), np.abs(times - earlier[following]))
        return bool(np.mean(distances >= _OWN_PLACE_STEPS * self._step) > _NEARLY_ALL)

    def _set_back(self, back: float, where: str) -> float:
        """Return the ticks by which a clock that jumps back for no sure reason was set back."""
        zone_s = self._is_local and changes.zone_change_s(back * self._tick_s, self._step * self._tick_s)
        if not self._result.resets:
            self._note(
                f"the time runs backwards {where}, as if the clock was set back, so the rows keep their order: "
                "if they are separate exports or sensors, give each as a file of its own"
            )
        self._result.resets += 1
        return zone_s / self._tick_s or back + _SEAM_STEPS * self._step

    def _without_copies(self, positions: np.ndarray) -> np.ndarray:
        """Leave out rows that equal the one before, unless the stamps are coarse and the values equal by chance."""
        shares_time = np.diff(self._running(positions)) == 0
        if not shares_time.any() or shares_time.all():
            return positions
        is_equal = np.diff(self._digests[positions]) == 0
        could_be_chance = is_equal[~shares_time].mean() > 1 - _CHANGING_SHARE and shares_time.mean() > _MOSTLY
        if is_equal[shares_time].mean() < _NEARLY_ALL or could_be_chance:
            return positions
        is_copy = shares_time & is_equal
        if is_copy.mean() > 1 - _NEARLY_ALL:  # many a watch writes a second twice now and then
            self._note_left_out(int(is_copy.sum()))
        return positions[np.append(True, ~is_copy)]

    def _with_doubled_hour_parted(self, positions: np.ndarray) -> np.ndarray:
        """Part the two hours that share their times when summer time ends, where sorting has merged them."""
        times_s = self._running(positions) * self._tick_s
        seconds = np.flatnonzero(np.diff(times_s) == 0) + 1  # the second row of each pair
        if not len(seconds):
            return positions
        hour_s = times_s[seconds[0]] // changes.HOUR_S * changes.HOUR_S
        in_hour = (hour_s <= times_s) & (times_s < hour_s + changes.HOUR_S)
        is_only_that_hour = in_hour[seconds].all() and not in_hour.all()
        if not is_only_that_hour or 2 * len(seconds) != in_hour.sum() or not changes.is_changing_hour(hour_s):
            return positions
        self._note(
            "each time of one hour comes twice, as when summer time ends, and the first row of each pair is taken for "
            "the earlier hour: to be sure, export the times with their UTC offsets"
        )
        is_later = times_s >= hour_s + changes.HOUR_S
        is_later[seconds] = True
        self._shifts[positions[is_later]] += changes.HOUR_S / self._tick_s
        return np.concatenate([positions[~is_later], positions[is_later]])

    def _close_skipped_hours(self, positions: np.ndarray) -> None:
        if not self._clock.absolute:
            return
        wall_s = self._ticks[positions] * self._tick_s
        step_s = median(np.abs(np.diff(wall_s))) or self._step * self._tick_s
        for index in changes.rows_after_skipped_hours(wall_s, step_s):
            row = self._rows[positions[index]] + 1
            self._note(f"the clock skips an hour at data row {row}, as when summer time begins: that is no gap")
            self._shifts[positions[index:]] -= changes.HOUR_S / self._tick_s
