"""The heart-rate monitor of Villalón (2020), table 4.29, as a state machine that takes one sample at a time."""

import math
from dataclasses import dataclass, field

from vitalflow.errors import InputError
from vitalflow.monitor.profile import Profile
from vitalflow.studies.activity.features import LEVELS

LOWEST_BPM = 40
HIGHEST_BPM = 300  # above it, a device's code for no reading
HIGHEST_CALM_BPM = 100
MAX_BPM_AT_BIRTH = 220
ZONES = {"moderate": (0.5, 0.7), "intense": (0.7, 0.9)}  # of the maximum rate
OUT_OF_RANGE_S = {"sleep": 600, "rest": 600, "moderate": 360, "intense": 240}
RECOVERY = ((60, 12), (120, 22))  # seconds after easing off, and the fall in bpm due by then
RECOVERY_SLACK_S = (5, 30)  # how early and how late a sample may stand for such a moment
RESTING_S = 300
STEADY_S = 120
FALLING_ASLEEP_S = 1800
NIGHT_ENDS_S = 8 * 3600
GAP_S = 150  # the paper measures every minute or two
LEARNING_STEP_S = 55  # a faster log does not finish learning sooner
BACK_IN_RANGE_S = 180  # after a range alert, a shorter return does not end the episode
EPISODE_ENDS_S = 60  # back within the limit this long after the last sample beyond it


def _is_number(value: object) -> bool:
    return hasattr(value, "__float__")


@dataclass(frozen=True)
class Alert:
    start_s: float  # when the episode began
    kind: str  # bradycardia, above_maximum, above_range, below_range, slow_recovery_1min or slow_recovery_2min
    raised_s: float
    heart_rate_bpm: float
    level: str | None


@dataclass
class _Excursion:
    """A stretch outside the personal range."""

    kind: str
    state: str
    start_s: float
    last_s: float = 0.0
    seconds: float = 0.0
    alerted: bool = False


