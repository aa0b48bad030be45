"""Compare the exported C's windows with those of `classify_rhythm`."""

from collections.abc import Callable, Iterable
from operator import eq, itemgetter
from typing import Any, NamedTuple

import numpy as np

from vitalflow.embed._agreement import Agreement, Compared, agreement
from vitalflow.embed._driver import Driver
from vitalflow.embed._form import Answer
from vitalflow.progress import _without_warnings
from vitalflow.recordings import Channel
from vitalflow.studies.rhythm._answers import _WARNING_PACKAGES
from vitalflow.studies.rhythm._windows import RhythmWindow
from vitalflow.studies.rhythm.analyse import classify_rhythm
from vitalflow.studies.rhythm.model import RhythmModel

_STEPS_PER_MV = 1000  # finer than the recorders' own steps
_SAME_RATE_BPM = 3  # one beat more in a window makes 2


class _Pair(NamedTuple):
    """What each says of a window. One that only the other has is None."""

    in_c: Answer | None
    in_python: Answer | None


def paired(answers: list[Answer], windows: list[RhythmWindow]) -> list[_Pair]:
    """Pair the windows that start together."""
    in_c = {round(answer["start_s"], 1): answer for answer in answers}
    in_python = {round(window.start_s, 1): vars(window) for window in windows}
    return [_Pair(in_c.get(start_s), in_python.get(start_s)) for start_s in sorted(in_c | in_python)]


def _are_same_rate(one: float | None, other: float | None) -> bool:
    return one == other if one is None or other is None else abs(one - other) <= _SAME_RATE_BPM


def _compared(person: str, pairs: list[_Pair], member: str, are_same: Callable[[Any, Any], bool]) -> Compared:
    of = itemgetter(member)
    same = sum(are_same(of(in_c), of(in_python)) for in_c, in_python in pairs if in_c and in_python)
    return Compared(person, len(pairs), len(pairs) - same)


def agreements_of(pairs_by_person: dict[str, list[_Pair]], recordings: str, data: str) -> list[Agreement]:
    """Count what differs, for each part of an answer."""

    def row(decision: str, member: str, are_same: Callable[[Any, Any], bool] = eq) -> Agreement:
        compared = [_compared(person, pairs, member, are_same) for person, pairs in pairs_by_person.items()]
        return agreement(decision, recordings, data, compared)

    sent_by_python = [
        in_c for pairs in pairs_by_person.values() for in_c, in_python in pairs if in_python and in_python["send"]
    ]
    unsent = sum(not (in_c and in_c["send"]) for in_c in sent_by_python)
    send = row("whether to send a window", "send")
    send["remark"] = f"Python sends {len(sent_by_python):,}, and the C leaves {unsent:,} of those unsent."
    return [
        row("a window's rhythm", "rhythm"),
        send,
        row("a window's findings", "findings"),
        row(f"a window's heart rate, within {_SAME_RATE_BPM} bpm", "heart_rate_bpm", _are_same_rate),
    ]


def compare_channels(
    channels: Iterable[tuple[str, Channel]], driver: Driver, model: RhythmModel, recordings: str, data: str
) -> list[Agreement]:
    """Compare on each record's channel. A record counts as a person."""
    pairs_by_person = {}
    for name, channel in channels:
        ecg = np.rint(_STEPS_PER_MV * channel.read())
        with _without_warnings(*_WARNING_PACKAGES):
            windows = classify_rhythm(ecg, channel.rate, model=model).windows
        pairs_by_person[name] = paired(driver.run({"hz": channel.rate}, ecg), windows)
    return agreements_of(pairs_by_person, recordings, data)
