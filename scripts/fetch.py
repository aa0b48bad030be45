"""Reads a local copy of a data set, or downloads it. Writes its needed files as one verified zip."""

from pathlib import Path

from vitalflow.datasets.catalog import Source
from vitalflow.datasets.fetch import fetch
from vitalflow.pipeline.job import job

with job(snakemake):
    source = Source.from_entry(snakemake.wildcards.dataset, snakemake.params.entry)
    fetch(source, Path(snakemake.input[0]) if snakemake.input else None, "downloads", snakemake.output[0])
