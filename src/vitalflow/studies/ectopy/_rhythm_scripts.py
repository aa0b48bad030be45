"""Draw the times and kinds of a stretch's beats, for rhythms that the marked records have too few people of.

The ranges are those of textbooks, drawn widely. A script is later played with a real person's beats.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

_SHORTEST_S = 0.24  # between any two beats
_LONGEST_SINUS_S = 1.6
_SLOW_S = 1.0  # beyond this, an extra beat may fit in without moving the next
_SHARE_WITH_NO_EVENTS = 0.25
_SHARE_WITH_SICK_SINUS = 0.06
_SHARE_WITH_EXACT_TIME = 0.1  # as a heart has without nerves or with paced atria, and as a patient simulator has
_SHARE_WITH_DEEP_BREATHS = 0.1
_SHARE_WITH_AROUSALS = 0.25
_QUICKEST_SINUS_S = 0.32
_PLAIN_BPM = (35, 190)


class Script(NamedTuple):
    times_s: np.ndarray
    kinds: np.ndarray  # N, S or V


class _Step(NamedTuple):
    wait_s: float  # since the beat before
    kind: str


class _Person(NamedTuple):
    """What stays the same from one event to the next."""

    atrial_coupling: float  # how early an extra beat comes, as a share of the sinus interval
    ventricular_coupling: float
    spread: float  # of those shares
    atrial_run_s: float  # between the beats of a run
    ventricular_run_s: float


_Event = Callable[[np.random.Generator, _Person, float], list[_Step]]  # its last argument is the sinus interval


def sinus_script(rng: np.random.Generator, duration_s: float) -> Script:
    """Draw sinus rhythm that varies with breathing, mostly with a few kinds of event in it."""
    if rng.random() < _SHARE_WITH_SICK_SINUS:
        return _played(rng, duration_s, _breathing(rng, rng.uniform(1.3, 2.6)), [_atrial_burst], chance=0.8)
    mean_s = float(np.clip(rng.lognormal(np.log(0.78), 0.35), _QUICKEST_SINUS_S, _LONGEST_SINUS_S))
    kinds_of_event = rng.choice(len(_EVENTS), rng.integers(1, 4))
    chance = 0 if rng.random() < _SHARE_WITH_NO_EVENTS else np.exp(rng.uniform(np.log(0.02), np.log(0.4)))
    events = [_EVENTS[kind] for kind in kinds_of_event]
    return _played(rng, duration_s, _sinus_node(rng, mean_s, duration_s), events, chance)


def plain_script(rng: np.random.Generator, duration_s: float) -> Script:
    """Draw sinus rhythm and nothing else, at any rate from an athlete's sleep to a sprint."""
    mean_s = 60 / rng.uniform(*_PLAIN_BPM) if rng.integers(2) else rng.uniform(0.7, 1.3)
    return _played(rng, duration_s, _sinus_node(rng, mean_s, duration_s, boost=3), [], chance=0)


def fibrillation_script(rng: np.random.Generator, duration_s: float) -> Script:
    """Draw atrial fibrillation, whose intervals know nothing of each other, with some ventricular beats."""
    mean_s = float(np.clip(rng.lognormal(np.log(0.68), 0.3), 0.35, _LONGEST_SINUS_S))
    spread = rng.uniform(0.1, 0.3)
    events = [_ventricular_beat, _ventricular_beat, _ventricular_run]
    return _played(rng, duration_s, lambda _: mean_s * rng.lognormal(0, spread), events, rng.uniform(0, 0.3) ** 2)


def paced_script(rng: np.random.Generator, duration_s: float) -> Script:
    """Draw a pacemaker that keeps its own time or follows the atria, with some ventricular beats."""
    mean_s = 60 / rng.uniform(55, 100)
    sinus_interval = _breathing(rng, mean_s, most_depth=0.03) if rng.integers(3) == 0 else lambda _: mean_s
    return _played(rng, duration_s, sinus_interval, [_ventricular_beat], rng.uniform(0, 0.3) ** 2)


