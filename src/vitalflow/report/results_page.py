"""What a real run leaves in the repository: the results page, the README's headlines and the cluster's job sizes."""

import math
import re
from pathlib import Path
from typing import Any

import pandas as pd

from vitalflow.errors import InputError
from vitalflow.files import read_json, write_json, write_text
from vitalflow.pipeline._job_times import JOB_TIMES, write_job_times
from vitalflow.report.answers import answers
from vitalflow.report.cards import render
from vitalflow.report.figures import HEADLINES, RELEASED, lookup, read_metrics, released_figures, value_of
from vitalflow.report.verdicts import verdicts
from vitalflow.resources import PROJECT
from vitalflow.studies import STUDIES
from vitalflow.studies._headline import firmware_headline, study_headline

# Room for the full public data sets, which are larger than some copies, and for slower nodes.
MEMORY_MARGIN = 2
TIME_MARGIN = 6
# For the Snakemake process around each job.
START_UP_MB = 500
START_UP_MIN = 10


def measured_usage(logs: Path) -> pd.DataFrame:
    """Per rule: its jobs, their mean and longest time, and their highest memory."""
    jobs = pd.DataFrame(
        read_json(path) for path in sorted(logs.rglob("*.usage.json")) if "demo" not in path.relative_to(logs).parts
    )
    return jobs.groupby("rule").agg(
        jobs=("seconds", "size"), mean_s=("seconds", "mean"), longest_s=("seconds", "max"), peak_mb=("peak_mb", "max")
    )


def write_released_pages(results: Path, logs: Path) -> None:
    metrics = read_metrics(results)
    if any(own["data"] != "real" for own in metrics.values()) or not (PROJECT / "docs").is_dir():
        raise InputError("only a real run in a checkout can be released: use `make release`")
    usage = measured_usage(logs)
    figures = [(headline, lookup(metrics, headline.path)) for headline in HEADLINES]
    rows = [(h, found, h.met_by(value_of(found))) for h, found in figures if found is not None or not h.optional]
    values: dict[str, Any] = {
        **metrics,
        "studies": STUDIES,
        "headlines": rows,
        "answers": answers(metrics),
        "verdicts": verdicts(metrics),
        "usage": usage.to_dict("index"),
        "separation_speed": read_json(results / "separation/benchmark.json"),
        "commands": [row for path in sorted(results.glob("benchmarks/[!.]*.json")) for row in read_json(path)["rows"]],
    }
    write_json(RELEASED, released_figures(metrics) | {"answers": values["answers"]})
    write_json(PROJECT / "docs/metrics.json", _numbers(metrics))
    write_text(PROJECT / "docs/results.md", render("results.md", **values))
    _replace_between(PROJECT / "README.md", "<!-- headlines -->", "<!-- /headlines -->", render("readme.md", **values))
    for profiles in ("workflow/profiles", "profiles"):
        write_job_sizes(PROJECT / profiles / "slurm/config.yaml", usage)
    write_job_times(JOB_TIMES, [str(results.with_name("data")), str(results)], "real")
    write_job_times(JOB_TIMES, [str(results.with_name("data") / "demo"), str(results / "demo")], "simulated")
    for study in STUDIES:
        write_json(PROJECT / f"docs/headlines/{study.name}.json", study_headline(study, metrics[study.name]))
    write_json(PROJECT / "docs/headlines/firmware.json", firmware_headline(metrics["firmware"]))


def write_job_sizes(profile: Path, usage: pd.DataFrame) -> None:
    """A rule whose results came from DVC has no log here, and keeps the size that it had."""
    earlier = re.findall(r"^(  (\w+): \{mem_mb: .*\n)", profile.read_text(encoding="utf-8"), flags=re.M)
    sizes = {rule: line for line, rule in earlier}
    for rule, row in usage.iterrows():
        memory = START_UP_MB + math.ceil(MEMORY_MARGIN * row.peak_mb / 100) * 100
        minutes = START_UP_MIN + math.ceil(TIME_MARGIN * row.longest_s / 60)
        alone = ", slurm_extra: \"'--exclusive'\"" if str(rule).endswith("benchmark") else ""
        sizes[rule] = f"  {rule}: {{mem_mb: attempt * {memory}, runtime: attempt * {minutes}{alone}}}\n"
    _replace_between(profile, "set-resources:", "# end of measured sizes", "".join(sizes[r] for r in sorted(sizes)))


def _numbers(metrics: dict[str, Any]) -> dict[str, Any]:
    """Small enough for git, so that releases can be compared without DVC's cache."""
    kept = {key: _numbers(value) if isinstance(value, dict) else value for key, value in metrics.items()}
    return {key: value for key, value in kept.items() if isinstance(value, int | float | dict) and value != {}}


def _replace_between(path: Path, opening: str, closing: str, text: str) -> None:
    pattern = f"(?<={re.escape(opening)}\n).*?(?={re.escape(closing)})"
    write_text(path, re.sub(pattern, lambda _: text, path.read_text(encoding="utf-8"), count=1, flags=re.S))