@dataclass
class Monitor:
    """Check a heart rate, a sample at a time, against fixed limits and the ranges that it learns for the person.

    `push(time_s, bpm, level)` returns a list of the alerts that the sample raises. Each Alert has its `kind`, the
    `start_s` of the episode, `raised_s`, `heart_rate_bpm` and `level`.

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
        if not _is_number(self.age) or not 0 < self.age <= 120:
            raise InputError(f"an age of {self.age!r} is not between 0 and 120 years")
        self.max_bpm = MAX_BPM_AT_BIRTH - self.age
        self.state: str | None = None  # the level, or sleep
        self._level: str | None = None
        self._time = self._level_since = self._beat_time = self._learned_time = -math.inf
        self._bpm, self._unbroken = 0.0, False
        self._calm: list[tuple[float, float]] = []
        self._limits: dict[str, float] = {}  # open episodes, with their last sample's time
        self._excursion: _Excursion | None = None
        self._recovery: list[tuple[float, float, int, int]] = []

    @property
    def range(self) -> tuple[float, float] | None:
        return self.profile.tallies[self.state].range if self.state else None

    def push(self, time_s: float, bpm: float | None, level: str | None, learn: bool = True) -> list[Alert]:
        """Take the rate in beats per minute at a time in seconds, with the level: rest, moderate or intense.

        A rate of 0, over 300, NaN or None is a dropout, and a level of None is unknown. Times must not fall.
        """
        if not _is_number(time_s) or not math.isfinite(time_s) or not (bpm is None or _is_number(bpm)):
            raise InputError(f"a sample needs seconds and beats per minute as numbers, and has {time_s!r} and {bpm!r}")
        if time_s < self._time or level not in (*LEVELS, None):
            raise InputError(f"the sample at {time_s:g} s is out of order, or its level {level!r} is unknown")
        self._follow_level(time_s, level)
        if not bpm or not 0 < bpm <= HIGHEST_BPM:
            self._unbroken = False
            return []
        wait_s = time_s - self._beat_time
        found = [
            *self._check_limits(time_s, bpm),
            *self._check_recovery(time_s, bpm),
            *self._check_range(time_s, bpm, wait_s),
        ]
        if learn:
            self._learn(time_s, bpm, wait_s)
        self._beat_time, self._bpm, self._unbroken = time_s, bpm, True
        return [Alert(start_s, kind, time_s, bpm, self.state) for start_s, kind in found]

    def _follow_level(self, time_s: float, level: str | None) -> None:
        gap = time_s - self._time > GAP_S
        if gap or level != self._level:
            eased = not gap and level and self._level and LEVELS.index(level) < LEVELS.index(self._level)
            # After a few steps there is nothing to recover from.
            exerted = self._time - self._level_since >= STEADY_S and self._bpm >= ZONES["moderate"][0] * self.max_bpm
            if eased and exerted and self._beat_time >= self._level_since:
                self._recovery = [(self._beat_time, self._bpm, *rule) for rule in RECOVERY]
            elif not eased:
                self._recovery = []
            self._level_since, self._calm = time_s, []
        self._time, self._level, self.state = time_s, level, level
        if level == "rest" and self.midnight_s is not None:
            since_midnight = (time_s - self.midnight_s) % 86400
            if since_midnight < NIGHT_ENDS_S and min(time_s - self._level_since, since_midnight) >= FALLING_ASLEEP_S:
                self.state = "sleep"

    def _check_limits(self, time_s: float, bpm: float) -> list[tuple[float, str]]:
        kind = "bradycardia" if bpm < LOWEST_BPM else "above_maximum" if bpm > self.max_bpm else None
        begins = kind not in self._limits
        self._limits = {other: last for other, last in self._limits.items() if time_s - last < EPISODE_ENDS_S}
        if kind is None:
            return []
        self._limits[kind] = time_s
        return [(time_s, kind)] * begins

    def _check_recovery(self, time_s: float, bpm: float) -> list[tuple[float, str]]:
        while self._recovery:
            start_s, start_bpm, after_s, fall = self._recovery[0]
            if time_s < start_s + after_s - RECOVERY_SLACK_S[0] * (time_s - self._beat_time > RECOVERY_SLACK_S[0]):
                break
            del self._recovery[0]
            if time_s <= start_s + after_s + RECOVERY_SLACK_S[1] and start_bpm - bpm < fall:
                self._recovery = []
                return [(start_s, f"slow_recovery_{after_s // 60}min")]
        return []

    def _check_range(self, time_s: float, bpm: float, wait_s: float) -> list[tuple[float, str]]:
        limits, open_ = self.range, self._excursion
        kind = None if not limits else "below_range" if bpm < limits[0] else "above_range" if bpm > limits[1] else None
        if kind is None or self.state is None:
            if not (open_ and open_.alerted and time_s - open_.last_s < BACK_IN_RANGE_S):
                self._excursion = None
            return []
        if open_ is None or open_.kind != kind or (not open_.alerted and (open_.state != self.state or wait_s > GAP_S)):
            open_ = self._excursion = _Excursion(kind, self.state, time_s)
        elif self._unbroken:
            open_.seconds += wait_s
        open_.last_s = time_s
        open_.alerted |= bool(self._limits)  # this episode has had its alert
        if open_.alerted or open_.seconds < OUT_OF_RANGE_S[self.state]:
            return []
        open_.alerted = True
        return [(open_.start_s, kind)]

    def _learn(self, time_s: float, bpm: float, wait_s: float) -> None:
        profile, state = self.profile, self.state
        if profile.resting_bpm is None and self._level == "rest" and bpm >= LOWEST_BPM:
            self._calm = [*(self._calm if wait_s <= GAP_S else []), (time_s, bpm)]
            if time_s - self._calm[0][0] >= RESTING_S:
                profile.resting_bpm = min(rate for _, rate in self._calm)
        if state is None or time_s - self._level_since < STEADY_S or time_s - self._learned_time < LEARNING_STEP_S:
            return
        if state in ZONES:
            low, high = (share * self.max_bpm for share in ZONES[state])
        else:
            low, high = LOWEST_BPM if state == "sleep" else profile.resting_bpm or math.inf, HIGHEST_CALM_BPM
        # Once the range is learned the paper discards nothing.
        if profile.tallies[state].range or low - 1e-9 <= bpm <= high + 1e-9:
            profile.tallies[state].add(bpm)
            self._learned_time = time_s
