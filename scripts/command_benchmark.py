"""Times one analysis command and a peer on a long simulated recording. Writes seconds, memory and ratios."""

import tempfile
from pathlib import Path

import numpy as np

from vitalflow.benchmarks.commands import BENCHMARKS
from vitalflow.files import write_json
from vitalflow.pipeline.job import job
from vitalflow.pipeline.measure import machine

with job(snakemake):
    with tempfile.TemporaryDirectory() as folder:
        rng = np.random.default_rng(snakemake.params.seed)
        rows = BENCHMARKS[snakemake.wildcards.command](Path(folder), rng, snakemake.params.scale)
    write_json(snakemake.output[0], {"format_version": 1, "data": "simulated", "machine": machine(), "rows": rows})
