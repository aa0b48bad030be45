"""Reads the windows, and the sample weights if there are any. Writes one ECG-TCN's predictions."""

from vitalflow.pipeline._resumable import resumable
from vitalflow.pipeline.job import job
from vitalflow.studies.ecg._steps.reference_fit import write_fit

with job(snakemake) as current, resumable(snakemake, current) as running:
    write_fit(
        snakemake.input.windows,
        snakemake.input.get("weights"),
        snakemake.output[0],
        epochs=snakemake.params.epochs,
        seed=snakemake.params.seed,
        max_epochs=snakemake.params.get("max_epochs", 0),
        parts=snakemake.params.get("parts", 1),
        iteration=int(snakemake.wildcards.get("iteration", 0)),
        part=int(snakemake.wildcards.get("part", 0)),
        checkpoint=running.checkpoint,
    )
