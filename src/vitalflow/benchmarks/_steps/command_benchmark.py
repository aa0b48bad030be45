"""Time one command beside its peers, on recordings that are simulated for the purpose."""

import tempfile
from pathlib import Path

import numpy as np

from vitalflow.benchmarks.commands import BENCHMARKS
from vitalflow.files import StrPath, write_json
from vitalflow.pipeline.measure import machine


def write_benchmark(command: str, seed: int, scale: float, output: StrPath) -> None:
    """Write the command's seconds, memory and ratios as JSON. A `scale` below 1 makes the benchmark shorter."""
    time_command = BENCHMARKS[command]
    with tempfile.TemporaryDirectory() as scratch:
        rows = time_command(Path(scratch), np.random.default_rng(seed), scale)
    write_json(output, {"format_version": 1, "data": "simulated", "machine": machine(), "rows": rows})
