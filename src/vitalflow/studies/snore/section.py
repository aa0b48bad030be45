"""The snoring study's section of the report."""

from vitalflow.drawing.page import Section
from vitalflow.learn.metrics import Proportion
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
    """Build the section: a table for each form of the signal, and the timeline of any `example` night."""
    composed = metrics["nights"] == "composed"
    data = "composed" if composed and metrics["data"] == "real" else metrics["data"]
    section = Section(STUDY.name, STUDY.title, data)
    section.text(_introduction(composed))
    for form, methods in metrics["scores"].items():
        caption = f"On {FORMS.get(form, 'the recorded nights')}, with 95% intervals."
        _add_table(section, caption, methods, folded=False)
    for form, methods in metrics.get("at_paper_periods", {}).items():
        caption = f"On {FORMS[form]}, at the paper's periods of 3.5 to 4.7 s."
        _add_table(section, caption, methods, folded=True)
    if example:
        caption = "One composed night of shuffled segments, as its vibration channel is judged."
        section.figure(plot_timeline(example), caption)
    section.sources(metrics["sources"], metrics.get("skipped_records", []))
    return section


def _introduction(composed: bool) -> str:
    opening = "After Meurzet and Perren (2016), in segments of five minutes."
    if not composed:
        return f"{opening} Intervals resample the people."
    return (
        f"{opening} No real labelled night is at hand, so nights are composed from short clips. "
        "Intervals resample the recordings that the clips were cut from."
    )


def _add_table(section: Section, caption: str, methods: dict[str, MethodScores], folded: bool) -> None:
    """Add a table with a row for each rate and a column for each method, after the number of sources resampled."""
    columns = [_labelled_rates(scores) for scores in methods.values()]
    rows = []
    for label in _labelled_rates(methods["default"]):
        rates = [column[label] for column in columns]
        resampled = rates[0].get("resampled") if rates[0] else None
        rows.append([label, resampled, *rates])
    names = [name.replace("_", ", ") for name in methods]
    section.table(caption, ["", "resampled", *names], rows, folded)


def _labelled_rates(scores: MethodScores) -> dict[str, Proportion | None]:
    """Return one method's rates, by the labels of their rows and in that order."""
    rates: dict[str, Proportion | None] = {}
    for ratio, rate in scores["sensitivity"].items():
        rates[f"sensitivity, {ratio}"] = rate
    if scores["periodic_rejected"]:
        rates["all other sounds rejected"] = scores.get("all_rejected")
    rates["noise rejected"] = scores["specificity"]
    for kind, rate in scores["periodic_rejected"].items():
        rates[f"periodic {kind.replace('_', ' ')} rejected"] = rate
    return rates
