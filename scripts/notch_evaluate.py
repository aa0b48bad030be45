"""Reads the marked pulses and CapnoBase. Writes metrics.json, every error and the report's section."""

from pathlib import Path

from vitalflow.datasets.archive import describe_data, unpacked
from vitalflow.datasets.marked_signals import read_capnobase
from vitalflow.files import write_json, write_text
from vitalflow.pipeline.job import job
from vitalflow.report.sections.notch import notch_section
from vitalflow.studies.notch.evaluate import marker_disagreement_ms, notch_errors, score_pulse_detection, summarize
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.pulses import load_pulses

with job(snakemake):
    given, seed = snakemake.input, snakemake.params.seed
    pulses, metrics = load_pulses(given.pulses, snakemake.params.source)
    errors = notch_errors(pulses, seed)
    metrics.update(seed=seed, notch=summarize(errors, seed), marker_disagreement_ms=marker_disagreement_ms(pulses))
    if given.capnobase:
        with unpacked(given.capnobase) as root:
            detection = score_pulse_detection(read_capnobase(root), NotchModel.load(Path(given.model).parent))
        metrics.update(pulses=detection, pulse_data=describe_data([given.capnobase]))
    write_json(snakemake.output.metrics, metrics)
    write_text(snakemake.output.errors, errors.drop(columns="person").to_csv(index=False, float_format="%.1f"))
    notch_section(metrics, errors, pulses).save(snakemake.output.section)
