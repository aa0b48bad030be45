"""Reads every section. Writes the report as one self-contained page."""

from pathlib import Path

from markupsafe import Markup

from vitalflow.drawing.page import page
from vitalflow.files import read_json, write_text
from vitalflow.monitor.section import monitor_section
from vitalflow.pipeline.job import job
from vitalflow.report.answers import answers
from vitalflow.report.figures import RELEASED, read_metrics
from vitalflow.report.overview import at_work, first_picture, folded, overview
from vitalflow.studies import STUDIES

with job(snakemake):
    stored = {path.parent.name: path.read_text(encoding="utf-8") for path in map(Path, snakemake.input)}
    sections = {name: stored.get(name) or str(monitor_section().html()) for name in snakemake.params.sections}
    if snakemake.params.real:
        title, introduction = "vitalflow report", "What this run found. Click a picture to enlarge it."
        pictures = {study.name: first_picture(sections[study.name]) for study in STUDIES}
        first = overview(answers(read_metrics(Path(snakemake.output[0]).parent)), pictures)
        detail = "Each study in detail", "The thesis's method (reference) stands beside ours (default), on one split."
    else:
        title = "vitalflow demo"
        introduction = (
            "The released models at work. The figures are the release's, not this run's. Click a picture to enlarge it."
        )
        pictures = {study.name: at_work(study.commands[0]) for study in STUDIES}
        first = overview(read_json(RELEASED, 1).get("answers", {}), pictures)
        detail = (
            "This run, on simulated data",
            "These scores only show that the workflow runs. For real ones: make reproduce",
        )
    parts = [first, Markup("<h2>{}</h2><p>{}</p>\n").format(*detail), *(folded(*own) for own in sections.items())]
    write_text(snakemake.output[0], page(title, introduction, parts))
