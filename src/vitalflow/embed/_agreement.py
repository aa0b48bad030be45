"""How often a flow's C decides otherwise than the Python that users call."""

from collections.abc import Iterable
from typing import NamedTuple, NotRequired, TypedDict

from vitalflow.files import StrPath, write_json


class Compared(NamedTuple):
    """One recording's decisions."""

    person: str
    decisions: int  # one that only the C or only Python has counts, and differs
    differing: int


class Agreement(TypedDict):
    """One row of the table of agreement."""

    decision: str  # what is compared, with its tolerance, such as "a pulse's times, within 1 ms"
    recordings: str  # what they are, such as "BIDMC"
    data: str  # real, composed or simulated
    people: int
    decisions: int
    differing: int
    remark: NotRequired[str]  # a sentence with a further figure


def agreement(decision: str, recordings: str, data: str, compared: Iterable[Compared]) -> Agreement:
    """Add up the recordings."""
    rows = list(compared)
    return {
        "decision": decision,
        "recordings": recordings,
        "data": data,
        "people": len({row.person for row in rows}),
        "decisions": sum(row.decisions for row in rows),
        "differing": sum(row.differing for row in rows),
    }


def write_agreements(path: StrPath, agreements: list[Agreement]) -> None:
    write_json(path, {"agreements": agreements})
