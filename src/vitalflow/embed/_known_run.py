"""A simulated signal with Python's answers to it, and the self-test that pushes it through a flow."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from string import Template

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed._form import Answer, Form, Member
from vitalflow.embed.toolchain import FIRMWARE


@dataclass(frozen=True)
class KnownRun:
    """What a flow must answer. The signal ends with a gap of 0."""

    settings: Mapping[str, float]
    samples: np.ndarray  # in the smallest type that holds them; a column for each member of a struct
    seconds: float  # that they last
    answers: Sequence[Answer]  # all with the same members, which are the ones that are checked
    tolerances: Mapping[str, float] = field(default_factory=dict)  # absolute; other members must be equal
    repeats: int = 1  # of the samples, end to end
    counted_repeats: int = 1  # instructions are counted on so many
    further_members: tuple[Member, ...] = ()  # that only the test has, such as a part of a long array

    def self_test(self, form: Form, function: str) -> str:
        """Return the C of a function of this name, which counts the wrong numbers in the flow's answers."""
        members = (*form.answer, *self.further_members)
        checked = tuple(member for member in members if member.name in self.answers[0])
        right = [number for one in self.answers for member in checked for number in member.encoded(one[member.name])]
        tolerances = [self.tolerances.get(member.name, 0) for member in checked]
        tables = {
            "known_samples": self.samples,
            "known_numbers": np.array(right, np.float32),
            "known_tolerances": np.array(tolerances, np.float32),
        }
        c_types = {setting.name: setting.c_type for setting in form.settings}
        settings = [f".{name} = ({c_types[name]}){value!r}" for name, value in self.settings.items()]
        template = Template((FIRMWARE / "templates" / "self_test.c.in").read_text())
        return c_source.BANNER + template.substitute(
            name=form.name,
            function=function,
            tables="".join(c_source.array(name, values) for name, values in tables.items()),
            visitor=form.visitor(checked),
            settings=", ".join(settings),
            values_per_sample=form.values_per_sample,
            sample=form.sample_from("(known_samples + first)"),
            gap=form.gap_call("0"),
            repeats=self.repeats,
            main=main_program(function),
        )


def main_program(function: str) -> str:
    """Return a program that runs a self-test on a computer, and is left out on a board."""
    template = Template((FIRMWARE / "templates" / "main.c.in").read_text())
    return template.substitute(function=function, title=function.removesuffix("_self_test"))
