"""Put the report together: a first screen with each study's answer and picture, and every section folded below it."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from markupsafe import Markup

from vitalflow.drawing.page import page
from vitalflow.files import StrPath, read_json, write_text
from vitalflow.monitor.section import monitor_section
from vitalflow.report._time_section import time_section
from vitalflow.report.answers import answers
from vitalflow.report.figures import RELEASED, read_metrics
from vitalflow.report.overview import at_work, first_picture, folded, overview
from vitalflow.studies import STUDIES


class _Wording(NamedTuple):
    title: str
    introduction: str
    detail_heading: str  # above the folded sections
    detail_introduction: str


_REAL_WORDING = _Wording(
    title="vitalflow report",
    introduction="What this run found. Click a picture to enlarge it.",
    detail_heading="Each study in detail",
    detail_introduction="The thesis's method (reference) stands beside ours (default), on one split.",
)
_DEMO_WORDING = _Wording(
    title="vitalflow demo",
    introduction=(
        "The released models at work. The figures are the release's, not this run's. Click a picture to enlarge it."
    ),
    detail_heading="This run, on simulated data",
    detail_introduction="These scores only show that the workflow runs. For real ones: make reproduce",
)


def write_report(inputs: Sequence[StrPath], section_names: list[str], is_real: bool, output: StrPath) -> None:
    """Write the report, with its sections in the order of `section_names`, into the folder of the run's results.

    `inputs` are the sections' files, and any benchmarks of training.
    """
    sections = _sections_by_name([file for file in inputs if str(file).endswith(".html")], section_names)
    if is_real:
        wording = _REAL_WORDING
        first_screen = _overview_of_this_run(sections, results=Path(output).parent)
    else:
        wording = _DEMO_WORDING
        first_screen = _overview_of_the_release()
    data = "real" if is_real else "simulated"
    sections["time"] = str(time_section(inputs, Path(output).parent, data).html())
    above_details = Markup("<h2>{}</h2><p>{}</p>\n").format(wording.detail_heading, wording.detail_introduction)
    details = [folded(name, html) for name, html in sections.items()]
    write_text(output, page(wording.title, wording.introduction, [first_screen, above_details, *details]))


def _sections_by_name(files: Iterable[StrPath], names: list[str]) -> dict[str, str]:
    """Read each section's HTML from the folder of its name. The monitor has no results, so its is made here."""
    stored = {Path(file).parent.name: Path(file).read_text(encoding="utf-8") for file in files}
    return {name: stored.get(name) or str(monitor_section().html()) for name in names}


def _overview_of_this_run(sections: dict[str, str], results: Path) -> Markup:
    pictures = {study.name: first_picture(sections[study.name]) for study in STUDIES}
    return overview(answers(read_metrics(results)), pictures)


def _overview_of_the_release() -> Markup:
    """Show the released answers and models, since the demo's own scores say nothing of real data."""
    pictures = {study.name: at_work(study.commands[0]) for study in STUDIES}
    released_answers = read_json(RELEASED, format_version=1).get("answers", {})
    return overview(released_answers, pictures)
