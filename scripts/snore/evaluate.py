"""Reads ESC-50 and Khan's clips, or a sheet. Writes metrics.json, every segment's calls and the report's section."""

from vitalflow.pipeline.job import job
from vitalflow.studies.snore._steps.evaluate import evaluate

with job(snakemake):
    evaluate(
        data_path=snakemake.input[0],
        is_sheet=bool(snakemake.params.sheet),
        segment_count=snakemake.params.segments,
        settings=snakemake.params.settings,
        seed=snakemake.params.seed,
        metrics_path=snakemake.output.metrics,
        segments_path=snakemake.output.segments,
        section_path=snakemake.output.section,
        clips_path=snakemake.input.clips or None,
    )
