"""The rhythm study's section of the report."""

from vitalflow.drawing.page import Section, picked
from vitalflow.recordings import Channel
from vitalflow.studies.rhythm import STUDY
from vitalflow.studies.rhythm.analyse import channel_rhythm
from vitalflow.studies.rhythm.metrics import Metrics
from vitalflow.studies.rhythm.model import AF_STRICTNESS, CONFIDENCE, RhythmModel
from vitalflow.studies.rhythm.plots import plot_rhythm
from vitalflow.studies.rhythm.strips import RHYTHMS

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
    section, miss_rate = Section(STUDY.name, STUDY.title, metrics["data"]), metrics["settings"]["miss_rate"]
    methods = {"default, int8": metrics["default"], "reference: beat intervals": metrics["reference"]}
    section.text(
        "What can one lead of a watch or handheld tell? The threshold for not sending lets through at most "
        f"{miss_rate:.0%} of other rhythms, with {CONFIDENCE:.0%} confidence, and {miss_rate / AF_STRICTNESS:.1%} of "
        "the validation's fibrillation. "
        + "CinC 2017 has no person ids, so one person may be in both training and test. "
        * ("cinc2017" in metrics["counts"]["strips"])
    )
    rows: list[list[object]] = [
        [name, own["test"]["f1"], *(own["test"]["not_sent"][rhythm] for rhythm in RHYTHMS)]
        for name, own in methods.items()
    ]
    caption = f"The {metrics['default']['test']['windows']:,} test recordings, with 95% intervals."
    section.table(caption, ["", "mean F1", *(f"{rhythm} not sent" for rhythm in RHYTHMS)], rows)
    test = metrics["default"]["test"]
    rows = [[name, *row, test["f1_by_rhythm"][name]] for name, row in zip(RHYTHMS, test["confusion"], strict=True)]
    section.table("The default's calls on them.", ["label", *(f"called {name}" for name in RHYTHMS), "F1"], rows)
    if sources := metrics["default"]["strips"]:
        rows = [
            [source, name, *picked(own["strips"][source], STRIP_COLUMNS)]
            for source in sources
            for name, own in methods.items()
        ]
        caption = "Lead I of PTB-XL's fold 10 and of Chapman, and MIT-BIH. The last two are never trained on."
        section.table(caption, ["", "", *STRIP_COLUMNS.values()], rows)
    _real_recording(section, model)
    section.sources(metrics["sources"], metrics.get("skipped_records", []))
    return section


def _real_recording(section: Section, model: RhythmModel) -> None:
    from sleepecg import get_toy_ecg

    channel = Channel.from_array(*get_toy_ecg(), name="MLII", unit="mV")
    caption = (
        f"Five minutes of MIT-BIH 208, with many ventricular beats, judged by this model, trained on {model.data} data."
    )
    section.figure(plot_rhythm(channel, channel_rhythm(channel, model)), caption, data="real")
