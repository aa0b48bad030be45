"""Reads the features. Writes the default tree."""

from vitalflow.files import read_json, write_json
from vitalflow.pipeline.job import job
from vitalflow.studies.activity._model import FORMAT_VERSION
from vitalflow.studies.activity._table import load_table
from vitalflow.studies.activity.default import fit_default
from vitalflow.studies.activity.features import LEVELS, STATISTICS

with job(snakemake):
    about = {
        "format_version": FORMAT_VERSION,
        "data": read_json(snakemake.input.account)["data"],
        "features": STATISTICS,
        "levels": LEVELS,
    }
    write_json(snakemake.output.model, {**about, "tree": vars(fit_default(load_table(snakemake.input.table)))})
