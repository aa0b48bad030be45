"""Reads the stress model and features. Writes their C sources, and records with Python's answers."""

from vitalflow.embed.application import write_sources
from vitalflow.files import read_json
from vitalflow.pipeline.job import job
from vitalflow.studies.stress._table import feature_columns, load_table
from vitalflow.studies.stress.firmware import stress_sources, stress_vectors

with job(snakemake):
    model, table = read_json(snakemake.input.model), load_table(snakemake.input.table)
    # Part of the way between two minutes, since on a training row the nearest neighbour is the row itself.
    between = table[feature_columns(table)].ewm(alpha=0.6).mean()[1:]
    write_sources(snakemake.output.sources, stress_sources(model))
    stress_vectors(model, between).save(snakemake.output.vectors)
