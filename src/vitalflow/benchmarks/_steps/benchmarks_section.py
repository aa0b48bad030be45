"""The benchmarks' section of the report."""

from collections.abc import Iterable

from vitalflow.drawing.page import Section
from vitalflow.files import StrPath, read_json


def write_benchmarks_section(benchmark_files: Iterable[StrPath], output: StrPath) -> None:
    """Write the rows of all the commands' benchmarks as one table, with a column for each key."""
    benchmarks = [read_json(path, format_version=1) for path in benchmark_files]
    rows = [row for benchmark in benchmarks for row in benchmark["rows"]]
    section = Section("benchmarks", "Speed and memory of the commands", "simulated")
    section.table(
        caption=f"Whole commands on {benchmarks[0]['machine']}.",
        columns=[key.replace("_", " ") for key in rows[0]],
        rows=[list(row.values()) for row in rows],
    )
    section.save(output)
