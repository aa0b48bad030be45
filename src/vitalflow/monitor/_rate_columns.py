"""Choose a log's heart rate among columns that may hold its extremes, its variability, a target or another sensor."""

import logging
import re
from typing import NamedTuple

import numpy as np

from vitalflow.dsp.order import median
from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings._channel_names import HEART_RATE_NAMES
from vitalflow.recordings.select import folded

log = logging.getLogger(__name__)
PER_SECOND = ("hz", "1/s", "bps")
_PER_MINUTE = ("bpm", "beats/min")
_OTHER_UNITS = ("ms", "s", "%", "mmhg")
_ALSO_A_RATE = r"\b(hr|hf|fc)\b|^(max|min|avg|mean|rest\w*)hr$|^hr(\d|max|min|avg|mean|rest)|herzfreq|\bfr\w+ card"
_PULSE = r"^puls|^pr$"
# What a name says of its column, once the words for 'per minute' are gone. The first that matches counts.
_ROLES = {
    "other": r"variab|hrv|rmssd|sdnn|\b(sd|std|stdev|cv)\b|zone|zona|target|goal|ziel|objetivo|reserve|recovery"
    r"|confiden|quality|accura|status|valid|\bflag|source|percent|\bpct|limit|alarm|alert|remind|threshold|\bdelta"
    r"|resp|breath|^br\b|^rr\b|cadence|tempo\b|pressure|transit|\b(count|time|id)$",
    "resting": r"\brest|resthr|hrrest|\brhr|ruhe|repos|riposo|\brust|baseline|walking|安静|静息",
    "extreme": r"m[aá]x(?!\d)|\bm[ií]n|(hr|rate)min|peak|\b(high|low)(est)?\b|最大|最小|最高|最低",
    "mean": r"avg|average|mean|median|durchschn|mittel|moy|\bmedia|promedio|平均",
}
_SAME_RATE_BPM = 10  # a pulse that typically lies no further from the heart rate tells the same
_DAILY_S = 6 * 3600  # rows that lie further apart sum up a day, a night or a workout
_NAMED_AT_MOST = 20


class _Candidate(NamedTuple):
    channel: Channel
    role: str  # a key of _ROLES, or "reading"
    rank: int  # of its name's pattern, best first


class RateColumns:
    """The channels of a recording that hold a heart rate of some kind."""

    def __init__(self, recording: Recording) -> None:
        self._recording = recording
        found = [_Candidate(channel, _role(channel), _rank(channel)) for channel in recording.channels]
        found = [candidate for candidate in found if candidate.rank >= 0 and candidate.role != "other"]
        if any(candidate.role in ("mean", "extreme") for candidate in found):
            # 'hr_min' is then the lowest rate, although it was read as a name with the unit min.
            found = [one._replace(role="extreme") if one.channel.unit.lower() == "min" else one for one in found]
        self._candidates = [one for one in found if self._has_rates(one.channel)] if len(found) > 1 else found
        self._candidates = self._candidates or found

    def best(self) -> list[Channel]:
        """List the channels that have the best claim: readings, or else their means, or else any."""
        for role in ("reading", "mean"):
            if found := [candidate for candidate in self._candidates if candidate.role == role]:
                best_rank = min(candidate.rank for candidate in found)
                return [candidate.channel for candidate in found if candidate.rank == best_rank]
        return [candidate.channel for candidate in self._candidates]

    def account_for(self, channel: Channel, times_s: np.ndarray) -> None:
        """Say what the choice of a channel leaves unchecked, or refuse to choose among summaries of whole days."""
        [role] = [candidate.role for candidate in self._candidates if candidate.channel is channel] or ["reading"]
        others = [candidate for candidate in self._candidates if candidate.channel is not channel]
        if role != "reading" and others and is_daily(times_s):
            raise InputError(
                "its rows are summaries, such as of days, and no log of readings: export those, or to check one "
                f"heart-rate column, give --channel one of {listed([one.channel for one in self._candidates])}"
            )
        if role in ("resting", "extreme"):
            log.warning("%r is taken as the heart rate, but by its name it is a summary and no reading", channel.name)
        if rivals := [other.channel for other in others if self._tells_more(other, channel)]:
            log.warning("%r is taken as the heart rate: to check %s, give --channel", channel.name, listed(rivals))

    def _tells_more(self, other: _Candidate, taken: Channel) -> bool:
        """Tell whether another column could raise alerts that the one taken does not."""
        if other.role == "resting":
            return False
        if not re.search(_PULSE, folded(other.channel.name)):
            return True
        pulse = self._values(other.channel)
        rate = self._values(taken)
        if len(pulse) != len(rate):
            return abs(median(pulse[pulse > 0]) - median(rate[rate > 0])) > _SAME_RATE_BPM
        return median(np.abs(pulse - rate)[(pulse > 0) & (rate > 0)]) > _SAME_RATE_BPM

    def _values(self, channel: Channel) -> np.ndarray:
        table = self._recording.table
        if not table or channel.name not in table.signals:
            return channel.read()
        column = table.signals[channel.name]
        return np.empty(0) if column.fault else column.read()

    def _has_rates(self, channel: Channel) -> bool:
        values = self._values(channel)
        return not len(values) or bool((values > 0).any())  # a faulty column stays, so that its fault is named


def is_daily(times_s: np.ndarray) -> bool:
    return len(times_s) > 2 and median(np.diff(times_s)) > _DAILY_S


def listed(channels: list[Channel]) -> str:
    return ", ".join(repr(channel.name) for channel in channels[:_NAMED_AT_MOST])


def _rank(channel: Channel) -> int:
    """Return the place of the first pattern that names the channel a heart rate, or -1 if none does."""
    for rank, pattern in enumerate((*HEART_RATE_NAMES, _ALSO_A_RATE)):
        if re.search(pattern, folded(channel.name)) or re.search(pattern, folded(channel.measures)):
            return rank
    return len(HEART_RATE_NAMES) + 1 if channel.unit.lower() in _PER_MINUTE else -1


def _role(channel: Channel) -> str:
    if channel.unit.lower() in _OTHER_UNITS or "%" in channel.name:
        return "other"
    name = re.sub(r"\b(per|pro|par|por|beats|count) min\w*", "", folded(channel.name.replace("/", " per ")))
    return next((role for role, pattern in _ROLES.items() if re.search(pattern, name)), "reading")
