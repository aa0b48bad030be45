"""What a real run leaves in the repository: the results page, the README's headlines and the cluster's job sizes."""

import math
import re
from pathlib import Path
from typing import Any

import pandas as pd

from vitalflow.errors import InputError
from vitalflow.files import read_json, write_json, write_text
from vitalflow.pipeline._job_times import JOB_TIMES, write_job_times
from vitalflow.report._time_section import measured_scalings
from vitalflow.report.answers import answers
from vitalflow.report.cards import render
from vitalflow.report.figures import RELEASED, read_metrics, released_figures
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
_OTHER_LOGS = ("demo", "experiments")  # these folders lie among the real run's logs
_MEMORY_STEP_MB = 100  # a job's memory is rounded up to a multiple of this
_SIZE_LINE = re.compile(r"^  (?P<rule>\w+): \{mem_mb: .*\n", re.M)  # in the Slurm profile


def measured_usage(logs: Path) -> pd.DataFrame:
    """Return a row for each rule of the real run: its jobs, their mean and longest time, and their highest memory."""
    paths = [path for path in sorted(logs.rglob("*.usage.json")) if path.relative_to(logs).parts[0] not in _OTHER_LOGS]
    jobs = pd.DataFrame([read_json(path) for path in paths])
    return jobs.groupby("rule").agg(
        jobs=("seconds", "size"),
        mean_s=("seconds", "mean"),
        longest_s=("seconds", "max"),
        peak_mb=("peak_mb", "max"),
    )


def write_released_pages(results: Path, logs: Path) -> None:
    """Rewrite every file of the checkout that states a real run's figures, or the sizes and times of its jobs."""
    metrics = read_metrics(results)
    is_real = all(study_metrics["data"] == "real" for study_metrics in metrics.values())
    is_checkout = (PROJECT / "docs").is_dir()
    if not (is_real and is_checkout):
        raise InputError("only a real run in a checkout can be released: use `make release`")
    usage = measured_usage(logs)
    values = _template_values(results, metrics, usage)

    write_json(RELEASED, {**released_figures(metrics), "answers": values["answers"]})
    write_json(PROJECT / "docs/metrics.json", _numbers_only(metrics))
    write_text(PROJECT / "docs/results.md", render("results.md", **values))
    _replace_between(PROJECT / "README.md", "<!-- headlines -->", "<!-- /headlines -->", render("readme.md", **values))

    for profiles in ("workflow/profiles", "profiles"):
        write_job_sizes(PROJECT / profiles / "slurm/config.yaml", usage)
    data = results.with_name("data")
    write_job_times(JOB_TIMES, [str(data), str(results)], "real", measured_scalings(results))
    write_job_times(JOB_TIMES, [str(data / "demo"), str(results / "demo")], "simulated")

    for study in STUDIES:
        write_json(PROJECT / f"docs/headlines/{study.name}.json", study_headline(study, metrics[study.name]))
    write_json(PROJECT / "docs/headlines/firmware.json", firmware_headline(metrics["firmware"]))


def _template_values(results: Path, metrics: dict[str, Any], usage: pd.DataFrame) -> dict[str, Any]:
    """Return all that the templates may name: each study's metrics under its name, and what is made of them all."""
    command_benchmarks = sorted(results.glob("benchmarks/[!.]*.json"))
    return {
        **metrics,
        "studies": STUDIES,
        "answers": answers(metrics),
        "verdicts": verdicts(metrics),
        "usage": usage.to_dict("index"),
        "separation_speed": read_json(results / "separation/benchmark.json"),
        "app": read_json(results / "app/benchmark.json"),
        "commands": [row for path in command_benchmarks for row in read_json(path)["rows"]],
    }


def write_job_sizes(profile: Path, usage: pd.DataFrame) -> None:
    """Give each rule in `usage` its memory and time in a Slurm profile.

    A rule whose results came from DVC has no log here, and keeps the size that it had.
    """
    earlier_lines = _SIZE_LINE.finditer(profile.read_text(encoding="utf-8"))
    line_by_rule = {line["rule"]: line[0] for line in earlier_lines}
    for rule, measured in usage.iterrows():
        line_by_rule[rule] = _size_line(str(rule), measured.peak_mb, measured.longest_s)
    lines = [line_by_rule[rule] for rule in sorted(line_by_rule)]
    _replace_between(profile, "set-resources:", "# end of measured sizes", "".join(lines))


def _size_line(rule: str, peak_mb: float, longest_s: float) -> str:
    """Return a rule's line of the profile. Each retry asks for more, and a benchmark gets a node to itself."""
    memory_mb = START_UP_MB + math.ceil(MEMORY_MARGIN * peak_mb / _MEMORY_STEP_MB) * _MEMORY_STEP_MB
    minutes = START_UP_MIN + math.ceil(TIME_MARGIN * longest_s / 60)
    resources = f"mem_mb: attempt * {memory_mb}, runtime: attempt * {minutes}"
    if rule.endswith("benchmark"):
        resources += ", slurm_extra: \"'--exclusive'\""
    return f"  {rule}: {{{resources}}}\n"


def _numbers_only(metrics: dict[str, Any]) -> dict[str, Any]:
    """Drop all text and lists, and the tables that this leaves empty.

    The rest is small enough for git, so that releases can be compared without DVC's cache.
    """
    kept: dict[str, Any] = {}
    for key, value in metrics.items():
        if isinstance(value, int | float):
            kept[key] = value
        elif isinstance(value, dict):
            numbers_inside = _numbers_only(value)
            if numbers_inside:
                kept[key] = numbers_inside
    return kept


def _replace_between(path: Path, opening: str, closing: str, text: str) -> None:
    """Replace what a file has between the line that ends in `opening` and the next `closing`."""
    between = re.compile(f"(?<={re.escape(opening)}\n).*?(?={re.escape(closing)})", re.S)
    content = path.read_text(encoding="utf-8")
    # Given as a function, the text keeps its backslashes.
    write_text(path, between.sub(lambda _: text, content, count=1))
