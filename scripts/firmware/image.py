"""Reads an application's sources and records. Writes its image for one target, only if it agrees with Python."""

from vitalflow.embed._steps.image import write_checked_image
from vitalflow.pipeline.job import job

with job(snakemake):
    write_checked_image(
        application=snakemake.wildcards.application,
        target=snakemake.wildcards.target,
        sources_folder=snakemake.input.sources,
        vectors_path=snakemake.input.vectors,
        emulated_records=snakemake.params.emulated_records,
        image_path=snakemake.output.image,
        check_path=snakemake.output.check,
    )
