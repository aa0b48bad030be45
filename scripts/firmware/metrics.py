"""Reads every image's check and the triage model. Writes metrics.json, with the energy estimate, and the section."""

from pathlib import Path

from vitalflow.embed.energy import estimate_energy, for_windows_of
from vitalflow.files import read_json, write_json
from vitalflow.pipeline.job import job
from vitalflow.report.figures import lookup, value_of
from vitalflow.report.firmware import firmware_section
from vitalflow.studies import STUDIES
from vitalflow.studies._headline import firmware_headline
from vitalflow.studies.ecg.evaluate import triage_scores
from vitalflow.studies.ecg.model import TriageModel
from vitalflow.studies.ecg.windows import Windows

with job(snakemake):
    applications = {}
    for path in map(Path, snakemake.input.checks):
        applications.setdefault(path.parent.name, {})[path.stem] = read_json(path)
    targets = applications.pop("ecg")

    model, windows = TriageModel.load(Path(snakemake.input.model).parent), Windows.load(snakemake.input.windows)
    decisions = model.judge(windows.signal[windows.test]).decisions
    scores = triage_scores(windows.abnormal[windows.test], decisions)
    rates = scores["normals_cleared"]["value"], scores["abnormals_missed"]["value"]

    account = read_json(snakemake.input.account)
    metrics = {
        **{key: account[key] for key in ("format_version", "data", "data_digest")},
        "seed": snakemake.params.seed,
        "settings": snakemake.params.settings,
        "counts": {"test_windows": len(decisions)},
        "targets": targets,
        "applications": applications,
        "streaming": [row for path in snakemake.input.streaming for row in read_json(path)["rows"]],
        "packages": {
            "Arduino library": "generated; not built, as the workflow has no Arduino core",
            "ESP-IDF component": "generated; not built, as the workflow has no ESP-IDF or Xtensa compiler",
        },
        "energy": estimate_energy(targets["cortex-m4"]["instructions"], *rates, snakemake.params.settings["energy"]),
    }
    own_metrics = {Path(path).parent.name: read_json(path) for path in snakemake.input.clearances}
    metrics["energy_by_application"] = {
        study.name: estimate_energy(
            applications[study.name]["cortex-m4"]["instructions"],
            *(value_of(lookup(own_metrics, path)) for path in (study.clearance.normal, study.clearance.abnormal)),
            for_windows_of(study.clearance.window_s, snakemake.params.settings["energy"]),
        )
        for study in STUDIES
        if study.clearance
    }
    write_json(snakemake.output.metrics, metrics)
    write_json(snakemake.output.headline, firmware_headline(metrics))
    firmware_section(metrics).save(snakemake.output.section)
