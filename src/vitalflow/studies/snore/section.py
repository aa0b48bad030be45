"""The snoring study's section of the report."""

from vitalflow.drawing.page import Section
from vitalflow.learn.metrics import Proportion
from vitalflow.studies.snore import STUDY
from vitalflow.studies.snore.analyse import Night
from vitalflow.studies.snore.metrics import MethodScores, Metrics, _ClipScores
from vitalflow.studies.snore.plots import plot_timeline

FORMS = {
    "audio": "audio (WAV)",
    "vibration": "a 100 Hz vibration channel (EDF)",
    "envelope": "a 100 Hz envelope channel (EDF)",
}
_MINUTE_LABELS = {
    "in_segment": "a minute of snoring found by a segment",
    "in_bout": "found by a bout",
    "timed": "found by one bout, with both ends within 10 s",
    "other_rejected": "no bout from a minute of another sound",
    "noise_rejected": "no bout in the noise",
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
    if composed:
        _add_repeated_clips(section, metrics["checks"].get("clips", {}) if "checks" in metrics else {})
    if example:
        caption = "One composed night of shuffled segments, as its vibration channel is judged."
        section.figure(plot_timeline(example), caption)
    sources = metrics["sources"]
    skipped = metrics.get("skipped_records", [])
    if "checks" in metrics:
        sources = sources + metrics["checks"]["sources"]
        skipped = skipped + metrics["checks"].get("skipped_records", [])
    section.sources(sources, skipped)
    return section


def _introduction(composed: bool) -> str:
    opening = "After Meurzet and Perren (2016), in segments of five minutes."
    if not composed:
        return f"{opening} Intervals resample the people."
    return (
        f"{opening} No real labelled night is at hand, so nights are composed from short clips. "
        "Intervals resample the recordings that the clips were cut from."
    )


def _add_repeated_clips(section: Section, parts: dict[str, _ClipScores]) -> None:
    """Add a table with a column for each part of Khan's clips, or say that they were not scored."""
    if not parts:
        section.text("Other sounds at a breathing pace, and bouts, were not measured: that needs Khan's clips.")
        return
    columns = []
    for scores in parts.values():
        rates = {f"other sounds rejected, {ratio}": rate for ratio, rate in scores["rejected"].items()}
        rates |= {f"sensitivity, {ratio}": rate for ratio, rate in scores["sensitivity"].items()}
        rates |= {_MINUTE_LABELS[key]: rate for key, rate in scores["minute"].items()}
        columns.append(rates)
    rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
    caption = "The default on audio composed from one-second clips, each repeated at a breathing pace."
    section.table(caption, ["", *(part.replace("_", " ") for part in parts)], rows)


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
