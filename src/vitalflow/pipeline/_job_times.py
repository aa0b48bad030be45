"""Estimate how long a step takes, from its last run in this folder or else from the release's."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

from vitalflow.errors import InputError
from vitalflow.files import read_json, write_json
from vitalflow.pipeline._entries import Entries, Entry
from vitalflow.pipeline._judge import Step
from vitalflow.pipeline._threads import JOB_TIMES as JOB_TIMES
from vitalflow.pipeline._threads import Scaling, scaling_of
from vitalflow.pipeline.ledger import files_under

_SCALING_SETTINGS = ("epochs", "steps", "pairs", "segments", "splits")  # time grows in proportion to these
_START_UP_S = 1.5  # for a process and its imports, which a job's own measure leaves out
_UNKNOWN_S = 30  # for a rule that has never been measured


class JobTime(NamedTuple):
    seconds: float  # on one thread
    serial_s: float  # the part of that which threads do not shorten


def estimated_time(step: Step, earlier: Entry | None, data: str, scaling: Scaling | None) -> JobTime:
    """Return the step's likely time. `data` is real or simulated, and `earlier` describes its last run."""
    is_as_before = earlier and _amount_of_work(earlier.settings) == _amount_of_work(step.settings)
    if is_as_before and (measured := _measured_time(step.log, scaling)):
        return JobTime(_START_UP_S + measured.seconds, _START_UP_S + measured.serial_s)
    seconds = seconds_by_the_release(step.rule, step.settings, data)
    released = _released(step.rule, data) or {}
    return JobTime(seconds, min(_START_UP_S + released.get("serial_s", seconds), seconds))


def seconds_by_the_release(rule: str, settings: dict[str, Any], data: str) -> float:
    """Return a rule's time on one thread in the release, scaled to these settings."""
    work = _amount_of_work(settings)
    real = _released(rule, "real")
    demo = _released(rule, "simulated")
    if not (real and demo):
        only = real or demo
        return _START_UP_S + only["seconds"] * work / only["work"] if only else _UNKNOWN_S
    on_real_data = real["seconds"] * work / real["work"]
    if data == "real":
        return _START_UP_S + max(on_real_data, demo["seconds"])
    # The demo's time is mostly that of starting, so longer training adds at most what it takes on the real data.
    return _START_UP_S + min(demo["seconds"] * max(work / demo["work"], 1), demo["seconds"] + on_real_data)


def write_job_times(path: Path, roots: list[str], data: str, scalings: Mapping[str, Scaling] | None = None) -> None:
    """Store in the table at `path` each rule's mean time in the run whose outputs lie under `roots`.

    `data` is real or simulated, and `scalings` are any that the run has measured. A rule without a log here keeps the
    time that it had.
    """
    entries = Entries()
    made = [entries.of(str(path)) for path in files_under(roots, "[!.]*")]
    jobs = {entry.record["log"][0]: entry for entry in made if entry and entry.loaded}
    times = defaultdict(list)
    work = {}
    for log, entry in sorted(jobs.items()):
        rule = entry.record["rule"]
        if measured := _measured_time(log, scaling_of(rule, scalings)):
            times[rule].append(measured)
            work[rule] = _amount_of_work(entry.settings)
    table = read_json(path, 1)
    fresh = {rule: _as_stored(of_rule, work[rule]) for rule, of_rule in times.items()}
    table[data] = dict(sorted((table[data] | fresh).items()))
    if scalings:
        table["threads"] |= {study: scaling._asdict() for study, scaling in scalings.items()}
    write_json(path, table)


def _as_stored(times: list[JobTime], work: float) -> dict[str, float]:
    seconds = round(mean(time.seconds for time in times), 1)
    serial_s = round(mean(time.serial_s for time in times), 1)
    return {"seconds": seconds, "work": work} | ({"serial_s": serial_s} if serial_s < seconds else {})


def _amount_of_work(settings: dict[str, Any]) -> float:
    """Return the value of the first setting that the step's time grows with, or 1 if it has none."""
    flat = settings | settings.get("training", {})
    flat |= flat.get("default", {})  # where an experiment's training has its epochs
    if flat.get("fine_tune", {}).get("model"):  # which takes about as long as an epoch on the public data
        return 1
    return next((flat[key] for key in _SCALING_SETTINGS if flat.get(key)), 1)


def measured_seconds(log: str) -> float | None:
    """Read the time that a job noted beside its log when it last ran, or return None."""
    return _usage(log).get("seconds")


def _measured_time(log: str, scaling: Scaling | None) -> JobTime | None:
    """Return the time of a job's last run, as it would have been on one thread."""
    usage = _usage(log)
    if not usage.get("seconds"):
        return None
    training_s = usage.get("training_s", 0) if scaling else 0
    serial_s = usage["seconds"] - training_s
    speed_up = scaling.speed_up(usage.get("threads", 1)) if scaling else 1
    return JobTime(serial_s + training_s * speed_up, serial_s)


def _usage(log: str) -> dict[str, Any]:
    with suppress(InputError):
        return read_json(Path(log).with_suffix(".usage.json"))
    return {}


@cache
def _released(rule: str, data: str) -> dict[str, float] | None:
    """Return the "seconds" that a rule took in the release's run on this kind of data, and its amount of "work".

    The rule is also found under a longer name that another workflow has given it.
    """
    table = read_json(JOB_TIMES, 1)[data]
    names = [name for name in table if name in rule]
    return table[max(names, key=len)] if names else None
