"""Reads the command benchmarks. Writes their section of the report."""

from vitalflow.drawing.page import Section
from vitalflow.files import read_json
from vitalflow.pipeline.job import job

with job(snakemake):
    results = [read_json(path, 1) for path in snakemake.input]
    rows = [row for result in results for row in result["rows"]]
    section = Section("benchmarks", "Speed and memory of the commands", "simulated")
    section.table(
        f"Whole commands on {results[0]['machine']}.",
        [key.replace("_", " ") for key in rows[0]],
        [list(row.values()) for row in rows],
    )
    section.save(snakemake.output[0])
