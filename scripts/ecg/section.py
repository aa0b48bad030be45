"""Reads the ECG study's results. Writes its section of the report."""

import pandas as pd

from vitalflow.files import read_json
from vitalflow.pipeline.job import job
from vitalflow.studies.ecg.section import ecg_section

with job(snakemake):
    ecg_section(read_json(snakemake.input.metrics), pd.read_csv(snakemake.input.predictions)).save(snakemake.output[0])
