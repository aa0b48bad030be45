"""Place a network's activations in one arena, reusing memory and sliding outputs over spent inputs."""

import random
from dataclasses import dataclass, field

from vitalflow.embed.graph import Tensor

ORDERS_TRIED = 100


@dataclass(frozen=True)
class Access:
    """What one step touches. `lead[t]`: the output may overlap input t if it starts that many bytes before it."""

    reads: list[Tensor]
    writes: Tensor
    lead: dict[Tensor, int] = field(default_factory=dict)
    scratch: Tensor | None = None  # needed during the step alone


def plan_memory(source: Tensor, steps: list[Access], result: Tensor, align: int = 1) -> tuple[dict[Tensor, int], int]:
    """Each tensor's offset, and the arena's size, all multiples of `align`."""
    born, dies = {source: -1}, {source: -1}
    for time, step in enumerate(steps):
        born.setdefault(step.writes, time)
        dies.update(dict.fromkeys([*step.reads, step.writes], time))
        if step.scratch:
            born[step.scratch] = dies[step.scratch] = time
    dies[result] = len(steps)

    def aligned(size: int) -> int:
        return size + -size % align

    sizes = {tensor: aligned(tensor.nbytes) for tensor in born}

    def clearance(lower: Tensor, upper: Tensor) -> int:
        """How far `upper` must start above `lower`."""
        step = steps[born[lower]] if born[lower] == dies[upper] >= 0 else None
        if step and step.writes is lower and upper in step.lead:
            return min(aligned(step.lead[upper]), sizes[lower])
        return sizes[lower]

    neighbours = {a: [b for b in born if a is not b and born[a] <= dies[b] and born[b] <= dies[a]] for a in born}

    def first_fit(order: list[Tensor]) -> tuple[dict[Tensor, int], int]:
        offsets: dict[Tensor, int] = {}
        for tensor in order:
            placed = [other for other in neighbours[tensor] if other in offsets]
            taken = [(offsets[o] - clearance(tensor, o), offsets[o] + clearance(o, tensor)) for o in placed]
            offset = 0
            for after, before in sorted(taken):
                offset = before if after < offset < before else offset
            offsets[tensor] = offset
        return offsets, max(offset + sizes[tensor] for tensor, offset in offsets.items())

    # Outputs slide below their inputs, so placing the last tensor first is good; shuffling a little finds better.
    rng = random.Random(0)
    scratches = [step.scratch for step in steps if step.scratch]  # small and brief, so they fill the gaps
    lasting = [tensor for tensor in born if tensor not in scratches]
    orders = (sorted(lasting, key=lambda t: -born[t] + rng.uniform(0, turn % 5)) for turn in range(ORDERS_TRIED))
    return min((first_fit(order + scratches) for order in orders), key=lambda plan: plan[1])
