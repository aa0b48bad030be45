"""What each command says of itself for a cohort: the meaning of its figures, and its method."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import NamedTuple

_UNIT_OF_ENDING = {
    "_ms2": "ms²",
    "_ms": "ms",
    "_s": "s",
    "_h": "h",
    "_bpm": "beats/min",
    "_hz": "Hz",
    "_db": "dB",
    "_nu": "%",
    "pnn50": "%",
    "per_hour": "1/h",
    "per_min": "1/min",
    "_share": "0 to 1",
    "probability": "0 to 1",
    "burden": "0 to 1",
}

START = {"start_s": "when it starts, from the recording's start"}
VILLALON = (
    "Villalón Fernández A (2020). Monitorización eco-eficiente y paralela con dispositivos móviles. Thesis, "
    "Universidad de Oviedo."
)


class About(NamedTuple):
    """A command's package has one called ABOUT, in `_about.py`."""

    figures: Mapping[str, str]  # the meaning of each single figure, by its flat name
    tables: Mapping[str, Mapping[str, str]]  # and of each column of each long table
    method: str  # for a paper
    references: tuple[str, ...] = ()


@cache
def about_of(command_module: str) -> About:
    package, _, _ = command_module.rpartition(".")
    return import_module(f"{package}._about").ABOUT


def prefixed(prefix: str, meanings: Mapping[str, str]) -> dict[str, str]:
    return {f"{prefix}_{name}": meaning for name, meaning in meanings.items()}


def windows_by(key: str, what: str, states: tuple[str, ...]) -> dict[str, str]:
    """Describe the count of a list, and its tally."""
    by_state = {state: f"how many {what} are called {state}" for state in states}
    return {key: f"how many {what} there are", **prefixed(key, by_state)}


def unit_of(column: str) -> str:
    """Return the unit that a column's name ends in. A count has none."""
    if "time_s_" in column:
        return "s"
    if "burden_" in column:
        return _UNIT_OF_ENDING["burden"]
    return next((unit for ending, unit in _UNIT_OF_ENDING.items() if column.endswith(ending)), "")
