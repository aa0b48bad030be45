"""Reads ESC-50 or a labelled sheet. Writes metrics.json, every segment's calls and the report's section."""

import numpy as np

from vitalflow.datasets.archive import describe_data, unpacked
from vitalflow.files import write_json, write_text
from vitalflow.pipeline.job import job
from vitalflow.studies.snore.analyse import analyse_night
from vitalflow.studies.snore.data import read_clips
from vitalflow.studies.snore.evaluate import score_composed, score_sheet, summarize, with_loudness
from vitalflow.studies.snore.metrics import compare_methods
from vitalflow.studies.snore.section import snore_section

with job(snakemake):
    params, example = snakemake.params, None
    if params.sheet:
        table, metrics = score_sheet(snakemake.input[0], params.seed)
    else:
        skipped = []
        with unpacked(snakemake.input[0]) as root:
            tuning_clips, test_clips = (read_clips(root, tuning, skipped) for tuning in (True, False))
        rng = np.random.default_rng(params.seed)
        tuning, _ = score_composed(tuning_clips, max(params.segments // 4, 1), rng)
        test, channels = score_composed(test_clips, params.segments, rng)
        table, example = with_loudness(test, tuning), analyse_night(channels[0])
        metrics = {**describe_data(snakemake.input), "counts": {"test_snore_clips": len(test_clips["snoring"])}}
        metrics["skipped_records"] = skipped
    metrics["counts"]["segments"] = len(table) // table["form"].nunique()
    metrics.update(seed=params.seed, nights="recorded" if params.sheet else "composed", scores=summarize(table))
    write_json(snakemake.output.metrics, metrics | {"comparison": compare_methods(metrics)})
    write_text(snakemake.output.segments, table.to_csv(index=False, float_format="%.2f"))
    snore_section(metrics, example).save(snakemake.output.section)
