"""Reads MIT-BIH, BIDMC, the drives and CapnoBase. Writes how beats and derived respiration compare with the truth."""

from vitalflow.pipeline.job import job
from vitalflow.studies.stress._steps.checks import write_checks

with job(snakemake):
    write_checks(
        mitdb_path=snakemake.input.mitdb,
        bidmc_path=snakemake.input.bidmc,
        drivedb_path=snakemake.input.drivedb,
        capnobase_path=snakemake.input.capnobase,
        seed=snakemake.params.seed,
        checks_path=snakemake.output.checks,
        example_path=snakemake.output.example,
    )
