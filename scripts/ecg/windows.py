"""Reads the ECG data sets or a labelled sheet. Writes the windows and an account of what was left out."""

from pathlib import Path

from vitalflow.datasets.archive import describe_data
from vitalflow.files import write_json
from vitalflow.pipeline.job import job
from vitalflow.studies.ecg.data import build_windows
from vitalflow.studies.ecg.sheet import windows_from_sheet

with job(snakemake):
    params = snakemake.params
    if params.sheet:
        windows, description = windows_from_sheet(snakemake.input[0], params.leads, params.seed)
    else:
        windows, account = build_windows({Path(path).stem: path for path in snakemake.input}, params.leads, params.seed)
        description = {**describe_data(snakemake.input), "counts": {"sources": account}}
    windows.save(snakemake.output.windows)
    write_json(snakemake.output.account, description)
