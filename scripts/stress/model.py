"""Reads each method's classifier. Writes them as one model.json."""

from pathlib import Path

from vitalflow.files import read_json, write_json
from vitalflow.pipeline.job import job
from vitalflow.studies.stress.model import FORMAT_VERSION

with job(snakemake):
    account = read_json(snakemake.input.account)
    about = {
        "data": account["data"],
        "conditions": account["conditions"],
        "respiration": account["counts"]["respiration"],
    }
    classifiers = {Path(path).stem: read_json(path)["classifier"] for path in snakemake.input.methods}
    classifiers["intervals"] = classifiers.pop("three_hrv_numbers")
    write_json(snakemake.output.model, {"format_version": FORMAT_VERSION, **about, **classifiers})
