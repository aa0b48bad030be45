"""Estimate how long a graph of steps takes, on some cores or on as many as it can use."""

import heapq
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from vitalflow.pipeline._threads import Scaling, fair_threads


@dataclass(eq=False)
class PlannedStep:
    rule: str
    why: str | None  # None where it runs only if an input comes out different
    seconds: float  # on one thread
    threads: int  # the most that it may have. Without a scaling, more than one means that it claims the machine.
    replaces_results: bool  # some of its outputs exist already
    after: list["PlannedStep"] = field(default_factory=list)  # the planned steps that it waits for
    scaling: Scaling | None = None
    serial_s: float = 0  # the part of `seconds` that threads do not shorten

    @property
    def claims_machine(self) -> bool:
        return self.threads > 1 and not self.scaling

    def seconds_on(self, threads: int) -> float:
        speed_up = self.scaling.speed_up(threads) if self.scaling else 1
        return self.serial_s + (self.seconds - self.serial_s) / speed_up


def allotted_threads(steps: Sequence[PlannedStep], cores: int) -> dict[PlannedStep, int]:
    """Return the threads of each step on a machine with so many cores.

    A training that is sure to run leaves no core for steps that may not, since that core could then stay idle.
    """
    sharing = [step for step in steps if not step.claims_machine]
    certain_s = sum(step.seconds for step in sharing if step.why)
    total_s = sum(step.seconds for step in sharing)

    def threads_of(step: PlannedStep) -> int:
        if not step.scaling:
            return 1
        return fair_threads(step.threads, step.seconds, certain_s if step.why else total_s, cores)

    return {step: threads_of(step) for step in steps}


def longest_chain(steps: Sequence[PlannedStep]) -> list[PlannedStep]:
    """Return the steps, each waiting for the one before, that no number of cores shortens. Each has all its threads.

    `steps` are in the order of their dependencies, here and below.
    """
    ends_s: dict[PlannedStep, float] = {}
    before: dict[PlannedStep, PlannedStep | None] = {}
    for step in steps:
        before[step] = max(
            (earlier for earlier in step.after if earlier in ends_s), key=ends_s.__getitem__, default=None
        )
        start_s = max((ends_s.get(earlier, 0) for earlier in step.after), default=0)
        ends_s[step] = start_s + step.seconds_on(step.threads)
    chain = []
    last = max(ends_s, key=ends_s.__getitem__, default=None)
    while last:
        chain.append(last)
        last = before[last]
    return chain[::-1]


def duration_s(steps: Sequence[PlannedStep], cores: int | None) -> float:
    """Return the time on one machine with so many cores, or with None on a cluster that starts every step at once."""
    if cores is None:
        return sum(step.seconds_on(step.threads) for step in longest_chain(steps))
    threads = allotted_threads(steps, cores)
    seconds = {step: 0 if step.claims_machine else step.seconds_on(threads[step]) for step in steps}
    alone_s = sum(step.seconds for step in steps if step.claims_machine)
    return _played_out_s(seconds, threads, cores) + alone_s


def _played_out_s(seconds: dict[PlannedStep, float], threads: dict[PlannedStep, int], cores: int) -> float:
    """Play the run out: whenever cores are free, start the ready step that has the longest chain after it."""
    steps = list(seconds)
    number_of = {step: number for number, step in enumerate(steps)}
    waits_for = {step: {earlier for earlier in step.after if earlier in number_of} for step in steps}
    followers: dict[PlannedStep, list[PlannedStep]] = defaultdict(list)
    to_the_end_s: dict[PlannedStep, float] = {}
    for step in reversed(steps):
        to_the_end_s[step] = seconds[step] + max((to_the_end_s[later] for later in followers[step]), default=0)
        for earlier in waits_for[step]:
            followers[earlier].append(step)

    ready = sorted((-to_the_end_s[step], number_of[step]) for step in steps if not waits_for[step])
    running: list[tuple[float, int]] = []  # each one's end and number
    now_s = 0.0
    free_cores = cores
    while ready or running:
        while ready and threads[steps[ready[0][1]]] <= free_cores:
            _, number = heapq.heappop(ready)
            free_cores -= threads[steps[number]]
            heapq.heappush(running, (now_s + seconds[steps[number]], number))
        now_s, number = heapq.heappop(running)
        ended = steps[number]
        free_cores += threads[ended]
        for later in followers[ended]:
            waits_for[later].remove(ended)
            if not waits_for[later]:
                heapq.heappush(ready, (-to_the_end_s[later], number_of[later]))
    return now_s
