"""Reads the separation study's results. Writes its section of the report."""

import soundfile

from vitalflow.files import read_arrays, read_json
from vitalflow.pipeline.job import job
from vitalflow.studies.separation.analyse import separate
from vitalflow.studies.separation.section import separation_section

with job(snakemake):
    given = snakemake.input
    mixture, fs = soundfile.read(given.example)
    parts = separate(mixture, fs, model=read_arrays(given.model))
    separation_section(read_json(given.metrics), read_json(given.timing), mixture, parts).save(snakemake.output[0])
