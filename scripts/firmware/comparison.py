"""Reads every model's comparison. Writes them as one table, only if none differs from TFLite Micro."""

from vitalflow.embed._steps.comparison import write_comparison
from vitalflow.pipeline.job import job

with job(snakemake):
    write_comparison(
        row_paths=snakemake.input,
        readmes=snakemake.params.readmes,
        json_path=snakemake.output.rows,
        page_path=snakemake.output.page,
    )
