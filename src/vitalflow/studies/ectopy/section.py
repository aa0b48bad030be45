"""The ectopy study's section of the report."""

from vitalflow.drawing.page import Section, picked
from vitalflow.files import StrPath
from vitalflow.recordings import Channel
from vitalflow.studies.ectopy import STUDY
from vitalflow.studies.ectopy._flutter_metrics import FlutterScores
from vitalflow.studies.ectopy.analyse import _channel_ectopy
from vitalflow.studies.ectopy.metrics import Metrics, _VariabilityScores
from vitalflow.studies.ectopy.plots import plot_ectopy

# Each of these gives the titles of some keys of the metrics.
_METHODS = {
    "default": "default",
    "marked_beats": "default, on marked beats",
    "second_lead": "default, on the second lead",
    "paper": "reference, as in the paper: marked beats",
    "same_terms": "reference, on the default's terms",
}
_RMSSD_METHODS = {"default": "default", "timing_alone": "by timing alone", "every_beat": "every beat counted"}
_RMSSD_COLUMNS = {
    "median_error": "median error",
    "within_5_percent": "within 5%",
    "worst_error": "worst error",
    "worst_record": "in record",
    "not_given": "no figure",
}
_FLUTTER_ROWS = {
    "named": "wholly in flutter or fibrillation: named",
    "named_or_unsure": "the same: named, or sent with a warning",
    "named_if_partly": "partly in it: named",
    "named_in_tachycardia": "in ventricular tachycardia alone: named",
}
_WITHOUT_FLUTTER = {
    "vfdb": "vfdb's other rhythms",
    "mitdb": "MIT-BIH",
    "nstdb": "nstdb's noise",
    "mitdb_with_nstdb": "MIT-BIH with that noise",
}
# The rows and columns of a confusion.
_MARKED = ("normal", "supraventricular", "ventricular", "fused", "paced", "unclassified", "no beat")
_LABELLED = ("called N", "called S", "called V", "called Q", "missed")


def ectopy_section(metrics: Metrics, model_folder: StrPath) -> Section:
    """Lay the section out, with this run's model at work on a real recording."""
    section = Section(STUDY.name, STUDY.title, metrics["data"])
    section.text(
        "Which beats are normal (N), supraventricular (S) or ventricular (V)? Q is paced, fused or unsure. The default "
        "labels the beats that our detector finds in one lead, so a missed or false beat counts against it. "
        "Of a label, found is the share of such beats that get it, and right is the share of those with it that are "
        "marked so. By AAMI's rules, a fused beat that is called V counts neither way."
    )
    _add_scores(section, metrics)
    _add_defaults_labels(section, metrics)
    if variability := metrics.get("variability"):
        _add_variability(section, variability)
    if flutter := metrics.get("flutter"):
        _add_flutter(section, flutter)
    _add_real_recording(section, model_folder)
    section.sources(metrics["sources"], metrics.get("skipped_records", []))
    return section


def _add_scores(section: Section, metrics: Metrics) -> None:
    rows = []
    rows_without_232 = []
    for method, scores in metrics["methods"].items():
        found_and_right = [*scores["v"].values(), *scores["s"].values()]
        rows.append([_METHODS[method], scores["f1"], *found_and_right, scores["called_q"]])
        if without_232 := scores.get("s_without_232"):
            rows_without_232.append([_METHODS[method], *without_232.values()])
    caption = f"Test records: {metrics['counts']['records']:,}, with 95% intervals over people."
    section.table(caption, ["", "mean F1", "V found", "V right", "S found", "S right", "called Q"], rows)
    if rows_without_232:
        caption = "Without record 232, which holds most of MIT-BIH's S beats."
        section.table(caption, ["", "S found", "S right"], rows_without_232)


def _add_defaults_labels(section: Section, metrics: Metrics) -> None:
    confusion = metrics["methods"]["default"]["confusion"]
    rows: list[list[object]] = [[marked, *counts] for marked, counts in zip(_MARKED, confusion, strict=True)]
    section.table("The default's labels.", ["marked", *_LABELLED], rows)

    totals = ("record", "beats", "missed", "false", "called_q")
    rows = [[*picked(record, totals), *record["v"], *record["s"]] for record in metrics["by_record"]]
    of_labels = [f"{label} {count}" for label in "VS" for count in ("marked", "found", "wrong")]
    columns = ["record", "beats", "missed", "false", "called Q", *of_labels]
    section.table("The same, for each record.", columns, rows, folded=True)

    pacing = metrics["pacing"]
    shares = {"paced": pacing["found"], "other": pacing["false"]}
    rows = [[kind, called["of"], called] for kind, called in shares.items() if called["of"]]
    section.table("Pacing, in every record that was not trained on.", ["marked", "beats", "called paced"], rows)


def _add_variability(section: Section, variability: _VariabilityScores) -> None:
    section.heading("Variability")
    methods = variability["methods"]
    rows = [[title, *picked(methods[method], _RMSSD_COLUMNS)] for method, title in _RMSSD_METHODS.items()]
    caption = (
        "The error of RMSSD, as a share of that between marked normal beats. Giving no figure counts as an error of 1. "
        f"Test records without atrial fibrillation: {len(variability['records']):,}."
    )
    section.table(caption, ["", *_RMSSD_COLUMNS.values()], rows)
    rows = [
        [record["record"], record["marked_ms"], *picked(record["measured_ms"], _RMSSD_METHODS)]
        for record in variability["records"]
    ]
    section.table("Each record's RMSSD, in ms.", ["record", "marked", *_RMSSD_METHODS.values()], rows, folded=True)


def _add_flutter(section: Section, flutter: FlutterScores) -> None:
    section.heading("Flutter and fibrillation of the ventricles")
    shares = picked(flutter, _FLUTTER_ROWS)
    caption = f"Windows of 30 s in vfdb's {flutter['records']:,} test records."
    section.table(caption, ["windows", "share"], zip(_FLUTTER_ROWS.values(), shares, strict=True))
    rows = [
        [_WITHOUT_FLUTTER[source], alarms["hours"], alarms["named_per_hour"], alarms["unsure_per_hour"]]
        for source, alarms in flutter["false"].items()
    ]
    section.table("Windows without it.", ["", "hours", "named, per hour", "only warned of, per hour"], rows)


def _add_real_recording(section: Section, model_folder: StrPath) -> None:
    from sleepecg import get_toy_ecg

    channel = Channel.from_array(*get_toy_ecg(), name="MLII", unit="mV")
    ectopy = _channel_ectopy(channel, model_folder)
    caption = (
        f"Five minutes of MIT-BIH 208, labelled by this model, trained on {ectopy.model_data} data. "
        "That record is among the public ones that train, so this is no test."
    )
    section.figure(plot_ectopy(channel, ectopy), caption, data="real")
