"""Reads the marked pulses. Writes the default's fitted numbers."""

from vitalflow.files import write_json
from vitalflow.pipeline.job import job
from vitalflow.studies.notch.data import load_pulses
from vitalflow.studies.notch.fit import fit_notch_model
from vitalflow.studies.notch.landmarks import FORMAT_VERSION

with job(snakemake):
    pulses, description = load_pulses(snakemake.input.pulses, snakemake.params.source)
    write_json(
        snakemake.output.model,
        {"format_version": FORMAT_VERSION, "data": description["data"], **vars(fit_notch_model(pulses))},
    )
