import numpy as np
import pytest
import wfdb
from sklearn.metrics import f1_score

from vitalflow.datasets.simulate.heartbeats import write_record
from vitalflow.errors import InputError
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.studies.rhythm.batches import Batches
from vitalflow.studies.rhythm.data import ptbxl_rhythms, read_cinc, read_mitdb, strips_from_sheet
from vitalflow.studies.rhythm.evaluate import Calls, score_method
from vitalflow.studies.rhythm.frontend import to_samples
from vitalflow.studies.rhythm.simulate import simulate_cinc, simulate_rhythm
from vitalflow.studies.rhythm.strips import RHYTHMS, TEST, TRAINING, VALIDATION, Strip, load_strips, save_strips


def test_cincs_test_records_divide_by_five_and_never_reach_a_batch(tmp_path, rng):
    simulate_cinc(tmp_path, rng, 30)
    (tmp_path / "A00002.dat").unlink()
    skipped = []
    save_strips(tmp_path / "strips.npz", read_cinc(tmp_path, skipped))
    strips = load_strips(tmp_path / "strips.npz")
    assert [int(strip.record[1:]) for strip in strips if strip.part == TEST] == [5, 10, 15, 20, 25, 30]
    assert (len(strips), len(skipped)) == (29, 1)
    training = [strip for strip in strips if strip.part == TRAINING]
    batches = [Batches(given, np.random.default_rng(1)).next().inputs for given in (strips, training)]
    assert np.array_equal(*batches)


def test_a_made_up_pause_is_called_other_and_leaves_a_long_wait_between_beats(rng):
    samples = to_samples(simulate_rhythm(rng, "sinus", 30, 100, bpm=75), 100)
    batches = Batches([Strip("a", "a", "cinc2017", TRAINING, ("sinus",), samples)], rng)
    longest_waits_s = {"sinus": [], "other": [], "noisy": []}
    for _ in range(5):
        batch = batches.next()
        for inputs, allowed in zip(batch.inputs, batch.allowed[batch.example], strict=True):
            qrs_samples = np.flatnonzero(np.abs(inputs[0, :, 0]) > 1.5)  # a QRS is scaled to arcsinh(4)
            wait_s = np.diff(qrs_samples, prepend=0, append=1000).max() / 100
            longest_waits_s[RHYTHMS[allowed.argmax()]].append(wait_s)
    assert np.median(longest_waits_s["sinus"]) < 1
    assert np.median(longest_waits_s["other"]) > 2.6


