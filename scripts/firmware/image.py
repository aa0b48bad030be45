"""Reads an application's sources and records. Writes its image for one target, only if it agrees with Python."""

from vitalflow.embed.application import Vectors, adapter, check_image, read_sources
from vitalflow.embed.toolchain import build_image
from vitalflow.errors import InputError
from vitalflow.files import write_json
from vitalflow.pipeline.job import job

with job(snakemake):
    name, target = snakemake.wildcards.application, snakemake.wildcards.target
    build_image(read_sources(snakemake.input.sources) | adapter(name), target, snakemake.output.image)
    vectors = Vectors.load(snakemake.input.vectors)
    if target != "host":
        vectors = vectors.first(snakemake.params.emulated_records)
    check = check_image(snakemake.output.image, target, vectors, counted=1)
    if check["mismatches"]:
        raise InputError(
            f"{name} on {target} differs from Python on {check['mismatches']} of {check['records']} records"
        )
    write_json(snakemake.output.check, check)
