"""Run the benchmark on the core counts that this job can have."""

import logging
from pathlib import Path

from vitalflow.files import StrPath, write_json
from vitalflow.pipeline.measure import machine
from vitalflow.studies.separation.benchmark import run_benchmark

log = logging.getLogger(__name__)


def write_benchmark(
    model_path: StrPath,
    sound_path: StrPath,
    output: StrPath,
    available_cores: int,
    *,
    durations_s: list[int],
    cores: list[int] | None,
    long_s: int,
) -> None:
    """Time the methods on a repeated sound, and write benchmark.json. The last three arguments are its settings."""
    counts = core_counts(cores, available_cores)
    timing = run_benchmark(Path(model_path).parent, sound_path, durations_s, counts, long_s)
    write_json(output, {"format_version": 1, "machine": machine(), **timing})


def core_counts(wanted: list[int] | None, available: int) -> list[int]:
    """Return 1 and the wanted counts that are available, ascending. By default they are 1, 2, 4 and so on, and all."""
    if not wanted:
        powers_of_two = [2**power for power in range(available.bit_length())]
        wanted = [*powers_of_two, available]
    if max(wanted) > available:
        log.warning("this run has %d cores: larger counts are left out", available)
    possible = [count for count in wanted if count <= available]
    return sorted({1, *possible})
