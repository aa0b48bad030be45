"""Reads the ECG data sets. Writes the labelled windows and an account of what was left out."""

from vitalflow.datasets.archive import describe_data
from vitalflow.files import write_json
from vitalflow.pipeline.job import job
from vitalflow.studies.ecg.dataset import build_windows

with job(snakemake):
    archives = dict(zip(snakemake.params.sources, snakemake.input.archives, strict=True))
    windows, account = build_windows(archives, snakemake.params.leads, snakemake.params.seed)
    windows.save(snakemake.output.windows)
    write_json(snakemake.output.account, {**describe_data(archives.values()), "counts": {"sources": account}})
