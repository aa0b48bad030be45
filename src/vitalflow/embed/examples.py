"""Inputs for checking a compiled model, and the answers that it must give."""

from dataclasses import dataclass

import numpy as np

from vitalflow.embed.graph import Graph, read_graph
from vitalflow.embed.micro import micro_answers
from vitalflow.embed.simplify import for_micro

CANDIDATES = 12
MULTIPLIER = 1664525  # of the generator, which the self-test repeats in C
INCREMENT = 1013904223


@dataclass(frozen=True)
class Example:
    """Noise, so that a few numbers stand for an input of any size."""

    seed: int
    centre: int
    divisor: int  # quiet inputs keep a model's outputs from saturating

    def levels(self, count: int) -> np.ndarray:
        state, drawn = self.seed, np.empty(count, int)
        for index in range(count):
            state = (state * MULTIPLIER + INCREMENT) % 2**32
            drawn[index] = state >> 24
        return self.centre + drawn // self.divisor

    def input_for(self, graph: Graph) -> np.ndarray:
        levels = self.levels(graph.input.size)
        if graph.input.dtype == "float32":
            return levels.astype(np.float32) * np.float32(real_step(graph))
        return (levels + 128 * (graph.input.dtype == "uint8")).astype(graph.input.dtype)


def real_step(graph: Graph) -> float:
    """What a level is worth in a float input. It falls between the model's own steps, which tries their rounding."""
    return 0.7 * next((o.output.scale for o in graph.operators if graph.input in o.inputs), 1.0)


def candidates() -> list[Example]:
    rng = np.random.default_rng(0)
    divisors = np.resize([1, 2, 4, 16], CANDIDATES).tolist()
    return [Example(seed, int(rng.integers(-128, 129 - 256 // d)), d) for seed, d in enumerate(divisors, 1)]


def micro_outputs(content: bytes, examples: list[Example]) -> np.ndarray | None:
    """A row for each, or None where TFLite Micro is not installed or cannot run the model."""
    graph = read_graph(content)
    return micro_answers(for_micro(content), np.array([example.input_for(graph) for example in examples]))
