"""Reads the features and the tree. Writes metrics.json and the report's section."""

from pathlib import Path

from vitalflow.files import plain, read_json
from vitalflow.pipeline.job import job
from vitalflow.studies._headline import write_metrics
from vitalflow.studies.activity import STUDY
from vitalflow.studies.activity._table import load_table
from vitalflow.studies.activity.analyse import load_tree
from vitalflow.studies.activity.evaluate import compare
from vitalflow.studies.activity.metrics import compare_methods
from vitalflow.studies.activity.section import activity_section

with job(snakemake):
    given, seed = snakemake.input, snakemake.params.seed
    metrics, tree = read_json(given.account), load_tree(Path(given.model).parent)
    metrics["counts"]["default_tree_nodes"] = len(tree.feature)
    metrics.update(seed=seed, classifiers=plain(compare(load_table(given.table), seed)))
    write_metrics(STUDY, metrics | {"comparison": compare_methods(metrics)}, snakemake.output.metrics)
    activity_section(metrics, tree).save(snakemake.output.section)
