"""Reads WISDM or a labelled sheet. Writes the features as CSV and ARFF, and some raw bursts for the firmware."""

from vitalflow.pipeline.job import job
from vitalflow.studies.activity._steps.features import write_features

with job(snakemake):
    write_features(
        source_path=snakemake.input[0],
        is_sheet=bool(snakemake.params.sheet),
        table_path=snakemake.output.table,
        arff_path=snakemake.output.arff,
        bursts_path=snakemake.output.bursts,
        account_path=snakemake.output.account,
    )
