"""Inputs for checking a compiled model, and the answers that it must give. A level is an int8 value."""

from dataclasses import dataclass

import numpy as np

from vitalflow.embed._ends import joined
from vitalflow.embed.graph import Graph, Tensor, read_graph
from vitalflow.embed.micro import micro_answers
from vitalflow.embed.simplify import for_micro

CANDIDATES = 12
# The noise comes from a 32-bit linear congruential generator, which the self-test repeats in C.
MULTIPLIER = 1664525
INCREMENT = 1013904223
_DIVISORS = (1, 2, 4, 16)  # the candidates take these in turn
_INT8_LEVELS = 256
_LEAST_INT8 = -128
_STEP_SHARE = 0.7  # so that float inputs fall between the model's own steps, which tries their rounding


@dataclass(frozen=True)
class Example:
    """An input of noise, so that three numbers stand for an input of any size."""

    seed: int
    centre: int  # the lowest level
    divisor: int  # narrows the noise: quiet inputs keep a model's outputs from saturating

    def levels(self, count: int) -> np.ndarray:
        """Draw `count` levels, from `centre` to `centre` + 255 // `divisor`."""
        state = self.seed
        top_bytes = np.empty(count, int)
        for index in range(count):
            state = (state * MULTIPLIER + INCREMENT) % 2**32
            top_bytes[index] = state >> 24
        return self.centre + top_bytes // self.divisor

    def input_for(self, graph: Graph) -> np.ndarray:
        """Return the noise as a flat input of this model's size and type, or as the joined bytes of several."""
        sizes = [end.tensor.size for end in graph.inputs]
        shares = np.split(self.levels(sum(sizes)), np.cumsum(sizes)[:-1])
        return joined([_as_input(levels, graph, end.tensor) for levels, end in zip(shares, graph.inputs, strict=True)])


def _as_input(levels: np.ndarray, graph: Graph, source: Tensor) -> np.ndarray:
    if source.dtype == "float32":
        return levels.astype(np.float32) * np.float32(real_step(graph, source))
    if source.dtype == "uint8":
        levels = levels - _LEAST_INT8
    return levels.astype(source.dtype)


def real_step(graph: Graph, source: Tensor | None = None) -> float:
    """Return what one level is worth in a float input, from the scale that the model first quantizes it to."""
    reached = {source or graph.input}
    for operator in graph.operators:
        if reached.isdisjoint(operator.inputs):
            continue
        if len(operator.output.scales):
            return _STEP_SHARE * operator.output.scale
        reached.update(operator.outputs)
    return _STEP_SHARE


def candidates() -> list[Example]:
    """Return examples of several loudnesses and offsets, which are the same on every call."""
    rng = np.random.default_rng(0)
    examples = []
    for index in range(CANDIDATES):
        divisor = _DIVISORS[index % len(_DIVISORS)]
        unused_levels = _INT8_LEVELS - _INT8_LEVELS // divisor
        lowest_level = rng.integers(_LEAST_INT8, _LEAST_INT8 + unused_levels + 1)
        examples.append(Example(seed=index + 1, centre=int(lowest_level), divisor=divisor))
    return examples


def micro_outputs(content: bytes, examples: list[Example]) -> np.ndarray | None:
    """Return a row of TFLite Micro's outputs for each example, or None if it is missing or cannot run the model."""
    graph = read_graph(content)
    runnable = for_micro(content)
    inputs = np.array([example.input_for(graph) for example in examples])
    return micro_answers(runnable, inputs)
