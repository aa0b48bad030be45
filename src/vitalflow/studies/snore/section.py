"""The snoring study's section of the report."""

from vitalflow.drawing.page import Section
from vitalflow.studies.snore import STUDY
from vitalflow.studies.snore.analyse import Night
from vitalflow.studies.snore.metrics import Metrics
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
        + composed
        * "No real labelled night is at hand, so nights are composed from short clips; "
        "those scored here were not used in tuning. "
        + "The intervals treat segments as independent, and so are too narrow where segments share a clip or a person."
    )
    for form, methods in metrics["scores"].items():
        default = methods["default"]
        rows = [
            [f"sensitivity, {name}", *(m["sensitivity"][name] for m in methods.values())]
            for name in default["sensitivity"]
        ]
        rows.append(["specificity", *(m["specificity"] for m in methods.values())])
        rows += [
            [f"periodic {kind.replace('_', ' ')} rejected", *(m["periodic_rejected"][kind] for m in methods.values())]
            for kind in default["periodic_rejected"]
        ]
        section.table(f"On {FORMS.get(form, 'the recorded nights')}, with 95% intervals.", ["", *methods], rows)
    if example:
        section.figure(
            plot_timeline(example), "One composed night of shuffled segments, as its vibration channel is judged."
        )
    section.sources(metrics["sources"], metrics.get("skipped_records", []))
    return section
