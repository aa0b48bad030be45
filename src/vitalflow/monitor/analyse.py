"""The heart-rate monitor of Villalón (2020), table 4.29, as a state machine that takes one sample at a time.

A sample's *level* is the activity that comes with it: rest, moderate or intense. Its *state* is that level, or sleep
after a long rest at night. Each state has its own learned range. `wait_s` is the time since the last known rate.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from vitalflow.errors import InputError
from vitalflow.monitor._glitches import Sample, is_glitch, is_jump, is_unlikely
from vitalflow.monitor.profile import Profile
from vitalflow.studies.activity.features import LEVELS

LOWEST_BPM = 40  # below it, bradycardia
HIGHEST_BPM = 300  # above it, a device's code for no reading
HIGHEST_CALM_BPM = 100  # that is learned as usual for rest or sleep
MAX_BPM_AT_BIRTH = 220  # less the age in years, it is a person's maximum rate
ZONES = {"moderate": (0.5, 0.7), "intense": (0.7, 0.9)}  # the plausible rates at a level, as shares of that maximum
OUT_OF_RANGE_S = {"sleep": 600, "rest": 600, "moderate": 360, "intense": 240}  # before that raises an alert
RECOVERY = ((60, 12), (120, 22))  # seconds after easing off, and the fall in bpm due by then
RECOVERY_SLACK_S = (5, 30)  # how early and how late a sample may stand for such a moment
RESTING_S = 300  # the resting rate is the lowest of the first rest that lasts this long
STEADY_S = 120  # at one level, before the rate counts as that level's
FALLING_ASLEEP_S = 1800  # of rest at night, after which it is sleep
NIGHT_ENDS_S = 8 * 3600  # it begins at midnight
GAP_S = 150  # a longer wait between samples is a gap; the paper measures every minute or two
LEARNING_STEP_S = 55  # at least, between learned samples, so that a faster log does not finish learning sooner
BACK_IN_RANGE_S = 180  # after a range alert, a shorter return does not end the episode
EPISODE_ENDS_S = 60  # an episode ends with a rate within the fixed limit, this long after the last one beyond it
_OLDEST_YEARS = 120
_DAY_S = 86400
_ROUNDING_BPM = 1e-9  # so that a rate on the edge of a zone lies inside it
_LEVELS_OR_UNKNOWN = (*LEVELS, None)


def _is_number(value: object) -> bool:
    return hasattr(value, "__float__")


def _check_level(level: str | None) -> None:
    if level not in _LEVELS_OR_UNKNOWN:
        raise InputError(f"the level {level!r} is unknown: give one of {', '.join(LEVELS)}, or None")


def _out_of_order(time_s: float, after_s: float) -> str:
    return (
        f"the sample at {time_s:.12g} s is out of order, after one at {after_s:.12g} s: sort the samples, and count "
        "their seconds on a clock that is never set back, such as UTC"
    )


def _departure(bpm: float, usual: tuple[float, float] | None) -> str | None:
    """Name the side on which a rate has left its usual range, if it has."""
    if usual is None:
        return None
    low_bpm, high_bpm = usual
    if bpm < low_bpm:
        return "below_range"
    return "above_range" if bpm > high_bpm else None


@dataclass(frozen=True)
class Alert:
    start_s: float  # when the episode began
    kind: str  # bradycardia, above_maximum, above_range, below_range, slow_recovery_1min or slow_recovery_2min
    raised_s: float
    heart_rate_bpm: float
    level: str | None


class _RecoveryCheck(NamedTuple):
    """By `after_s` after easing off, the rate should have fallen by `fall_bpm`."""

    eased_s: float
    eased_bpm: float
    after_s: int
    fall_bpm: int


class _Excursion:
    """A stretch outside the personal range."""

    def __init__(self, kind: str, state: str, start_s: float) -> None:
        self.kind = kind  # above_range or below_range
        self.state = state  # in which it began
        self.start_s = start_s
        self.last_s = start_s  # its latest sample outside the range
        self.outside_s = 0.0  # how long it has lasted, without dropouts
        self.has_alerted = False

    def goes_on_with(self, kind: str, state: str, wait_s: float) -> bool:
        """Tell whether a sample outside the range, `wait_s` after the last rate, belongs to this stretch."""
        if kind != self.kind:
            return False
        return self.has_alerted or (state == self.state and wait_s <= GAP_S)

    def outlasts_return_at(self, time_s: float) -> bool:
        """Tell whether the stretch stays open although the rate is back in range, so that it alerts only once."""
        return self.has_alerted and time_s - self.last_s < BACK_IN_RANGE_S


@dataclass
class Monitor:
    """Check a heart rate, a sample at a time, against fixed limits and the ranges that it learns for the person.

    `push(time_s, bpm, level)` returns a list of the alerts that the sample raises. Each Alert has its `kind`, the
    `start_s` of the episode, `raised_s`, `heart_rate_bpm` and `level`. A rate that jumps as a glitch would is held back
    until the next samples bear it out, so its alert may come with one of those.

    Parameters
    ----------
    age : float
        In years. The maximum rate is 220 less the age, in beats per minute.
    profile : Profile, optional
        What was learned before, from `Profile.load(path)`. It is updated in place.
    midnight_s : float, optional
        Any midnight on the samples' clock, in seconds. Without it, rest is never taken for sleep.

    Raises
    ------
    InputError
        If the age is not between 0 and 120.

    Examples
    --------
    >>> import vitalflow
    >>> monitor = vitalflow.Monitor(age=40)
    >>> monitor.push(0, 62, "rest")
    []
    >>> [(alert.kind, alert.start_s) for alert in monitor.push(60, 35, "rest")]
    [('bradycardia', 60)]
    """

    age: float
    profile: Profile = field(default_factory=Profile)
    midnight_s: float | None = None

    def __post_init__(self) -> None:
        if not _is_number(self.age) or not 0 < self.age <= _OLDEST_YEARS:
            raise InputError(f"an age of {self.age!r} is not between 0 and {_OLDEST_YEARS} years")
        self.max_bpm = MAX_BPM_AT_BIRTH - self.age
        self.state: str | None = None  # the level, or sleep

        # What has been pushed, before glitches are left out.
        self._pushed_s = -math.inf
        self._waits_s = (math.inf, math.inf)  # the last two between samples
        self._trusted: list[Sample] = []  # the last rate that was no glitch, once there is one
        self._held: list[tuple[Sample, bool]] = []  # each with `learn`; a dropout among them has a rate of 0
        # The last sample, which may have been a dropout.
        self._sample_s = -math.inf
        self._was_dropout = True
        self._level: str | None = None
        self._level_since_s = -math.inf
        # The last sample that had a rate.
        self._rate_s = -math.inf
        self._bpm = 0.0
        # What may yet raise an alert, or has raised one.
        self._beyond_limit_s: dict[str, float] = {}  # the time of each open episode's last sample, by its kind
        self._excursion: _Excursion | None = None
        self._recovery_checks: list[_RecoveryCheck] = []
        # Learning.
        self._learned_s = -math.inf
        self._resting_since_s = -math.inf
        self._resting_rates: list[float] = []

    @property
    def range(self) -> tuple[float, float] | None:
        """The lowest and highest usual rate in the present state, or None while that is not known."""
        return self.profile.tallies[self.state].range if self.state else None

    def push(self, time_s: float, bpm: float | None, level: str | None, learn: bool = True) -> list[Alert]:
        """Take the rate in beats per minute at a time in seconds, with the level: rest, moderate or intense.

        A rate of 0, over 300, NaN or None is a dropout, and a level of None is unknown. Times must not fall.
        With `learn` false, the sample is checked but not added to the profile.
        """
        if not _is_number(time_s) or not math.isfinite(time_s) or not (bpm is None or _is_number(bpm)):
            raise InputError(f"a sample needs seconds and beats per minute as numbers, and has {time_s!r} and {bpm!r}")
        if time_s < self._pushed_s:
            raise InputError(_out_of_order(time_s, self._pushed_s))
        _check_level(level)
        if time_s > self._pushed_s:
            self._waits_s = (self._waits_s[1], time_s - self._pushed_s)
        self._pushed_s = time_s
        sample = Sample(time_s, bpm if bpm and 0 < bpm <= HIGHEST_BPM else 0, level)
        alerts = self._settle_held(sample) if self._held and sample.bpm else []
        if self._held or self._may_begin_glitch(sample):
            self._held.append((sample, learn))
            return alerts
        return alerts + self._trust(sample, learn)

    def _may_begin_glitch(self, sample: Sample) -> bool:
        if not sample.bpm:
            return False
        if not self._trusted:
            return is_unlikely(sample.bpm)
        return is_jump(sample.bpm, self._trusted[0].bpm) and is_glitch([sample], self._trusted, min(self._waits_s))

    def _settle_held(self, sample: Sample) -> list[Alert]:
        """Take the held samples as dropouts or as true, if the next rate shows which they are."""
        run = [held for held, _ in self._held if held.bpm]
        pace_s = min(self._waits_s)
        was_glitch = is_glitch(run, [*self._trusted, sample], pace_s)
        if not was_glitch and is_glitch([*run, sample], self._trusted, pace_s):
            return []
        alerts = []
        for held, learn in self._held:
            alerts += self._trust(held._replace(bpm=0) if was_glitch else held, learn)
        self._held = []
        return alerts

    def _trust(self, sample: Sample, learn: bool) -> list[Alert]:
        if sample.bpm:
            self._trusted = [sample]
        return self._take(*sample, learn)

    def _take(self, time_s: float, bpm: float, level: str | None, learn: bool, is_lone: bool = False) -> list[Alert]:
        """Check a sample that is no glitch, with a rate of 0 for a dropout. A lone one only meets the fixed limits."""
        self._follow_level(time_s, level)
        if not bpm or is_lone:
            self._was_dropout = True
            return self._check_limits(time_s, bpm) if bpm else []

        wait_s = time_s - self._rate_s
        alerts = self._check_limits(time_s, bpm)
        alerts += self._check_recovery(time_s, bpm, wait_s)
        alerts += self._check_range(time_s, bpm, wait_s)
        if learn:
            if self.profile.resting_bpm is None:
                self._learn_resting_rate(time_s, bpm, wait_s)
            self._learn_range(time_s, bpm)
        self._rate_s = time_s
        self._bpm = bpm
        self._was_dropout = False
        return alerts

    def _follow_level(self, time_s: float, level: str | None) -> None:
        """Note the sample's level and state. After a gap, a level begins anew even if it is the same."""
        follows_gap = time_s - self._sample_s > GAP_S
        if follows_gap or level != self._level:
            if follows_gap or not self._is_easier(level):
                self._recovery_checks = []
            elif self._has_exerted():
                self._recovery_checks = [_RecoveryCheck(self._rate_s, self._bpm, *rule) for rule in RECOVERY]
            self._level_since_s = time_s
            self._resting_rates = []
        self._sample_s = time_s
        self._level = level
        self.state = "sleep" if level == "rest" and self._has_fallen_asleep(time_s) else level

    def _is_easier(self, level: str | None) -> bool:
        if level is None or self._level is None:
            return False
        return LEVELS.index(level) < LEVELS.index(self._level)

    def _has_exerted(self) -> bool:
        """Tell whether the level that is ending left something to recover from, as a few steps do not."""
        has_lasted = self._sample_s - self._level_since_s >= STEADY_S
        has_rate = self._rate_s >= self._level_since_s
        least_bpm = ZONES["moderate"][0] * self.max_bpm
        return has_lasted and has_rate and self._bpm >= least_bpm

    def _has_fallen_asleep(self, time_s: float) -> bool:
        """Tell whether it is night, and the present rest has lasted long enough since midnight."""
        if self.midnight_s is None:
            return False
        since_midnight_s = (time_s - self.midnight_s) % _DAY_S
        if since_midnight_s < FALLING_ASLEEP_S:
            return False
        return since_midnight_s < NIGHT_ENDS_S and time_s - self._level_since_s >= FALLING_ASLEEP_S

    def _check_limits(self, time_s: float, bpm: float) -> list[Alert]:
        """Raise an alert if the rate begins an episode beyond a fixed limit."""
        alerts = []
        if bpm < LOWEST_BPM or bpm > self.max_bpm:
            kind = "bradycardia" if bpm < LOWEST_BPM else "above_maximum"
            if kind not in self._beyond_limit_s:
                alerts.append(Alert(time_s, kind, time_s, bpm, self.state))
            self._beyond_limit_s[kind] = time_s
        for kind, last_s in list(self._beyond_limit_s.items()):
            if time_s - last_s >= EPISODE_ENDS_S:
                del self._beyond_limit_s[kind]
        return alerts

    def _check_recovery(self, time_s: float, bpm: float, wait_s: float) -> list[Alert]:
        """Make the checks that have come due. The first that fails raises an alert, and ends the others."""
        early_s, late_s = RECOVERY_SLACK_S
        while self._recovery_checks:
            check = self._recovery_checks[0]
            due_s = check.eased_s + check.after_s
            earliest_s = due_s - early_s if wait_s > early_s else due_s  # a faster log has a sample nearer the moment
            if time_s < earliest_s:
                break
            del self._recovery_checks[0]
            if time_s <= due_s + late_s and check.eased_bpm - bpm < check.fall_bpm:
                self._recovery_checks = []
                return [Alert(check.eased_s, f"slow_recovery_{check.after_s // 60}min", time_s, bpm, self.state)]
        return []

    def _check_range(self, time_s: float, bpm: float, wait_s: float) -> list[Alert]:
        """Raise an alert once the rate has been outside the personal range for long enough."""
        state = self.state
        excursion = self._excursion
        kind = _departure(bpm, self.range)
        if state is None or kind is None:
            if excursion and not excursion.outlasts_return_at(time_s):
                self._excursion = None
            return []

        if excursion is None or not excursion.goes_on_with(kind, state, wait_s):
            excursion = _Excursion(kind, state, time_s)
            self._excursion = excursion
        elif not self._was_dropout:
            excursion.outside_s += wait_s
        excursion.last_s = time_s
        if self._beyond_limit_s:
            excursion.has_alerted = True  # a fixed limit has raised this episode's alert
        if excursion.has_alerted or excursion.outside_s < OUT_OF_RANGE_S[state]:
            return []
        excursion.has_alerted = True
        return [Alert(excursion.start_s, kind, time_s, bpm, state)]

    def _learn_resting_rate(self, time_s: float, bpm: float, wait_s: float) -> None:
        if self._level != "rest" or bpm < LOWEST_BPM:
            return
        if not self._resting_rates or wait_s > GAP_S:
            self._resting_since_s = time_s
            self._resting_rates = []
        self._resting_rates.append(bpm)
        if time_s - self._resting_since_s >= RESTING_S:
            self.profile.resting_bpm = min(self._resting_rates)

    def _learn_range(self, time_s: float, bpm: float) -> None:
        is_steady = time_s - self._level_since_s >= STEADY_S
        is_due = time_s - self._learned_s >= LEARNING_STEP_S
        if self.state is None or not is_steady or not is_due:
            return
        tally = self.profile.tallies[self.state]
        # Once the range is learned the paper discards nothing.
        if tally.range or self._is_plausible(bpm, self.state):
            tally.add(bpm)
            self._learned_s = time_s

    def _is_plausible(self, bpm: float, state: str) -> bool:
        """Tell whether a rate is likely enough in this state to be learned while the state has no range yet."""
        if state in ZONES:
            low_bpm, high_bpm = (share * self.max_bpm for share in ZONES[state])
        elif state == "sleep":
            low_bpm = LOWEST_BPM
            high_bpm = HIGHEST_CALM_BPM
        else:
            low_bpm = self.profile.resting_bpm or math.inf  # rest is not learned before the resting rate is
            high_bpm = HIGHEST_CALM_BPM
        return low_bpm - _ROUNDING_BPM <= bpm <= high_bpm + _ROUNDING_BPM
