"""Reads the notch model and BIDMC. Writes the detector's C sources, and streams with Python's answers."""

from pathlib import Path

from vitalflow.datasets.archive import unpacked
from vitalflow.datasets.bidmc import FS, read_bidmc
from vitalflow.embed.application import write_sources
from vitalflow.pipeline.job import job
from vitalflow.studies.notch.firmware import notch_sources, notch_vectors
from vitalflow.studies.notch.landmarks import NotchModel

with job(snakemake):
    model = NotchModel.load(Path(snakemake.input.model).parent)
    with unpacked(snakemake.input.bidmc) as root:
        waves = [case.pleth for case in read_bidmc(root)]
    write_sources(snakemake.output.sources, notch_sources(model))
    notch_vectors(model, waves, FS).save(snakemake.output.vectors)
