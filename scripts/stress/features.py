"""Reads EEGMAT or a labelled sheet. Writes the features of every readable minute."""

from vitalflow.pipeline.job import job
from vitalflow.studies.stress._steps.features import write_features

with job(snakemake):
    write_features(
        source_path=snakemake.input[0],
        is_sheet=bool(snakemake.params.sheet),
        conditions=snakemake.params.conditions,
        table_path=snakemake.output.table,
        account_path=snakemake.output.account,
    )
