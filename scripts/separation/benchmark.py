"""Reads the model and a mixture. Writes time and memory by duration and core count, beside scikit-learn's."""

import logging
from pathlib import Path

from vitalflow.files import write_json
from vitalflow.pipeline.job import job
from vitalflow.pipeline.measure import machine
from vitalflow.studies.separation.benchmark import run_benchmark

with job(snakemake):
    wanted, threads = snakemake.params.benchmark, snakemake.threads
    counts = wanted["cores"] or [*(2**power for power in range(threads.bit_length())), threads]
    cores = sorted({1, *(count for count in counts if count <= threads)})
    if max(counts) > threads:
        logging.getLogger("vitalflow").warning("this run has %d cores: larger counts are left out", threads)
    timing = run_benchmark(
        Path(snakemake.input.model).parent, snakemake.input.sound, wanted["durations_s"], cores, wanted["long_s"]
    )
    write_json(snakemake.output[0], {"format_version": 1, "machine": machine(), **timing})
