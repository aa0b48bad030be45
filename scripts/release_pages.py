"""Reads a whole real run. Writes the results page, the README's headlines, the released figures and job sizes."""

from pathlib import Path

from vitalflow.pipeline.job import job
from vitalflow.report.results_page import write_released_pages

with job(snakemake):
    write_released_pages(results=Path(snakemake.input.report).parent, logs=Path(snakemake.log[0]).parent)
