"""Inputs for checking a compiled model, and the answers that it must give. A level is an int8 value."""

from dataclasses import dataclass

import numpy as np

from vitalflow.embed.graph import Graph, read_graph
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
        """Return the noise as a flat input of this model's size and type."""
        levels = self.levels(graph.input.size)
        if graph.input.dtype == "float32":
            return levels.astype(np.float32) * np.float32(real_step(graph))
        if graph.input.dtype == "uint8":
            levels = levels - _LEAST_INT8
        return levels.astype(graph.input.dtype)


def real_step(graph: Graph) -> float:
    """Return what one level is worth in a float input, from the scale that the model first quantizes it to."""
    readers = [operator for operator in graph.operators if graph.input in operator.inputs]
    models_step = readers[0].output.scale if readers else 1.0
    return _STEP_SHARE * models_step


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
