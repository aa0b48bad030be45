"""Compare the minutes of the flow's C with those of `assess_stress`, with and without a baseline."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from vitalflow.embed._agreement import Agreement, Compared, agreement
from vitalflow.embed._driver import Driver
from vitalflow.errors import InputError
from vitalflow.studies.stress._export import FORM, flow_sources
from vitalflow.studies.stress.analyse import WINDOW_S, assess_stress
from vitalflow.studies.stress.model import StressModel

_EVEN_ODDS = 0.5
_CONVERTER_STEPS = 2**20  # that a recording spans, which loses nothing of a file of 16 bits
_DECISION = f"whether a minute has a probability, and on which side of {_EVEN_ODDS} that is"


class Session(NamedTuple):
    """One person's ECGs, without gaps."""

    person: str
    hz: int
    rest: np.ndarray
    task: np.ndarray


class Minute(NamedTuple):
    """The two probabilities of one minute."""

    person: str
    in_c: float | None
    in_python: float | None

    @property
    def differs(self) -> bool:
        if self.in_c is None or self.in_python is None:
            return self.in_c != self.in_python
        return (self.in_c > _EVEN_ODDS) != (self.in_python > _EVEN_ODDS)


def in_steps(ecg: np.ndarray) -> np.ndarray:
    """Return an ECG as the whole numbers of a converter. NaN stays."""
    lowest = np.nanmin(ecg)
    span = np.nanmax(ecg) - lowest
    return np.rint((ecg - lowest) * _CONVERTER_STEPS / (span or 1))


def _without_baseline(session: Session, driver: Driver, model: StressModel) -> list[Minute]:
    minutes = []
    for ecg in (session.rest, session.task):
        in_c = [answer["stress_probability"] for answer in driver.run({"hz": session.hz}, in_steps(ecg))]
        in_python = [window.stress_probability for window in assess_stress(ecg, session.hz, model=model)]
        minutes += [Minute(session.person, *pair) for pair in zip(in_c, in_python, strict=True)]
    return minutes


def _with_baseline(session: Session, driver: Driver, model: StressModel) -> list[Minute]:
    """Score the later minutes against the first one at rest, which the C records, saves and loads again."""
    first, later = np.split(session.rest, [WINDOW_S * session.hz])
    driver.run({"hz": session.hz, "baseline_minutes": 1}, in_steps(first))
    stored = driver.save()
    minutes = []
    for ecg in (later, session.task):
        if len(ecg) < len(first):
            continue
        driver.start({"hz": session.hz})
        driver.load(stored)
        answers = driver.push(in_steps(ecg))
        in_c = [answer["stress_probability"] if answer["is_against_baseline"] else None for answer in answers]
        try:
            in_python = [window.stress_probability for window in assess_stress(ecg, session.hz, None, first, model)]
        except InputError:  # the baseline cannot be read
            in_python = [None] * len(answers)
        minutes += [Minute(session.person, *pair) for pair in zip(in_c, in_python, strict=True)]
    return minutes


def row(minutes: Sequence[Minute], how: str, recordings: str, data: str) -> Agreement:
    """Count the minutes that either scores, and describe the error of those that both do."""
    scored = [minute for minute in minutes if minute.in_c is not None or minute.in_python is not None]
    counted = agreement(
        f"{_DECISION}, {how}", recordings, data, (Compared(one.person, 1, one.differs) for one in scored)
    )
    errors = [abs(one.in_c - one.in_python) for one in scored if one.in_c is not None and one.in_python is not None]
    if errors:
        median, most_of_them, worst = np.percentile(errors, [50, 95, 100])
        counted["remark"] = (
            f"In the {len(errors):,} minutes that both score, the probability differs by a median of {median:.4f}, "
            f"by up to {most_of_them:.4f} in 95% of them, and by {worst:.4f} at most. "
            f"Neither scores {len(minutes) - len(scored):,} further minutes."
        )
    return counted


def agreements(sessions: Iterable[Session], recordings: str, data: str, model: StressModel) -> list[Agreement]:
    """Return a row without a baseline, and one with it if the model takes one."""
    driver = Driver(FORM, flow_sources(model))
    without_baseline = []
    with_baseline = []
    for session in sessions:
        without_baseline += _without_baseline(session, driver, model)
        if model["with_baseline"]:
            with_baseline += _with_baseline(session, driver, model)
    ways = {"without a baseline": without_baseline, "with a baseline": with_baseline}
    return [row(minutes, how, recordings, data) for how, minutes in ways.items() if minutes]
