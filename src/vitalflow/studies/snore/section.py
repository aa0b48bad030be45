"""The snoring study's section of the report."""

from typing import Any

from vitalflow.drawing.page import Section
from vitalflow.studies.snore import STUDY
from vitalflow.studies.snore.analyse import Night
from vitalflow.studies.snore.metrics import MethodScores, Metrics
from vitalflow.studies.snore.plots import plot_timeline

FORMS = {
    "audio": "audio (WAV)",
    "vibration": "a 100 Hz vibration channel (EDF)",
    "envelope": "a 100 Hz envelope channel (EDF)",
}


def snore_section(metrics: Metrics, example: Night | None) -> Section:
    composed = metrics["nights"] == "composed"
    section = Section(
        STUDY.name, STUDY.title, "composed" if composed and metrics["data"] == "real" else metrics["data"]
    )
    section.text(
        "After Meurzet and Perren (2016), in segments of five minutes. "
        + composed * "No real labelled night is at hand, so nights are composed from short clips. "
        + f"Intervals resample the {'recordings that the clips were cut from' if composed else 'people'}."
    )
    for form, methods in metrics["scores"].items():
        _add_table(section, f"On {FORMS.get(form, 'the recorded nights')}, with 95% intervals.", methods, False)
    for form, methods in metrics.get("at_paper_periods", {}).items():
        _add_table(section, f"On {FORMS[form]}, at the paper's periods of 3.5 to 4.7 s.", methods, True)
    if example:
        section.figure(
            plot_timeline(example), "One composed night of shuffled segments, as its vibration channel is judged."
        )
    section.sources(metrics["sources"], metrics.get("skipped_records", []))
    return section


def _add_table(section: Section, caption: str, methods: dict[str, MethodScores], folded: bool) -> None:
    default, scores = methods["default"], methods.values()
    rows: list[list[Any]] = [
        [f"sensitivity, {name}", *(m["sensitivity"][name] for m in scores)] for name in default["sensitivity"]
    ]
    if default["periodic_rejected"]:
        rows.append(["all other sounds rejected", *(m.get("all_rejected") for m in scores)])
    rows.append(["noise rejected", *(m["specificity"] for m in scores)])
    rows += [
        [f"periodic {kind.replace('_', ' ')} rejected", *(m["periodic_rejected"][kind] for m in scores)]
        for kind in default["periodic_rejected"]
    ]
    counted = [[row[0], row[1] and row[1].get("resampled"), *row[1:]] for row in rows]
    section.table(caption, ["", "resampled", *(name.replace("_", ", ") for name in methods)], counted, folded)
