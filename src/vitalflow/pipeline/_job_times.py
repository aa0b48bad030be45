"""Estimate how long a step takes, from its last run in this folder or else from the release's."""

from collections import defaultdict
from contextlib import suppress
from functools import cache
from pathlib import Path
from statistics import mean
from typing import Any

from vitalflow.errors import InputError
from vitalflow.files import read_json, write_json
from vitalflow.pipeline._entries import Entries, Entry
from vitalflow.pipeline._judge import Step
from vitalflow.pipeline.ledger import files_under
from vitalflow.resources import PROJECT

JOB_TIMES = PROJECT / "workflow/job_times.json"
_SCALING_SETTINGS = ("epochs", "steps", "pairs", "segments", "splits")  # time grows in proportion to these
_START_UP_S = 1.5  # for a process and its imports, which a job's own measure leaves out
_UNKNOWN_S = 30  # for a rule that has never been measured


def estimated_seconds(step: Step, earlier: Entry | None, data: str) -> float:
    """Return the step's likely time. `data` is real or simulated, and `earlier` describes its last run."""
    work = _amount_of_work(step.settings)
    if earlier and _amount_of_work(earlier.settings) == work and (seconds := _measured_seconds(step.log)):
        return _START_UP_S + seconds
    real = _released(step.rule, "real")
    demo = _released(step.rule, "simulated")
    if not (real and demo):
        only = real or demo
        return _START_UP_S + only["seconds"] * work / only["work"] if only else _UNKNOWN_S
    on_real_data = real["seconds"] * work / real["work"]
    if data == "real":
        return _START_UP_S + max(on_real_data, demo["seconds"])
    # The demo's time is mostly that of starting, so longer training adds at most what it takes on the real data.
    return _START_UP_S + min(demo["seconds"] * max(work / demo["work"], 1), demo["seconds"] + on_real_data)


def write_job_times(path: Path, roots: list[str], data: str) -> None:
    """Store in the table at `path` each rule's mean time in the run whose outputs lie under `roots`.

    `data` is real or simulated. A rule without a log here keeps the time that it had.
    """
    entries = Entries()
    made = [entries.of(str(path)) for path in files_under(roots, "[!.]*")]
    jobs = {entry.record["log"][0]: entry for entry in made if entry and entry.loaded}
    seconds = defaultdict(list)
    work = {}
    for log, entry in sorted(jobs.items()):
        if measured := _measured_seconds(log):
            seconds[entry.record["rule"]].append(measured)
            work[entry.record["rule"]] = _amount_of_work(entry.settings)
    table = read_json(path, 1)
    fresh = {rule: {"seconds": round(mean(times), 1), "work": work[rule]} for rule, times in seconds.items()}
    write_json(path, table | {data: dict(sorted((table[data] | fresh).items()))})


def _amount_of_work(settings: dict[str, Any]) -> float:
    """Return the value of the first setting that the step's time grows with, or 1 if it has none."""
    flat = settings | settings.get("training", {})
    return next((flat[key] for key in _SCALING_SETTINGS if flat.get(key)), 1)


def _measured_seconds(log: str) -> float | None:
    """Read the time that a job noted beside its log when it last ran, or return None."""
    with suppress(InputError, LookupError):
        return read_json(Path(log).with_suffix(".usage.json"))["seconds"]
    return None


@cache
def _released(rule: str, data: str) -> dict[str, float] | None:
    """Return the "seconds" that a rule took in the release's run on this kind of data, and its amount of "work".

    The rule is also found under a longer name that another workflow has given it.
    """
    table = read_json(JOB_TIMES, 1)[data]
    names = [name for name in table if name in rule]
    return table[max(names, key=len)] if names else None
