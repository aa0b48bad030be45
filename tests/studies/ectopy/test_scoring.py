"""The scores, on labels whose mistakes are known, and the step that writes them."""

import re
from dataclasses import replace

import numpy as np
import pytest

from tests.typed import problems
from vitalflow.beats.found import Beats
from vitalflow.errors import InputError
from vitalflow.files import read_json, write_json
from vitalflow.report.answers import answers
from vitalflow.report.cards import render
from vitalflow.report.figures import lookup
from vitalflow.resources import MODELS
from vitalflow.studies._stand_in import write_stand_in
from vitalflow.studies.ectopy import STUDY, evaluate
from vitalflow.studies.ectopy._confusion import confusion_of, hits_of, mean_f1
from vitalflow.studies.ectopy._records import TEST, MarkedRecord
from vitalflow.studies.ectopy._steps.evaluate import Inputs, evaluate_study
from vitalflow.studies.ectopy._steps.reference import write_reference
from vitalflow.studies.ectopy.data import read_records
from vitalflow.studies.ectopy.metrics import Metrics
from vitalflow.studies.ectopy.simulate import SIMULATORS, _Heart, _simulate_holter, _write_holter


def marked(classes, name="100", beats_s=None, **changes):
    """Return a test record without a signal, whose beats are a second apart unless their times are given."""
    beats_s = np.arange(1.0, len(classes) + 1) if beats_s is None else beats_s
    leads = np.zeros((int(beats_s[-1]) + 1, 1))
    record = MarkedRecord(name, name, "mitdb", TEST, 1, leads, beats_s, np.array([*classes]), None, np.empty((0, 2)))
    return replace(record, **changes)


def outcome(record, labels):
    """Return the outcome of labelling a record's marked beats so. P stands for a Q that is paced."""
    letters = np.array([*labels])
    beats = Beats.of(record.beats_s, np.ones(len(letters), bool), record.duration_s)
    beats = replace(beats, labels=np.where(letters == "P", "Q", letters), is_paced=letters == "P")
    return evaluate._outcome_of(record, {"default": beats}, beats)


def test_missed_and_false_beats_count_and_aamis_exceptions_do_not():
    record = marked("VVVVNFQPSSNFQ")
    # The fourth beat is missed, and there is a false one at the end.
    found_s = np.append(np.delete(record.beats_s, 3), 13.5)
    confusion = confusion_of(record, found_s, np.array([*"VVQ" + "VVVV" + "SNSSS" + "V"]))
    assert tuple(hits_of(confusion, "V")) == (2, 4, 5)  # also a normal, a paced and a false beat
    assert tuple(hits_of(confusion, "S")) == (1, 2, 3)  # also a normal and a fused beat
    assert mean_f1(confusion[None]) == pytest.approx((4 / 9 + 2 / 5) / 2)


def test_nothing_counts_in_flutter_and_without_beats_all_are_missed():
    record = marked("NVNV", flutter_s=np.array([[1.5, 2.9]]))
    confusion = confusion_of(record, np.array([1, 2, 2.5, 3, 4]), np.array([*"NVVNV"]))
    assert (tuple(hits_of(confusion, "V")), confusion.sum()) == ((1, 1, 1), 3)
    assert confusion_of(record, np.empty(0), np.empty(0, "U1"))[:, -1].tolist() == [2, 0, 1, 0, 0, 0, 0]


def test_beats_are_pooled_and_232_is_set_apart():
    tested = [
        outcome(marked("SSVN", "100"), "SNVS"),
        outcome(marked("SSVN", "200"), "NNQN"),
        outcome(marked("SSSSSS", "232"), "SSSSSS"),
    ]
    nothing_found = np.array(
        [outcome(marked(classes), "N" * len(classes)).confusions["default"] for classes in ["SV"] * 3]
    )
    scores = evaluate.score_methods(tested, {"paper": nothing_found}, seed=0)
    ours = scores["default"]
    assert [share["value"] for share in ours["s"].values()] == [7 / 10, 7 / 8]
    assert [share["value"] for share in ours["s_without_232"].values()] == [1 / 4, 1 / 2]
    assert (ours["s"]["found"]["ci95"], ours["s"]["found"]["resampled"]) == (
        [0, 1],
        3,
    )  # one person may be all of a draw
    assert ours["called_q"] == 1 / 14
    assert scores["paper"]["default_less_this"]["value"] == pytest.approx((14 / 18 + 2 / 3) / 2)
    assert evaluate.counts_by_record(tested)[0] == {
        "record": "100",
        "beats": 4,
        "missed": 0,
        "false": 0,
        "called_q": 0,
        "v": [1, 1, 0],
        "s": [2, 1, 1],
    }


def test_a_paced_beat_is_found_only_if_it_is_called_paced():
    pacing = evaluate.score_pacing([outcome(marked("PPPPN"), "PPPQN"), outcome(marked("NNNV", "103"), "NPNV")], 0)
    assert [(share["count"], share["of"]) for share in pacing.values()] == [(3, 4), (1, 5)]


