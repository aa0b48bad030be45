"""The report's estimate of how long the run takes with more cores."""

from collections.abc import Iterable
from pathlib import Path

from vitalflow.drawing.page import Section
from vitalflow.files import StrPath, read_json
from vitalflow.pipeline._finished_run import steps_behind
from vitalflow.pipeline._plan import readable_time
from vitalflow.pipeline._schedule import duration_s, longest_chain
from vitalflow.pipeline._threads import Scaling, released_scalings

CORES = (2, 16, 64)


def measured_scalings(results: Path) -> dict[str, Scaling]:
    """Read what a run's benchmarks of training have found, by study. The demo has none."""
    stored = {path.stem: read_json(path, 1) for path in sorted(results.glob("benchmarks/training/[!.]*.json"))}
    return {study: Scaling(found["shards"], found["speed_ups"]) for study, found in stored.items()}


def time_section(inputs: Iterable[StrPath], results: Path, data: str) -> Section:
    """Estimate the time of all the steps behind the report's inputs."""
    measured = measured_scalings(results)
    scalings = released_scalings() | measured
    steps = steps_behind(map(str, inputs), data, scalings)
    section = Section("time", "Time on more cores: an estimate", data)
    section.text(
        f"These times are estimated from how long each of this run's {len(steps)} steps took, and from how much faster "
        f"each training was on more threads {'here' if measured else 'in the release'}. Beyond the threads that were "
        "measured, Amdahl's law is assumed. Waiting in a queue comes on top. Benchmarks take a machine for themselves, "
        "so on one machine they add up, while a cluster runs them side by side."
    )
    rows = [[f"{cores} cores", readable_time(duration_s(steps, cores))] for cores in CORES]
    rows.append(["a cluster: the longest chain", readable_time(duration_s(steps, None))])
    section.table("The expected time.", ["on", "estimate"], rows)
    chain = [
        [step.rule, step.threads if step.scaling else 1, round(step.seconds), round(step.seconds_on(step.threads))]
        for step in longest_chain(steps)
    ]
    columns = ["step", "threads", "seconds on one thread", "estimated seconds on those threads"]
    section.table("The longest chain of steps, each of which waits for the one before.", columns, chain)
    gains = [
        [study, int(threads), speed_up]
        for study, scaling in scalings.items()
        for threads, speed_up in scaling.speed_ups.items()
    ]
    section.table(
        "How many times as fast a step of training was as on one thread.", ["study", "threads", "measured"], gains
    )
    return section
