"""Reads the tree and raw bursts. Writes their C sources, and the bursts with Python's answers."""

from pathlib import Path

from vitalflow.embed.application import write_sources
from vitalflow.files import read_arrays
from vitalflow.pipeline.job import job
from vitalflow.studies.activity.analyse import load_tree
from vitalflow.studies.activity.firmware import activity_sources, activity_vectors

with job(snakemake):
    tree = load_tree(Path(snakemake.input.model).parent)
    write_sources(snakemake.output.sources, activity_sources(tree))
    # Scaled a little, as a threshold is some training window's exact value, where float32 could fall on either side.
    activity_vectors(tree, 1.003 * read_arrays(snakemake.input.bursts)["bursts"]).save(snakemake.output.vectors)