def test_rmssd_is_held_against_the_marked_normal_beats_outside_fibrillation():
    intervals_s = np.tile([0.8, 0.82], 100)  # so every change is of 20 ms
    intervals_s[100:102] = 0.5, 1.12
    beats_s = np.cumsum(intervals_s)
    classes = "N" * 100 + "V" + "N" * 99
    in_fibrillation = np.arange(200) < 3
    tested = [
        outcome(marked(classes, "100", beats_s), classes),
        outcome(marked(classes, "103", beats_s), classes),
        outcome(marked(classes, "105", beats_s), "Q" * 200),
        outcome(marked(classes, "202", beats_s, in_fibrillation=in_fibrillation), classes),
        outcome(marked("P" * 200, "102", beats_s), "P" * 200),
    ]
    scores = evaluate.score_variability(tested, seed=0)
    assert {row["record"]: round(row["marked_ms"], 6) for row in scores["records"]} == {"100": 20, "103": 20, "105": 20}
    ours = scores["methods"]["default"]
    assert ours["median_error"]["value"] == pytest.approx(0, abs=1e-9)
    assert (ours["worst_error"], ours["worst_record"], ours["not_given"]) == (1, "105", 1)
    assert ours["within_5_percent"]["count"] == 2
    with_extra_beat_ms = np.sqrt((195 * 20**2 + 320**2 + 620**2 + 320**2) / 198)
    assert scores["methods"]["every_beat"]["worst_error"] == pytest.approx(with_extra_beat_ms / 20 - 1)
    assert evaluate.score_variability(tested[3:], seed=0) is None


def run_steps(folder, sources, sheet=None):
    """Fit the reference, and score the released model beside it."""
    write_reference(sources, folder / "reference.json", is_sheet=bool(sheet), seed=0)
    write_json(folder / "account.json", {"format_version": 1, "counts": {"examples": 7}})
    model = MODELS / "ectopy/model.json"
    inputs = Inputs(sources, folder / "account.json", model, model.with_name("flutter.json"), folder / "reference.json")
    evaluate_study(inputs, {"sheet": sheet}, 0, folder / "metrics.json", folder / "section.html")
    return read_json(folder / "metrics.json")


@pytest.mark.slow
def test_the_marks_as_labels_score_perfectly_and_fill_every_page(tmp_path, monkeypatch):
    archive = tmp_path / "mitdb.zip"
    write_stand_in(SIMULATORS["mitdb"], "mitdb", 0, archive)
    records = list(read_records([archive], False, 0, []))

    def with_marks(channel, beats, labeller):
        [record] = [record for record in records if channel.read(0, 50).tolist() in record.leads[:50].T.tolist()]
        classes = record.classes[np.abs(beats.r_peaks_s[:, None] - record.beats_s).argmin(axis=1)]
        return replace(beats, labels=np.where(classes == "P", "Q", classes), is_paced=classes == "P")

    monkeypatch.setattr(evaluate, "with_labels", with_marks)
    metrics = run_steps(tmp_path, [archive])
    assert problems(metrics, Metrics) == []
    assert [metrics["methods"][way]["f1"]["value"] for way in ("default", "marked_beats", "second_lead")] == [1, 1, 1]
    assert [row["record"] for row in metrics["by_record"]] == ["100", "200", "232"]
    assert [share["value"] for share in metrics["pacing"].values()] == [1, 0]
    assert metrics["variability"]["methods"]["default"]["worst_error"] < 0.05
    assert metrics["variability"]["methods"]["every_beat"]["median_error"]["value"] > 1

    unmeasured = [headline.path for headline in STUDY.headlines if lookup({"ectopy": metrics}, headline.path) is None]
    assert [path for path in unmeasured if "/flutter/" not in path] == []
    assert "finds 100% of ventricular beats" in answers({"ectopy": metrics})["ectopy"]
    assert re.search(
        r"\| ventricular \| 0 \| 0 \| [1-9]\d* \| 0 \| 0 \|\n", render("ectopy_results.md", ectopy=metrics)
    )


def test_a_sheet_is_scored_on_its_one_lead_and_its_names_stay_text(tmp_path, rng):
    (tmp_path / "<b>").mkdir()
    for name in "abc":
        _write_holter(tmp_path / "<b>" / name, _simulate_holter(rng, _Heart("NNNNV"), 30, 250), "(N", 250, ("I", "II"))
    sheet = tmp_path / "sheet.csv"
    sheet.write_text("file,subject,label\n" + "".join(f"<b>/{name}.hea,{name},atr\n" for name in "abcd"))
    metrics = run_steps(tmp_path, [sheet], str(sheet))
    assert problems(metrics, Metrics) == []
    assert list(metrics["methods"]) == ["default", "marked_beats", "paper", "same_terms"]
    assert metrics["methods"]["default"]["s"]["found"]["value"] is None  # none is marked
    assert [record["record"] for record in metrics["skipped_records"]] == ["<b>/d.hea"]
    section = (tmp_path / "section.html").read_text()
    assert "&lt;b&gt;" in section
    assert "<b>" not in section


def test_a_copy_without_training_records_is_refused(tmp_path):
    def only_100(root, rng):
        _write_holter(root / "100", _simulate_holter(rng, _Heart("N"), 15, 128), "(N", 128, ("MLII", "V1"))

    write_stand_in(only_100, "mitdb", 0, tmp_path / "mitdb.zip")
    with pytest.raises(InputError, match="no training record"):
        run_steps(tmp_path, [tmp_path / "mitdb.zip"])
