"""Reads every section. Writes the report as one self-contained page."""

import logging
from pathlib import Path

from markupsafe import Markup

from vitalflow.files import write_text
from vitalflow.pipeline.job import job
from vitalflow.report.page import page

with job(snakemake):
    paths = [Path(path) for path in snakemake.input]
    title, introduction = (
        (
            "vitalflow report",
            "Each thesis as published (reference) beside our best method (default), on the same split.",
        )
        if snakemake.params.real
        else (
            "vitalflow demo: simulated data",
            "These scores only show that the workflow runs. For results on real data, run: make reproduce",
        )
    )
    sections = [Markup(path.read_text(encoding="utf-8")) for path in paths]
    write_text(snakemake.output[0], page(title, introduction, sections, [path.parent.name for path in paths]))
    logging.getLogger("vitalflow").info("%s: %s", title, Path(snakemake.output[0]).resolve())
