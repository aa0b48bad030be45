"""Reads the methods' scores and the checks. Writes metrics.json, the tables and the report's section."""

from pathlib import Path

import pandas as pd

from vitalflow.files import read_arrays, read_json, write_text
from vitalflow.pipeline.job import job
from vitalflow.studies._headline import write_metrics
from vitalflow.studies.stress import STUDY
from vitalflow.studies.stress._table import load_table
from vitalflow.studies.stress.metrics import compare_methods
from vitalflow.studies.stress.paired import default_less_others, mann_whitney_table
from vitalflow.studies.stress.section import stress_section
from vitalflow.studies.stress.series import Series

with job(snakemake):
    given, output = snakemake.input, snakemake.output
    methods = {Path(path).stem: read_json(path) for path in given.methods}
    scores = {name: method["scores"] for name, method in methods.items()}
    metrics = {
        **read_json(given.account),
        "seed": snakemake.params.seed,
        "settings": snakemake.params.settings,
        "methods": scores,
        "checks": read_json(given.checks) if given.checks else None,
    }
    held_out = pd.concat(
        pd.DataFrame(m["held_out"]).assign(method=name) for name, m in methods.items() if m["held_out"]
    )
    metrics["default_less"] = default_less_others(held_out, snakemake.params.seed)
    tests = mann_whitney_table(load_table(given.table))
    write_metrics(STUDY, metrics | {"comparison": compare_methods(metrics)}, output.metrics)
    write_text(output.held_out, held_out.to_csv(index=False))
    write_text(output.tests, tests.to_csv(index=False))
    example = Series(**read_arrays(given.example)) if given.example else None
    stress_section(metrics, held_out, tests, example).save(output.section)
