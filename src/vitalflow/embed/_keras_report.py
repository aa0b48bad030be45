"""Say what quantizing a Keras model has cost."""

from vitalflow.embed._keras_results import Outcome
from vitalflow.embed.c_source import GENERATED


def summary(outcome: Outcome) -> list[str]:
    return [f"The error of {one.name!r} is {one.error:.1%} of its spread." for one in outcome.outputs]


def warnings(outcome: Outcome) -> list[str]:
    return outcome.doubts


def page(outcome: Outcome, doubts: list[str]) -> str:
    return "\n\n".join([f"<!-- {GENERATED} -->", "# Quantization", *summary(outcome), *doubts]) + "\n"