def test_a_batch_keeps_each_examples_label_and_weight_with_its_segments(rng):
    def strip(source, rhythms, seconds):
        samples = to_samples(simulate_rhythm(rng, "sinus", seconds, 100), 100)
        return Strip("a", "a", source, TRAINING, rhythms, samples, other_lead=samples // 2)

    strips = [strip("cinc2017", ("sinus",), 30), strip("ptb-xl", ("af",), 10), strip("ptb-xl", ("sinus", "other"), 10)]
    batch = Batches(strips, rng).next()
    # Twenty whole recordings of three segments, and then lone ones up to 96.
    assert np.bincount(batch.example).tolist() == [3] * 20 + [1] * 36
    assert batch.weight.tolist() == [1] * 20 + [0.5] * 36 + [0] * 40
    labels = [tuple(np.array(RHYTHMS)[row > 0]) for row in batch.allowed]
    assert set(labels[:20]) == {("sinus",)}
    assert {("af",), ("sinus", "other"), ("noisy",)} <= set(labels[20:56])


@pytest.mark.parametrize(
    ("statements", "rhythms"),
    [("NORM AFIB", "af"), ("AFLT", "af other"), ("SR PVC", "other"), ("SR IMI", "sinus"), ("SBRAD", "sinus other")],
)
def test_a_clinics_statements(statements, rhythms):
    assert ptbxl_rhythms(set(statements.split())) == tuple(rhythms.split())


def test_holter_windows_carry_the_annotators_rhythm_and_rate(real_files):
    strips = list(read_mitdb(real_files("mitdb", "/100.")[0].parent, []))
    assert (len(strips), {strip.rhythms for strip in strips}) == (60, {("sinus",), ("other",)})
    assert np.mean([strip.marked_bpm for strip in strips]) == pytest.approx(2273 / 30.09, abs=0.5)


def test_a_holter_windows_label_follows_the_rhythm_in_force_and_its_beats(tmp_path, rng):
    # For each 30 s: the rhythm that starts in it, its beats' symbol, and the rhythms that those allow.
    windows = [
        ("", "N", ("sinus",)),
        ("", "L", ("sinus", "other")),
        ("(AFIB", "N", ("af",)),
        ("", "N", ("af",)),
        ("(AFL", "N", ("af", "other")),
        ("(VFL", "!", ("other",)),
        ("(N", "V", ("other",)),
    ]
    write_record(tmp_path / "a", simulate_rhythm(rng, "sinus", 30 * len(windows), 100), 100)
    symbols = [symbol for _, symbol, _ in windows for _ in range(30)]
    notes = [note for start, _, _ in windows for note in [start] + [""] * 29]
    wfdb.wrann("a", "atr", 50 + 100 * np.arange(len(symbols)), symbols, aux_note=notes, write_dir=str(tmp_path))
    strips = list(read_mitdb(tmp_path, []))
    assert [strip.rhythms for strip in strips] == [rhythms for _, _, rhythms in windows]
    assert [strip.marked_bpm for strip in strips] == pytest.approx([60] * 5 + [np.nan, 60], nan_ok=True)


def test_a_sheet_is_split_by_person(tmp_path, rng):
    lines = []
    for person, rhythm in enumerate(RHYTHMS[:3] * 3):
        write_edf(tmp_path / f"{person}.edf", [Channel.from_array(simulate_rhythm(rng, rhythm, 90, 100), 100, "ECG")])
        lines.append(f"{person}.edf,{person},{rhythm.upper()}")
    (tmp_path / "s.csv").write_text("\n".join(["file,subject,label", *lines]))
    strips, _ = strips_from_sheet(tmp_path / "s.csv", 0)
    assert (len(strips), len({(strip.person, strip.part) for strip in strips})) == (27, 9)
    (tmp_path / "s.csv").write_text("\n".join(["file,subject,label", *lines[1:]]))
    with pytest.raises(InputError, match="at least 3 people"):
        strips_from_sheet(tmp_path / "s.csv", 0)


def test_the_score_is_scikit_learns_f1_of_the_first_three(rng):
    truth, called = rng.integers(4, size=(2, 200))
    parts = [TEST] * 150 + [VALIDATION] * 50
    strips = [Strip(str(n), str(n), "cinc2017", parts[n], (RHYTHMS[truth[n]],), np.empty(0)) for n in range(200)]
    scores = score_method(strips, Calls(called, called != 0), 0)["test"]
    assert scores["f1"]["value"] == pytest.approx(
        f1_score(truth[:150], called[:150], labels=[0, 1, 2], average="macro")
    )
    assert scores["not_sent"]["af"]["value"] == pytest.approx(np.mean(called[:150][truth[:150] == 1] == 0))


def test_cincs_final_labels_win_and_their_absence_is_said(tmp_path, rng, caplog):
    simulate_cinc(tmp_path, rng, 1)
    (tmp_path / "REFERENCE.csv").write_text("A00001,N\n")
    (tmp_path / "REFERENCE-v3.csv").write_text("A00001,O\n")
    assert [strip.rhythms for strip in read_cinc(tmp_path, [])] == [("other",)]
    assert "first labels" not in caplog.text
    (tmp_path / "REFERENCE-v3.csv").unlink()
    assert [strip.rhythms for strip in read_cinc(tmp_path, [])] == [("sinus",)]
    assert "first labels" in caplog.text


def test_cinc_without_its_labels_is_refused_by_their_name(tmp_path):
    with pytest.raises(InputError, match=r"lacks REFERENCE\.csv"):
        read_cinc(tmp_path, [])
