"""Reads a TFLite model. Writes whether its C equals TFLite Micro, and what it costs."""

from pathlib import Path

from vitalflow.embed.comparison import compare
from vitalflow.files import write_json
from vitalflow.pipeline.job import job

with job(snakemake):
    name, path = snakemake.params.model
    write_json(snakemake.output[0], {"format_version": 1, "row": compare(name, Path(path).read_bytes())})
