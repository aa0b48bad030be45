"""Reads the strips and both methods. Writes metrics.json, each strip's calls and the report's section."""

from pathlib import Path

import pandas as pd

from vitalflow.embed.graph import read_graph
from vitalflow.files import plain, read_arrays, read_json, write_text
from vitalflow.pipeline.job import job
from vitalflow.studies._headline import write_metrics
from vitalflow.studies.rhythm import STUDY
from vitalflow.studies.rhythm.evaluate import (
    default_calls,
    read_strips,
    reference_calls,
    score_heart_rate,
    score_method,
)
from vitalflow.studies.rhythm.metrics import compare_methods
from vitalflow.studies.rhythm.model import RhythmModel
from vitalflow.studies.rhythm.section import rhythm_section
from vitalflow.studies.rhythm.strips import RHYTHMS, load_strips

with job(snakemake):
    given, seed = snakemake.input, snakemake.params.seed
    every, model = load_strips(given.strips), RhythmModel.load(Path(given.model).parent)
    strips = [strip for strip in every if strip.is_scored]
    readings = read_strips(model, strips)
    probabilities = read_arrays(given.reference)["probabilities"][[strip.is_scored for strip in every]]
    calls = {
        "default": default_calls(model, readings),
        "reference": reference_calls(strips, probabilities, model.miss_rate),
    }

    graph = read_graph(model.network.content)
    metrics = read_json(given.account) | {"seed": seed, "settings": snakemake.params.settings}
    metrics |= {method: score_method(strips, own, seed) for method, own in calls.items()}
    metrics["model"] = {"weight_bytes": graph.weight_bytes + model.weights.nbytes, "macs_per_segment": graph.macs}
    if rates := score_heart_rate(strips, readings, seed):
        metrics["heart_rate"] = rates
    write_metrics(STUDY, metrics | {"comparison": compare_methods(metrics)}, snakemake.output.metrics)

    table = pd.DataFrame(
        [(s.source, s.part, s.record, " or ".join(s.rhythms)) for s in strips],
        columns=["source", "part", "record", "label"],
    )
    for method, own in calls.items():
        table[method], table[f"{method}_send"] = [RHYTHMS[index] for index in own.rhythm], own.send.astype(int)
    write_text(snakemake.output.predictions, table.to_csv(index=False))
    rhythm_section(plain(metrics), model).save(snakemake.output.section)
