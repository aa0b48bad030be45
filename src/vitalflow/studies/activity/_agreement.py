"""Compare the levels of the flow's C with those of `classify_activity`, on sound recordings and on spoiled ones."""

from collections.abc import Sequence

import numpy as np

from vitalflow.embed._agreement import Agreement, Compared, agreement
from vitalflow.embed._driver import Driver
from vitalflow.embed._form import Answer
from vitalflow.errors import InputError
from vitalflow.learn.tree import Tree
from vitalflow.recordings.units import STANDARD_GRAVITY
from vitalflow.studies.activity._bout import Bout
from vitalflow.studies.activity._export import FORM
from vitalflow.studies.activity.analyse import classify_activity
from vitalflow.studies.activity.features import FS
from vitalflow.studies.activity.firmware import activity_sources
from vitalflow.terminal._warnings import unshown

_DECISION = "the level of 8 s, or that they have none"
_SETTINGS = {"hz": FS, "per_g": STANDARD_GRAVITY}
_DEAD_SHARES = (0.31, 0.67)  # of a recording: where its sensor dies, and where it works again
_WRONG_FACTORS = (0.5, 2)  # as when the sensor is set to the next range


def spoiled(axes: np.ndarray) -> dict[str, np.ndarray]:
    """Return copies of (samples, 3) whose sensor is dead for a while, by the flow's name for the fault."""
    start, stop = (round(share * len(axes)) for share in _DEAD_SHARES)
    copies = {fault: axes.copy() for fault in ("zeros", "stuck", "frozen")}
    copies["zeros"][start:stop] = 0
    copies["stuck"][start:stop, 1] = axes[start, 1]
    copies["frozen"][start:stop] = axes[start]
    return copies


def levels_in_python(axes: np.ndarray, hz: float, tree: Tree | None = None) -> dict[float, str]:
    """Return the levels by their start. A recording that is refused has none."""
    try:
        with unshown():  # it would warn of every dead stretch
            return {burst.start_s: burst.level for burst in classify_activity(axes, hz, tree, "m/s²")}
    except InputError:
        return {}


def levels_of(answers: list[Answer]) -> dict[float, str]:
    return {answer["start_s"]: answer["level"] for answer in answers if answer["level"]}


def agreements(bouts: Sequence[Bout], recordings: str, data: str, tree: Tree) -> list[Agreement]:
    """Return a row for the bouts as they are, and one for copies with a dead sensor."""
    driver = Driver(FORM, activity_sources(tree))

    def compared(person: str, axes: np.ndarray) -> Compared:
        in_c = levels_of(driver.run(_SETTINGS, axes))
        in_python = levels_in_python(axes, FS, tree)
        starts_s = in_c.keys() | in_python.keys()
        return Compared(person, len(starts_s), sum(in_c.get(start) != in_python.get(start) for start in starts_s))

    sound = [compared(bout.person, bout.acceleration) for bout in bouts]
    dead = [compared(bout.person, copy) for bout in bouts for copy in spoiled(bout.acceleration).values()]
    as_recorded = agreement(_DECISION, recordings, data, sound)
    as_recorded["remark"] = _with_a_wrong_unit(driver, bouts)
    spoiled_data = "composed" if data == "real" else data
    return [as_recorded, agreement(_DECISION, f"{recordings}, with a sensor that dies", spoiled_data, dead)]


def _with_a_wrong_unit(driver: Driver, bouts: Sequence[Bout]) -> str:
    """Say how often the C gives a wrong level if it is told a wrong unit. Python would go by gravity instead."""
    bursts = 0
    given = 0
    changed = 0
    for bout in bouts:
        right = levels_of(driver.run(_SETTINGS, bout.acceleration))
        for factor in _WRONG_FACTORS:
            misled = levels_of(driver.run(_SETTINGS, factor * bout.acceleration))
            bursts += len(right)
            given += len(misled)
            changed += sum(level != right.get(start_s) for start_s, level in misled.items())
    return (
        f"Told half or twice the true reading for 1 g, the C still gives a level to {given:,} of {bursts:,} bursts, "
        f"and to {changed:,} another than before."
    )
