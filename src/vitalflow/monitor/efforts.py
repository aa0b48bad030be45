"""Find the efforts in a log of heart rate, with the recovery after each, and the time spent in each zone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.monitor._glitches import find_doubts
from vitalflow.monitor.analyse import GAP_S, HIGHEST_BPM, STEADY_S, ZONES, Monitor
from vitalflow.monitor.replay import _check_samples

# Each zone, with the share of the maximum rate at which it begins.
_ZONE_EDGES = {"below_50": 0, "50_to_60": 0.5, "60_to_70": 0.6, "70_to_80": 0.7, "80_to_90": 0.8, "from_90": 0.9}
_EFFORT_SHARE = 0.6  # of the maximum rate, from which the rate alone shows an effort
_BRIEF_S = 30  # a shorter let-up does not end an effort
_MINUTE_S = 60
_FARTHEST_APART_S = 65  # may two samples be for the rate between them to be known
_SAME_MOMENT_S = 5
_STEADY_BPM = 2
_SMOOTHED_S = 5  # on either side, while the end of an effort is sought
_LEAST_FALL_BPM = 10  # in a minute; where the log breaks off amid an effort, less may be its ups and downs


@dataclass(frozen=True)
class Effort:
    """Two minutes or more of exertion."""

    start_s: float
    end_s: float
    level: str | None  # moderate or intense; None where the rate alone showed it
    peak_s: float
    peak_bpm: float
    end_bpm: float
    # The fall from `end_bpm`. It is None where the log has no rate then, or the next effort had begun.
    recovery_1min_bpm: float | None
    recovery_2min_bpm: float | None


@dataclass(frozen=True)
class Exertion:
    efforts: list[Effort]
    zones_s: dict[str, float]  # the time in each, by its range in percent of the maximum rate


class _Rates(NamedTuple):
    """The samples that have a rate and are no glitch."""

    times_s: np.ndarray
    bpm: np.ndarray
    levels: np.ndarray

    def at(self, time_s: float) -> float | None:
        after = int(np.searchsorted(self.times_s, time_s))
        around_s = self.times_s[max(after - 1, 0) : after + 1]
        is_between = len(around_s) == 2 and np.ptp(around_s) <= _FARTHEST_APART_S
        if is_between:
            return float(np.interp(time_s, self.times_s, self.bpm))
        nearest = max(after - 1, 0) + int(np.abs(around_s - time_s).argmin())
        return float(self.bpm[nearest]) if abs(self.times_s[nearest] - time_s) <= _SAME_MOMENT_S else None

    def held_s(self) -> np.ndarray:
        """Return for how long each sample stands: until the next, or before a gap for as long as most do."""
        waits_s = np.diff(self.times_s, append=np.inf)
        is_short = waits_s <= GAP_S
        return np.where(is_short, waits_s, np.median(waits_s[is_short]) if is_short.any() else 0)


class _Run(NamedTuple):
    first: int
    last: int
    level: str | None


def find_efforts(
    times_s: ArrayLike, bpm: ArrayLike, age: float, levels: Sequence[str | None] | None = None
) -> Exertion:
    """Find each effort in a log of heart rate, with its peak and its recovery, and add up the time in each zone.

    Parameters
    ----------
    times_s : array, (samples,)
        In seconds, rising.
    bpm : array, (samples,)
        The rate at each. NaN or 0 is a dropout, and glitches are left out.
    age : float
        In years. The maximum rate is 220 less the age.
    levels : list, optional
        Each sample's activity: rest, moderate, intense, or None. Without them, the rate alone shows the efforts.

    Returns
    -------
    Exertion
        `efforts`, each with `start_s`, `end_s`, `peak_bpm`, `recovery_1min_bpm` and `recovery_2min_bpm`; and `zones_s`.

    Raises
    ------
    InputError
        If the times are out of order, or the age or a level is impossible.

    Examples
    --------
    >>> import numpy as np, vitalflow
    >>> times_s = np.arange(900)
    >>> bpm = np.interp(times_s, [100, 160, 500, 560, 620], [70, 160, 160, 130, 115])
    >>> [effort] = vitalflow.find_efforts(times_s, bpm, age=40).efforts
    >>> effort.peak_bpm, round(effort.recovery_1min_bpm), round(effort.recovery_2min_bpm)
    (160.0, 30, 45)
    """
    times = np.asarray(times_s, float)
    rates = np.asarray(bpm, float)
    levels = [None] * len(times) if levels is None else levels
    _check_samples(times, rates, levels)
    is_glitch = find_doubts(times, rates, levels, (rates > 0) & (rates <= HIGHEST_BPM)).is_glitch
    return _exertion(_good_rates(times, rates, levels, np.flatnonzero(is_glitch)), Monitor(age).max_bpm)


def _good_rates(times_s: np.ndarray, bpm: np.ndarray, levels: Sequence[str | None], glitches: ArrayLike) -> _Rates:
    is_good = (bpm > 0) & (bpm <= HIGHEST_BPM)
    is_good[np.asarray(glitches, int)] = False
    return _Rates(times_s[is_good], bpm[is_good], np.array(levels, object)[is_good])


def _exertion(rates: _Rates, max_bpm: float) -> Exertion:
    knows_activity = 2 * np.count_nonzero(rates.levels) > len(rates.levels)
    runs = _runs_by_level(rates) if knows_activity else _runs_by_rate(rates, max_bpm)
    next_starts_s = [*(rates.times_s[run.first] for run in runs[1:]), np.inf]
    efforts = [_effort(rates, run, next_s) for run, next_s in zip(runs, next_starts_s, strict=False)]
    # A few steps leave nothing to recover from.
    felt = [effort for effort in efforts if effort.peak_bpm >= ZONES["moderate"][0] * max_bpm]
    return Exertion(felt, _zones_s(rates.bpm, rates.held_s(), max_bpm))


def _zones_s(bpm: np.ndarray, held_s: np.ndarray, max_bpm: float) -> dict[str, float]:
    zones = np.searchsorted(list(_ZONE_EDGES.values()), bpm / max_bpm + 1e-9, "right") - 1
    return dict(zip(_ZONE_EDGES, np.bincount(zones, held_s, len(_ZONE_EDGES)).round(1).tolist(), strict=True))


def _lasting_runs(times_s: np.ndarray, is_on: np.ndarray, level: str | None) -> list[_Run]:
    """Find where something holds for two minutes or more, across brief let-ups but not across gaps."""
    rows = np.flatnonzero(is_on)
    if not len(rows):
        return []
    waits_s = np.diff(times_s[rows])
    breaks = np.flatnonzero((waits_s > GAP_S) | ((np.diff(rows) > 1) & (waits_s > _BRIEF_S)))
    runs = zip(rows[np.append(0, breaks + 1)].tolist(), rows[np.append(breaks, -1)].tolist(), strict=True)
    return [_Run(first, last, level) for first, last in runs if times_s[last] - times_s[first] >= STEADY_S]


def _runs_by_level(rates: _Rates) -> list[_Run]:
    """Take each intense stretch, and each active one that holds none. So a cool-down is no effort of its own."""
    is_intense = rates.levels == "intense"
    intense = _lasting_runs(rates.times_s, is_intense, "intense")
    active = _lasting_runs(rates.times_s, is_intense | (rates.levels == "moderate"), "moderate")
    moderate = [run for run in active if not any(run.first <= other.first <= run.last for other in intense)]
    return sorted(intense + moderate)


def _runs_by_rate(rates: _Rates, max_bpm: float) -> list[_Run]:
    runs = _lasting_runs(rates.times_s, rates.bpm >= _EFFORT_SHARE * max_bpm, None)
    return [run._replace(last=_easing_off(rates, run)) for run in runs]


def _easing_off(rates: _Rates, run: _Run) -> int:
    """Return the sample after which the rate falls most within a minute. If it never falls out of the run, the last."""
    times_s = rates.times_s
    is_cut_off = run.last + 1 == len(times_s) or times_s[run.last + 1] - times_s[run.last] > GAP_S
    rows = np.arange(run.first, run.last + 1)
    sums = np.append(0, np.cumsum(rates.bpm))
    firsts = np.searchsorted(times_s, times_s - _SMOOTHED_S)
    stops = np.searchsorted(times_s, times_s + _SMOOTHED_S, "right")
    later_bpm = np.interp(times_s[rows] + _MINUTE_S, times_s, (sums[stops] - sums[firsts]) / (stops - firsts))
    # Only the samples before each are averaged, since those after it would round the corner off.
    own_bpm = (sums[rows + 1] - sums[firsts[rows]]) / (rows + 1 - firsts[rows])
    falls = own_bpm - later_bpm
    # A let-up from which the rate comes back is not the end.
    highest_after = np.maximum.accumulate(later_bpm[::-1])[::-1]
    stays_down = highest_after < own_bpm - falls / 2
    is_known = times_s[rows] + _MINUTE_S <= times_s[-1] if is_cut_off else True
    falls = np.where(stays_down & is_known, falls, -np.inf)
    has_fallen = falls.max() >= (_LEAST_FALL_BPM if is_cut_off else 0)
    if not has_fallen:
        return run.last
    # The averaging makes the corner seem a little late.
    late = rows[falls.argmax()]
    if is_cut_off and not np.all(is_known) and late == rows[is_known][-1]:  # the fall began within the last minute
        return int(rows[rates.bpm[rows] >= rates.bpm[late] - _STEADY_BPM][-1])
    back_from_it = np.arange(late, max(firsts[late], run.first) - 1, -1)
    return int(back_from_it[rates.bpm[back_from_it].argmax()])


def _effort(rates: _Rates, run: _Run, next_start_s: float) -> Effort:
    end_s = float(rates.times_s[run.last])
    end_bpm = float(rates.bpm[run.last])
    peak = run.first + int(rates.bpm[run.first : run.last + 1].argmax())

    def fall_bpm(after_s: float) -> float | None:
        later_bpm = rates.at(end_s + after_s) if end_s + after_s < next_start_s else None
        return None if later_bpm is None else round(end_bpm - later_bpm, 1)

    return Effort(
        start_s=float(rates.times_s[run.first]),
        end_s=end_s,
        level=run.level,
        peak_s=float(rates.times_s[peak]),
        peak_bpm=float(rates.bpm[peak]),
        end_bpm=end_bpm,
        recovery_1min_bpm=fall_bpm(_MINUTE_S),
        recovery_2min_bpm=fall_bpm(2 * _MINUTE_S),
    )
