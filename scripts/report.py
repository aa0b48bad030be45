"""Reads every section. Writes the report as one self-contained page."""

import logging
from pathlib import Path

from markupsafe import Markup

from vitalflow.drawing.page import page
from vitalflow.files import write_text
from vitalflow.monitor.section import monitor_section
from vitalflow.pipeline.job import job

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
    stored = {path.parent.name: Markup(path.read_text(encoding="utf-8")) for path in paths}
    sections = {name: stored.get(name) or monitor_section().html() for name in snakemake.params.sections}
    write_text(snakemake.output[0], page(title, introduction, sections.values(), sections))
    logging.getLogger("vitalflow").info("%s: %s", title, Path(snakemake.output[0]).resolve())
