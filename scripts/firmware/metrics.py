"""Reads every image's check and the triage model. Writes metrics.json, with the energy estimate, and the section."""

from vitalflow.pipeline.job import job
from vitalflow.report._steps.firmware_metrics import Inputs, Outputs, write_firmware_metrics
from vitalflow.studies.ecg._clearance import measure_clearance

with job(snakemake):
    write_firmware_metrics(
        Inputs(
            snakemake.input.checks,
            snakemake.input.account,
            snakemake.input.streaming,
            snakemake.input.clearances,
            snakemake.input.exports,
            snakemake.input.agreements,
        ),
        measure_clearance(snakemake.input.model, snakemake.input.windows),
        snakemake.params.settings,
        snakemake.params.seed,
        Outputs(snakemake.output.metrics, snakemake.output.headline, snakemake.output.section),
    )
