"""Reads the marked pulses, BIDMC and CapnoBase. Writes metrics.json, every error and the report's section."""

from pathlib import Path

from vitalflow.datasets.archive import describe_data, is_left_out, unpacked
from vitalflow.datasets.bidmc import read_bidmc
from vitalflow.datasets.marked_signals import each_capnobase_case
from vitalflow.files import write_text
from vitalflow.pipeline.job import job
from vitalflow.studies._headline import write_metrics
from vitalflow.studies.notch import STUDY
from vitalflow.studies.notch.against_ecg import score_against_ecg
from vitalflow.studies.notch.data import load_pulses
from vitalflow.studies.notch.evaluate import marker_disagreement_ms, notch_errors, score_pulse_detection, summarize
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.metrics import compare_methods
from vitalflow.studies.notch.section import notch_section

with job(snakemake):
    given, seed = snakemake.input, snakemake.params.seed
    pulses, metrics = load_pulses(given.pulses, snakemake.params.source)
    errors = notch_errors(pulses, seed)
    metrics.update(seed=seed, notch=summarize(errors, seed), marker_disagreement_ms=marker_disagreement_ms(pulses))
    if given.bidmc:
        model, skipped = NotchModel.load(Path(given.model).parent), []
        with unpacked(given.bidmc) as root:
            metrics["pulses_against_ecg"] = score_against_ecg(read_bidmc(root, skipped), model, seed)
        if not is_left_out(given.capnobase):
            with unpacked(given.capnobase) as root:
                metrics["pulses"] = score_pulse_detection(each_capnobase_case(root, skipped), model)
        metrics["pulse_data"] = describe_data([given.bidmc, given.capnobase]) | {"skipped_records": skipped}
    write_metrics(STUDY, metrics | {"comparison": compare_methods(metrics)}, snakemake.output.metrics)
    write_text(snakemake.output.errors, errors.drop(columns="person").to_csv(index=False, float_format="%.1f"))
    notch_section(metrics, errors, pulses).save(snakemake.output.section)
