"""Rebuild a finished run's graph of steps from its ledgers, with the time that each took."""

from collections.abc import Iterable, Mapping
from graphlib import TopologicalSorter

from vitalflow.pipeline._entries import Entries, Entry
from vitalflow.pipeline._job_times import estimated_time
from vitalflow.pipeline._judge import Step
from vitalflow.pipeline._schedule import PlannedStep
from vitalflow.pipeline._threads import Scaling, scaling_of

_WHOLE_MACHINE = 2  # any number of threads above one says so


def steps_behind(outputs: Iterable[str], data: str, scalings: Mapping[str, Scaling]) -> list[PlannedStep]:
    """List the steps that made these outputs, each after those that it needed. `data` is real or simulated."""
    entries = Entries()
    by_log: dict[str, Entry] = {}  # a job has one log, and may have several outputs
    logs_before: dict[str, list[str]] = {}
    waiting = [entry for name in outputs if (entry := entries.of(str(name)))]
    while waiting:
        entry = waiting.pop()
        if _log_of(entry) not in by_log:
            earlier = [found for name in entry.record["input"] if (found := entries.of(name))]
            by_log[_log_of(entry)] = entry
            logs_before[_log_of(entry)] = sorted(set(map(_log_of, earlier)))
            waiting += earlier

    steps: dict[str, PlannedStep] = {}
    for log in TopologicalSorter(logs_before).static_order():
        steps[log] = _step_of(by_log[log], [steps[earlier] for earlier in logs_before[log]], data, scalings)
    return list(steps.values())


def _log_of(entry: Entry) -> str:
    return next(iter(entry.record.get("log") or []), entry.sha256)  # a rule of the user's may have none


def _step_of(entry: Entry, after: list[PlannedStep], data: str, scalings: Mapping[str, Scaling]) -> PlannedStep:
    rule = entry.record["rule"]
    scaling = scaling_of(rule, scalings)
    time = estimated_time(Step(rule, [], [], [], entry.settings, "", _log_of(entry)), entry, data, scaling)
    threads = scaling.most_threads if scaling else _WHOLE_MACHINE if entry.settings.get("timed") else 1
    return PlannedStep(rule, None, time.seconds, threads, False, after, scaling, time.serial_s)
