"""Reads a study's model. Writes what `vitalflow export` would, and the result of its self-test on each target."""

from vitalflow.cli._workflow_export import write_checked_export
from vitalflow.pipeline.job import job

with job(snakemake):
    write_checked_export(
        snakemake.wildcards.export,
        snakemake.input,
        snakemake.params.targets,
        snakemake.output.folder,
        snakemake.output.check,
    )
