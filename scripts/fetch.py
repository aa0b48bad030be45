"""Reads a local copy of a data set, or downloads it. Writes its needed files as one verified zip."""

from pathlib import Path

from vitalflow.datasets.fetch import fetch
from vitalflow.datasets.inventory import DOWNLOADS
from vitalflow.pipeline.job import job

with job(snakemake):
    inventory = snakemake.params.inventory
    source = inventory.catalog[snakemake.wildcards.dataset]
    local_copies = list(map(Path, snakemake.input))
    fetch(source, local_copies, DOWNLOADS, snakemake.output[0], inventory.records, snakemake.params.local_copy)
