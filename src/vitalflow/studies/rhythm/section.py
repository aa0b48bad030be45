"""The rhythm study's section of the report."""

from vitalflow.drawing.page import Section, picked
from vitalflow.recordings import Channel
from vitalflow.studies._before_and_after import add_before_and_after
from vitalflow.studies.rhythm import STUDY
from vitalflow.studies.rhythm._findings import FINDINGS
from vitalflow.studies.rhythm.analyse import channel_rhythm
from vitalflow.studies.rhythm.metrics import MethodScores, Metrics, WearableScores, _RecordScores
from vitalflow.studies.rhythm.model import AF_STRICTNESS, CONFIDENCE, RhythmModel
from vitalflow.studies.rhythm.plots import plot_rhythm
from vitalflow.studies.rhythm.strips import RHYTHMS

# The keys of the scores on other sources, and their titles in the table.
STRIP_COLUMNS = {
    "windows": "windows",
    "af_windows": "with AF",
    "af_found": "AF found",
    "false_af": "false AF",
    "sinus_not_sent": "sinus not sent",
    "others_not_sent": "others not sent",
    "noisy": "called noisy",
}


def rhythm_section(metrics: Metrics, model: RhythmModel) -> Section:
    """Lay the section out, with this run's model at work on a real recording."""
    section = Section(STUDY.name, STUDY.title, metrics["data"])
    section.text(_introduction(metrics))
    if compared := metrics.get("fine_tuning"):
        add_before_and_after(section, compared, STUDY)
    methods = {"default, int8": metrics["default"], "reference: beat intervals": metrics["reference"]}
    _add_test_scores(section, methods, recordings=metrics["default"]["test"]["windows"])
    _add_confusion(section, metrics["default"]["test"])
    if other_sources := list(metrics["default"]["strips"]):
        _add_other_sources(section, methods, other_sources)
    if records := metrics.get("records"):
        _add_records(section, records)
    _add_real_recording(section, model)
    section.sources(metrics["sources"], metrics.get("skipped_records", []))
    return section


def _introduction(metrics: Metrics) -> str:
    miss_rate = metrics["settings"]["miss_rate"]
    text = (
        "What can one lead of a watch or handheld tell? The threshold for not sending lets through at most "
        f"{miss_rate:.0%} of other rhythms, with {CONFIDENCE:.0%} confidence, and {miss_rate / AF_STRICTNESS:.1%} of "
        "the validation's fibrillation. "
    )
    if "cinc2017" in metrics["counts"]["strips"]:
        text += "CinC 2017 has no person ids, so one person may be in both training and test. "
    return text


def _add_test_scores(section: Section, methods: dict[str, MethodScores], recordings: int) -> None:
    rows = []
    for title, scores in methods.items():
        not_sent = picked(scores["test"]["not_sent"], RHYTHMS)
        rows.append([title, scores["test"]["f1"], *not_sent])
    columns = ["", "mean F1", *(f"{rhythm} not sent" for rhythm in RHYTHMS)]
    section.table(f"The {recordings:,} test recordings, with 95% intervals.", columns, rows)


def _add_confusion(section: Section, scores: WearableScores) -> None:
    rows = []
    for rhythm, counts in zip(RHYTHMS, scores["confusion"], strict=True):
        rows.append([rhythm, *counts, scores["f1_by_rhythm"][rhythm]])
    columns = ["label", *(f"called {rhythm}" for rhythm in RHYTHMS), "F1"]
    section.table("The default's calls on them.", columns, rows)


def _add_other_sources(section: Section, methods: dict[str, MethodScores], sources: list[str]) -> None:
    rows = []
    for source in sources:
        for title, scores in methods.items():
            rows.append([source, title, *picked(scores["strips"][source], STRIP_COLUMNS)])
    caption = "Lead I of PTB-XL's fold 10 and of Chapman, and MIT-BIH. The network never trains on the last two."
    section.table(caption, ["", "", *STRIP_COLUMNS.values()], rows)


def _add_records(section: Section, records: dict[str, _RecordScores]) -> None:
    rows = []
    for name, scores in records.items():
        called_af = round(scores["called_af"] * scores["windows"])
        if called_af or scores["af_windows"] or any(scores["findings"].values()):
            rows.append(
                [name, scores["windows"], scores["af_windows"], called_af, *picked(scores["findings"], FINDINGS)]
            )
    if rows:
        caption = "How many windows of each MIT-BIH record have fibrillation or a finding. The other records have none."
        section.table(caption, ["record", "windows", "with AF", "called AF", *FINDINGS.values()], rows)


def _add_real_recording(section: Section, model: RhythmModel) -> None:
    from sleepecg import get_toy_ecg

    channel = Channel.from_array(*get_toy_ecg(), name="MLII", unit="mV")
    caption = (
        f"Five minutes of MIT-BIH 208, with many ventricular beats, judged by this model, trained on {model.data} data."
    )
    section.figure(plot_rhythm(channel, channel_rhythm(channel, model)), caption, data="real")
