"""What a flow takes and gives. Its self-test, its WebAssembly wrapper and its driver in Python are made from this.

A flow is a study's C in the common form: start, push samples, take answers, mark a gap.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

Answer = dict[str, Any]  # by member: a number, a truth, a word, a list of words, an array, or None


@dataclass(frozen=True)
class Member:
    """One part of an answer. Its expressions are trusted C, in which `answer` points to the answer."""

    name: str
    meaning: str
    value: str = ""  # by default the member of that name. In an array, `i` is the index
    when: str = ""  # it has a value only if this holds
    is_truth: bool = False
    words: Mapping[int, str] = field(default_factory=dict)  # by their codes
    bits: Mapping[int, str] = field(default_factory=dict)  # words by their masks, if it is a set of them
    length: str = ""  # if it is an array of numbers

    def encoded(self, value: Any) -> list[float]:
        """Return the numbers that `visitor` notes for this value: whether or how many there are, and then those."""
        if value is None:
            return [0]
        if self.length:
            return [len(value), *value]
        if self.bits:
            return [1, sum(mask for mask, word in self.bits.items() if word in value)]
        codes = {word: code for code, word in self.words.items()}
        return [1, codes[value] if self.words else value]

    def decoded(self, numbers: Any) -> Any:
        """Return the value of the numbers that follow the count."""
        if self.length:
            return numbers
        if not len(numbers):
            return None
        number = float(numbers[0])
        if self.bits:
            return [word for mask, word in self.bits.items() if int(number) & mask]
        if self.words:
            return self.words[int(number)]
        return bool(number) if self.is_truth else number


@dataclass(frozen=True)
class Setting:
    """A member of the flow's settings. One that is not required is 0 unless given."""

    name: str
    c_type: str
    meaning: str
    is_required: bool = False
    tells_of: str = ""  # another setting, if this is the flag that it was given. JavaScript sets such a flag itself


@dataclass(frozen=True)
class Form:
    """The settings, samples and answers of vf_NAME_flow.h."""

    name: str
    settings: tuple[Setting, ...]
    sample: str  # in words
    answer: tuple[Member, ...]
    sample_members: Mapping[str, str] = field(default_factory=dict)  # their C types, if a sample is a struct
    counts_lost: bool = True  # its gap takes the number of lost samples
    stored_bytes: str = ""  # the macro with their number, if it has vf_NAME_save and vf_NAME_load
    refusal: str = ""  # why it leaves a sample out, if it counts those in `refused`
    status: tuple[Member, ...] = ()  # what can be asked at any time, of `flow`. An expression may use `double spare[2]`

    @property
    def values_per_sample(self) -> int:
        return len(self.sample_members) or 1

    def gap_call(self, lost: str) -> str:
        """Return the C that marks a gap in the variable `flow`."""
        return f"vf_{self.name}_flow_gap(&flow, {lost})" if self.counts_lost else f"vf_{self.name}_flow_gap(&flow)"

    def sample_from(self, values: str) -> str:
        """Return the C initializer of a sample, from a pointer to its numbers. The macro AS converts one."""
        if not self.sample_members:
            return f"AS(vf_{self.name}_sample, {values}[0])"
        members = enumerate(self.sample_members.items())
        return "{" + ", ".join(f".{name} = AS({c_type}, {values}[{place}])" for place, (name, c_type) in members) + "}"

    def status_visitor(self) -> str:
        """Return a C function, `visit_status`, that does for the status what `visit` does for an answer."""
        statements = [_noting(place, member) for place, member in enumerate(self.status)]
        return f"static void visit_status(void)\n{{\n    double spare[2];\n    (void)spare;\n{''.join(statements)}}}\n"

    def visitor(self, members: tuple[Member, ...]) -> str:
        """Return a C function, `visit`, that passes these members of an answer to `note_count` and `note`."""
        statements = [_noting(place, member) for place, member in enumerate(members)]
        return f"static void visit(const vf_{self.name}_answer *answer)\n{{\n{''.join(statements)}}}\n"


def _noting(place: int, member: Member) -> str:
    if member.length:
        value = member.value or f"answer->{member.name}[i]"
        return (
            f"    note_count((int32_t)({member.length}));\n"
            f"    for (int32_t i = 0; i < (int32_t)({member.length}); i++) note({place}, (double)({value}));\n"
        )
    noting = f"note({place}, (double)({member.value or f'answer->{member.name}'}));"
    if member.when:
        return f"    note_count(({member.when}) != 0);\n    if ({member.when}) {noting}\n"
    return f"    note_count(1);\n    {noting}\n"
