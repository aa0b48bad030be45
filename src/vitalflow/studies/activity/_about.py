"""The meaning of the figures of activity, and their method."""

from vitalflow.terminal._about import START, VILLALON, About, windows_by

ABOUT = About(
    figures=windows_by("windows", "bursts of 8 s, or rows of steps", ("rest", "moderate", "intense")),
    tables={"windows": {**START, "level": "rest, moderate or intense"}},
    method="A C4.5 decision tree classed each 8 s of wrist acceleration as rest, moderate or intense, after Villalón "
    "(2020). Logs of steps were classed by their cadence.",
    references=(VILLALON,),
)