def _sinus_node(
    rng: np.random.Generator, mean_s: float, duration_s: float, boost: float = 1
) -> Callable[[float], float]:
    """Return the sinus interval as a function of time. `boost` makes the unusual hearts so many times as common."""
    if rng.random() < boost * _SHARE_WITH_EXACT_TIME:
        return lambda _: mean_s
    least_depth = 0.12 if rng.random() < boost * _SHARE_WITH_DEEP_BREATHS else 0
    breathing = _breathing(rng, mean_s, least_depth, most_depth=0.28)
    if rng.random() > _SHARE_WITH_AROUSALS:
        return breathing
    # A sigh, a swallow or a turn in bed quickens the heart for some seconds, but never from one beat to the next.
    times_s = rng.uniform(0, duration_s, 1 + int(duration_s // 60))
    widths_s = rng.uniform(2, 7, len(times_s))
    heights = rng.uniform(0.1, 0.45, len(times_s)) * min(mean_s / 0.9, 1) ** 2

    def interval_s(time_s: float) -> float:
        quickening = heights @ np.exp(-0.5 * ((time_s - times_s) / widths_s) ** 2)
        return float(breathing(time_s) * np.exp(-quickening))

    return interval_s


def _breathing(
    rng: np.random.Generator, mean_s: float, least_depth: float = 0, most_depth: float = 0.25
) -> Callable[[float], float]:
    """Return an interval that swings with the breath and drifts. A fast heart varies less."""
    depth = (least_depth + (most_depth - least_depth) * rng.random() ** 3) * min(mean_s / 0.8, 1) ** 2
    breath_s = rng.uniform(3, 11)
    abruptness = rng.uniform(0.2, 3)
    drift = 0.3 * rng.random() ** 2
    drift_s = rng.uniform(25, 120)
    phases = rng.uniform(0, 2 * np.pi, 2)
    jitter = rng.uniform(0.001, 0.012) + depth * rng.uniform(0, 0.3)

    def interval_s(time_s: float) -> float:
        breath = np.tanh(abruptness * np.sin(2 * np.pi * time_s / breath_s + phases[0])) / np.tanh(abruptness)
        slow = np.sin(2 * np.pi * time_s / drift_s + phases[1])
        return float(mean_s * np.exp(depth * breath + drift * slow + rng.normal(0, jitter)))

    return interval_s


def _played(
    rng: np.random.Generator,
    duration_s: float,
    sinus_interval: Callable[[float], float],
    events: Sequence[_Event],
    chance: float,
) -> Script:
    """Go beat by beat, with this chance of an event after each normal one."""
    person = _Person(
        atrial_coupling=rng.uniform(0.5, 0.85),
        ventricular_coupling=rng.uniform(0.45, 0.9),
        spread=rng.uniform(0.01, 0.1),
        atrial_run_s=rng.uniform(0.3, 0.8),
        ventricular_run_s=rng.uniform(0.27, 0.65),
    )
    times_s = []
    kinds = []
    time_s = -rng.uniform(0, 8)  # so that a stretch may begin within an event
    while time_s < duration_s:
        sinus_s = sinus_interval(time_s)
        has_event = rng.random() < chance
        steps = events[int(rng.integers(len(events)))](rng, person, sinus_s) if has_event else [_Step(sinus_s, "N")]
        for step in steps:
            time_s += max(step.wait_s, _SHORTEST_S)
            times_s.append(time_s)
            kinds.append(step.kind)
    is_within = (np.array(times_s) > 0) & (np.array(times_s) < duration_s)
    return Script(np.array(times_s)[is_within], np.array(kinds)[is_within])


def _early_s(rng: np.random.Generator, coupling: float, person: _Person, sinus_s: float) -> float:
    return min(coupling * rng.lognormal(0, person.spread), coupling + 0.05) * min(sinus_s, 1.1)


def _atrial_beat(rng: np.random.Generator, person: _Person, sinus_s: float) -> list[_Step]:
    early_s = _early_s(rng, person.atrial_coupling, person, sinus_s)
    return [_Step(early_s, "S"), _Step(sinus_s * rng.uniform(0.98, 1.3), "N")]


def _ventricular_beat(rng: np.random.Generator, person: _Person, sinus_s: float) -> list[_Step]:
    """Draw an extra beat after which the sinus node keeps its time, starts anew, or is not even blocked."""
    early_s = _early_s(rng, person.ventricular_coupling, person, sinus_s)
    waits_s = [2 * sinus_s - early_s, 2 * sinus_s - early_s, sinus_s * rng.uniform(1, 1.3)]
    if sinus_s > _SLOW_S or early_s < sinus_s / 2:
        waits_s.append(sinus_s * rng.uniform(1, 1.12) - early_s)
    return [_Step(early_s, "V"), _Step(rng.choice(waits_s), "N")]


def _in_bigeminy(event: _Event) -> _Event:
    def repeated(rng: np.random.Generator, person: _Person, sinus_s: float) -> list[_Step]:
        return [step for _ in range(rng.integers(2, 25)) for step in event(rng, person, sinus_s)]

    return repeated


def _run(rng: np.random.Generator, kind: str, first_s: float, between_s: float, sinus_s: float) -> list[_Step]:
    """Draw two beats or more in a row: mostly a few, and at times a tachycardia."""
    further = rng.geometric(rng.choice([0.7, 0.3, 0.03]))
    waits_s = between_s * rng.lognormal(0, 0.08 * rng.random() ** 2, further)
    run = [_Step(wait_s, kind) for wait_s in [first_s, *waits_s]]
    return [*run, _Step(sinus_s * rng.uniform(1, 1.7), "N")]


def _atrial_run(rng: np.random.Generator, person: _Person, sinus_s: float) -> list[_Step]:
    first_s = _early_s(rng, person.atrial_coupling, person, sinus_s)
    return _run(rng, "S", first_s, min(person.atrial_run_s, 0.75 * sinus_s), sinus_s)


def _atrial_burst(rng: np.random.Generator, person: _Person, sinus_s: float) -> list[_Step]:
    """Draw a few quick beats that interrupt a slow sinus node."""
    waits_s = 1.25 * person.atrial_run_s * rng.lognormal(0, person.spread / 2, rng.geometric(0.35))
    return [*(_Step(wait_s, "S") for wait_s in waits_s), _Step(sinus_s * rng.uniform(0.9, 1.3), "N")]


def _ventricular_run(rng: np.random.Generator, person: _Person, sinus_s: float) -> list[_Step]:
    first_s = _early_s(rng, person.ventricular_coupling, person, sinus_s)
    between_s = sinus_s * rng.uniform(0.8, 1) if rng.integers(5) == 0 else min(person.ventricular_run_s, sinus_s)
    return _run(rng, "V", first_s, between_s, sinus_s)


def _blocked_beats(rng: np.random.Generator, _: _Person, sinus_s: float) -> list[_Step]:
    """Draw beats that fail to arrive, or that the detector misses. Those around them are not early."""
    return [_Step(2 * sinus_s * rng.uniform(0.93, 1.02), "N") for _ in range(rng.geometric(rng.choice([0.9, 0.15])))]


def _pause(rng: np.random.Generator, _: _Person, sinus_s: float) -> list[_Step]:
    """Draw a long wait, which the ventricles may end by themselves."""
    return [_Step(sinus_s * rng.uniform(1.3, 2.5), rng.choice(["N", "N", "V"])), _Step(sinus_s, "N")]


_EVENTS: list[_Event] = [
    _atrial_beat,
    _atrial_beat,
    _atrial_run,
    _in_bigeminy(_atrial_beat),
    _ventricular_beat,
    _ventricular_beat,
    _ventricular_run,
    _ventricular_run,
    _in_bigeminy(_ventricular_beat),
    _blocked_beats,
    _pause,
]
