"""Place a network's activations in one arena, reusing memory and sliding outputs over spent inputs."""

import random
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from vitalflow.embed.graph import Tensor

ORDERS_TRIED = 100
_MOST_COMPARISONS = 1_000_000  # of two tensors, over all the orders: a second's work. Long unrolled models try fewer.
_SHUFFLE_STRENGTHS = 5  # the orders take turns to move a tensor by up to 0, 1, ... 4 steps
_BEFORE_FIRST_STEP = -1


@dataclass(frozen=True)
class Access:
    """The tensors that one step of a program touches."""

    reads: list[Tensor]
    writes: Tensor
    # The output may overlap one of these inputs, if it starts at least so many bytes below it.
    lead: dict[Tensor, int] = field(default_factory=dict)
    scratch: Tensor | None = None  # needed during the step alone


class _Plan(NamedTuple):
    offsets: dict[Tensor, int]  # in bytes, from the arena's start
    arena_bytes: int


def plan_memory(source: Tensor, steps: list[Access], result: Tensor, align: int = 1) -> _Plan:
    """Return each tensor's offset and the arena's size, which are all multiples of `align`.

    `source` is there before the first step, and `result` must outlast the last. The tensors are placed in several
    orders, and the smallest arena wins. The same steps always give the same plan.
    """
    return _plan_between([source], steps, [result], align)


def _plan_between(sources: Sequence[Tensor], steps: list[Access], results: Sequence[Tensor], align: int) -> _Plan:
    """Plan for several sources and results. A tensor that is both has its place to itself."""
    planner = _Planner(sources, steps, results, align)
    scratches = [step.scratch for step in steps if step.scratch]
    is_scratch = set(scratches)
    activations = [tensor for tensor in planner.first_use if tensor not in is_scratch]
    comparisons = 1 + sum(map(len, planner.rivals.values()))
    orders = min(max(_MOST_COMPARISONS // comparisons, 1), ORDERS_TRIED)
    rng = random.Random(0)
    plans = []
    for turn in range(orders):
        # Outputs slide below their inputs, so placing the last tensor first is good; shuffling a little finds better.
        strength = turn % _SHUFFLE_STRENGTHS
        order = sorted(activations, key=lambda tensor: rng.uniform(0, strength) - planner.first_use[tensor])
        plans.append(planner.place(order + scratches))  # scratches are small and brief, so they fill the gaps
    return min(plans, key=lambda plan: plan.arena_bytes)


class _Planner:
    """Knows during which steps each tensor is needed, and so which tensors must keep clear of one another."""

    def __init__(self, sources: Sequence[Tensor], steps: list[Access], results: Sequence[Tensor], align: int) -> None:
        self.steps = steps
        self.align = align
        self.first_use = dict.fromkeys(sources, _BEFORE_FIRST_STEP)  # the number of a step, as is the last use
        self.last_use = dict.fromkeys(sources, _BEFORE_FIRST_STEP)
        for number, step in enumerate(steps):
            self.first_use.setdefault(step.writes, number)
            for tensor in (*step.reads, step.writes):
                self.last_use[tensor] = number
            if step.scratch:
                self.first_use[step.scratch] = number
                self.last_use[step.scratch] = number
        self.last_use |= dict.fromkeys(results, len(steps))
        self.sizes = {tensor: self._aligned(tensor.nbytes) for tensor in self.first_use}
        self.rivals = self._needed_together()

    def place(self, order: list[Tensor]) -> _Plan:
        """Give each tensor in turn the lowest offset that those before it leave free."""
        offsets: dict[Tensor, int] = {}
        for tensor in order:
            offsets[tensor] = self._lowest_free_offset(tensor, offsets)
        arena_bytes = max(offset + self.sizes[tensor] for tensor, offset in offsets.items())
        return _Plan(offsets, arena_bytes)

    def _lowest_free_offset(self, tensor: Tensor, offsets: dict[Tensor, int]) -> int:
        forbidden = []  # the tensor may not start strictly between the ends of any of these
        for rival in self.rivals[tensor]:
            if rival in offsets:
                highest_below = offsets[rival] - self._clearance(tensor, rival)
                lowest_above = offsets[rival] + self._clearance(rival, tensor)
                forbidden.append((highest_below, lowest_above))
        offset = 0
        for highest_below, lowest_above in sorted(forbidden):
            if highest_below < offset < lowest_above:
                offset = lowest_above
        return offset

    def _clearance(self, lower: Tensor, upper: Tensor) -> int:
        """Return how far `upper` must start above `lower`.

        That is all of `lower`, unless it may slide over `upper`: when the step that makes it is the last to read that.
        """
        made_at = self.first_use[lower]
        if made_at == self.last_use[upper] and made_at != _BEFORE_FIRST_STEP:
            step = self.steps[made_at]
            if step.writes is lower and upper in step.lead:
                return min(self._aligned(step.lead[upper]), self.sizes[lower])
        return self.sizes[lower]

    def _needed_together(self) -> dict[Tensor, list[Tensor]]:
        """List for each tensor the others that are needed during any of the same steps."""
        rivals: dict[Tensor, list[Tensor]] = {}
        alive: list[Tensor] = []
        for tensor, first in self.first_use.items():  # which are in the order of their first use
            alive = [other for other in alive if self.last_use[other] >= first]
            rivals[tensor] = list(alive)
            for other in alive:
                rivals[other].append(tensor)
            alive.append(tensor)
        return rivals

    def _aligned(self, size: int) -> int:
        """Round up to a multiple of the alignment."""
        return size + -size % self.align
