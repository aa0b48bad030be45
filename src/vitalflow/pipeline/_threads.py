"""How much faster each training is on several threads, and how many a run gives it."""

import math
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

from vitalflow.files import read_json
from vitalflow.pipeline._slurm import node_cores
from vitalflow.resources import PROJECT

JOB_TIMES = PROJECT / "workflow/job_times.json"


class Scaling(NamedTuple):
    """What the benchmark of one study's training has measured."""

    shards: int  # of a batch, each of which one thread works on
    speed_ups: Mapping[str, float]  # of a step, by the number of threads

    @property
    def most_threads(self) -> int:
        return self.shards + 1  # one draws the batches

    def speed_up(self, threads: int) -> float:
        """Return the measured gain, or else that of Amdahl's law through the most threads that were measured."""
        if str(threads) in self.speed_ups:
            return self.speed_ups[str(threads)]
        measured = max(map(int, self.speed_ups), default=1)
        if measured == 1:
            return 1
        best = self.speed_ups[str(measured)]
        shared_part = min((1 - 1 / best) / (1 - 1 / measured), 1)
        busy = min(threads, max(self.shards, measured))
        return 1 / (1 - shared_part + shared_part / busy)


@cache
def released_scalings() -> dict[str, Scaling]:
    return {study: Scaling(**stored) for study, stored in read_json(JOB_TIMES, 1)["threads"].items()}


def scaling_of(rule: str, scalings: Mapping[str, Scaling] | None = None) -> Scaling | None:
    """Return the scaling of a rule that trains a study's network, also under a longer name that a module gives it."""
    words = rule.split("_")
    of_studies = [scaling for study, scaling in (scalings or released_scalings()).items() if study in words]
    return of_studies[0] if of_studies and "train" in words else None


def fair_threads(most: int, seconds: float, total_s: float, cores: int) -> int:
    """Give a training the share of the cores that it has of a run's work.

    Two jobs use two cores better than two threads do, so threads are for cores that would otherwise be idle.
    """
    return max(min(math.ceil(cores * seconds / total_s), most, cores), 1)


def threads_for(workflow: Any, rule: str) -> int:
    """Answer a rule's `threads:`. Until a local run has shared out its cores, that is as many as can help."""
    scaling = scaling_of(rule)
    most = scaling.most_threads if scaling else 1
    if not workflow.local_exec:
        return min(most, node_cores() or most)
    return getattr(workflow, "vitalflow_threads", {}).get(rule, most)
