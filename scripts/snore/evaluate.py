"""Reads ESC-50 or a labelled sheet. Writes metrics.json, every segment's calls and the report's section."""

import numpy as np

from vitalflow.datasets.archive import describe_data, unpacked
from vitalflow.files import write_text
from vitalflow.pipeline.job import job
from vitalflow.studies._headline import write_metrics
from vitalflow.studies.snore import STUDY
from vitalflow.studies.snore.analyse import analyse_night
from vitalflow.studies.snore.data import read_folds
from vitalflow.studies.snore.evaluate import score_folds, score_sheet
from vitalflow.studies.snore.metrics import compare_methods
from vitalflow.studies.snore.scores import summarize
from vitalflow.studies.snore.section import snore_section

with job(snakemake):
    params, example = snakemake.params, None
    if params.sheet:
        table, metrics = score_sheet(snakemake.input[0], params.seed)
    else:
        skipped = []
        with unpacked(snakemake.input[0]) as root:
            folds = read_folds(root, skipped)
        table, channels = score_folds(folds, params.segments, np.random.default_rng(params.seed))
        example = analyse_night(channels[0])
        snores = [source for fold in folds.values() for source in fold.sources["snoring"]]
        metrics = describe_data(snakemake.input) | {
            "counts": {"test_snore_clips": len(snores), "snore_recordings": len(set(snores))},
            "skipped_records": skipped,
            "limits_by_fold": table.groupby("fold")["limit"].first().tolist(),
            "at_paper_periods": summarize(table[table["paper_periods"] | (table["kind"] == "noise")], params.seed),
        }
    metrics["counts"]["segments"] = len(table) // table["form"].nunique()
    scores = summarize(table if params.sheet else table[~table["paper_periods"]], params.seed)
    metrics.update(seed=params.seed, settings=params.settings)
    metrics.update(nights="recorded" if params.sheet else "composed", scores=scores)
    write_metrics(STUDY, metrics | {"comparison": compare_methods(metrics)}, snakemake.output.metrics)
    write_text(
        snakemake.output.segments,
        table.drop(columns=["source"] * bool(params.sheet)).to_csv(index=False, float_format="%.2f"),
    )
    snore_section(metrics, example).save(snakemake.output.section)
