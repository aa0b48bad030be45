import tracemalloc

import numpy as np
import pandas as pd
import pytest
import soundfile
from vitalflow.studies.separation.train import Mixtures

from vitalflow.datasets.bidmc import read_bidmc
from vitalflow.datasets.marked_signals import each_mitdb_record, read_capnobase
from vitalflow.datasets.simulate.cardiorespiratory import simulate_capnobase
from vitalflow.files import read_arrays, write_arrays
from vitalflow.studies.activity.simulate import simulate_wisdm
from vitalflow.studies.activity.wisdm import read_wisdm
from vitalflow.studies.notch.against_ecg import score_against_ecg, score_at_best_lag
from vitalflow.studies.notch.evaluate import score_pulse_detection
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.separation._clips import load_clips, save_clips
from vitalflow.studies.separation.data import split_clips
from vitalflow.studies.separation.sounds import Clip, list_clips
from vitalflow.studies.snore.data import read_clips as read_night_clips
from vitalflow.studies.snore.simulate import simulate_esc50
from vitalflow.studies.stress.checks import check_bidmc, check_capnobase
from vitalflow.studies.stress.simulate import simulate_wfdb_study


def test_a_child_with_two_ids_is_on_one_side_of_every_split(tmp_path, rng):
    for person in range(10, 30):
        soundfile.write(tmp_path / f"{person}_AV.wav", rng.uniform(-1, 1, 16000), 4000)
    rows = [
        f"{person},{person + 10 if person < 20 else person - 10 if person < 25 else 'nan'}" for person in range(10, 30)
    ]
    (tmp_path / "training_data.csv").write_text("\n".join(["Patient ID,Additional ID", *rows]))
    clips = list_clips("circor", tmp_path) + list_clips("sprsound", tmp_path)
    for seed in range(5):
        held_out = {int(clip.name[:2]) for clip in split_clips(clips, seed)[1] if clip.organ == "heart"}
        assert {person % 10 + shift for person in held_out for shift in (10, 20)} == held_out


def test_short_silent_and_damaged_clips_are_skipped_and_listed(tmp_path, rng):
    for name, samples in (
        ("1_good", rng.uniform(-1, 1, 32000)),
        ("2_short", [0.1, 0.2] * 1200),
        ("3_silent", [0.0] * 32000),
    ):
        soundfile.write(tmp_path / f"{name}.wav", samples, 8000)
    (tmp_path / "4_damaged.wav").write_bytes(b"RIFF\0\0\0\0WAVE")
    skipped = []
    assert [clip.name for clip in list_clips("sprsound", tmp_path, skipped)] == ["1_good"]
    assert [record["record"][0] for record in skipped] == ["2", "3", "4"]
    assert "0.30 s" in skipped[0]["cause"]


def test_a_bad_record_of_any_set_is_skipped_and_listed(tmp_path, rng):
    for simulate in (simulate_wfdb_study, simulate_wisdm, simulate_esc50):
        simulate(tmp_path, rng)
    (tmp_path / "101.hea").write_text((tmp_path / "100.hea").read_text())  # it has no annotations
    (tmp_path / "raw/watch/accel/data_1601_accel_watch.txt").write_text("1601,A,x,y,z;\n")
    soundfile.write(tmp_path / "audio/1-rain.wav", np.zeros(40000), 8000)
    (tmp_path / "audio/1-coughing.wav").unlink()  # listed in the table, but not taken by the run
    skipped = []
    assert len(list(each_mitdb_record(tmp_path, skipped))) == 1
    assert len({person for person, *_ in read_wisdm(tmp_path, skipped)}) == 4
    assert not {"rain", "coughing"} & read_night_clips(tmp_path, True, skipped).keys()
    assert [record["record"] for record in skipped] == ["101.hea", "data_1601_accel_watch.txt", "1-rain.wav"]
    assert str(tmp_path) not in str(skipped)


def test_stored_clips_are_an_npz_that_is_never_read_whole(tmp_path, rng):
    clips = [Clip(f"c{n}", "human", "heart", str(n), rng.normal(size=50_000 + n).astype("f4"), n) for n in range(100)]
    save_clips(tmp_path / "clips.npz", clips)
    arrays = read_arrays(tmp_path / "clips.npz")
    assert np.array_equal(arrays["samples"], np.concatenate([clip.samples for clip in clips]))
    write_arrays(tmp_path / "in one piece.npz", dict(reversed(arrays.items())))
    for name in ("clips.npz", "in one piece.npz"):
        tracemalloc.start()
        stored = load_clips(tmp_path / name)
        save_clips(tmp_path / "again.npz", stored)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < arrays["samples"].nbytes / 5
        assert (tmp_path / "again.npz").read_bytes() == (tmp_path / "clips.npz").read_bytes()
    assert (stored[7].name, stored[7].marked_bpm) == ("c7", 7)


def test_training_draws_on_every_clip(rng, monkeypatch):
    noise = rng.normal(size=12000).astype("f4")
    used = set()
    clips = [Clip(f"{n:03d}", "human", "heart" if n else "lung", str(n), noise) for n in range(400)]
    mixtures = Mixtures(clips, 4, rng)
    crop = Mixtures._crop
    monkeypatch.setattr(
        Mixtures, "_crop", lambda self, source: used.add(getattr(source, "name", "")) or crop(self, source)
    )
    assert all(np.isfinite(part).all() for _ in range(10) for part in mixtures.batch())
    assert max(used) > "350"


def test_capnobases_marked_artefacts_are_left_out(tmp_path, rng):
    simulate_capnobase(tmp_path, rng)
    signals, labels = (pd.read_csv(tmp_path / f"0001_8min_{part}.csv", dtype=str) for part in ("signal", "labels"))
    signals.loc[70 * 300 : 90 * 300, ["pleth_y", "ecg_y"]] = "0"
    signals.to_csv(tmp_path / "0001_8min_signal.tab", sep="\t", index=False)
    (tmp_path / "0001_8min_signal.csv").unlink()
    unmarked = read_capnobase(tmp_path)
    labels[["pleth_artif_x", "ecg_artif_x"]] = f"{68 * 300} {94 * 300}"
    labels.to_csv(tmp_path / "0001_8min_labels.csv", index=False)
    marked = read_capnobase(tmp_path)
    missed = [score_pulse_detection(cases, NotchModel.load())["default"]["fn"] for cases in (unmarked, marked)]
    assert missed[0] >= 24 and missed[1] <= 1
    assert [check_capnobase(cases)["minutes"] for cases in (unmarked, marked)] == [2, 1]


@pytest.mark.parametrize("lag_s", [-0.2, 0.3, 1.1])
def test_pulses_are_matched_to_beats_at_any_steady_lag(rng, lag_s):
    beats = np.cumsum(rng.uniform(0.6, 1.1, 100))
    pulses = np.sort(np.append(np.delete(beats, [5, 6, 95]), beats[50] + 0.3)) + lag_s
    scores = score_at_best_lag(beats, np.array([[beats[90] + 0.001, np.inf]]), pulses)
    assert (scores["tp"], scores["fp"], scores["fn"]) == (89, 1, 2)


def test_bidmc_checks_pulses_and_breathing(real_files):
    cases = list(read_bidmc(real_files("bidmc")[0].parent))
    assert (len(cases), cases[0].person, cases[0].ecg[0], cases[0].respiration[0]) == (4, "s01182", 0.72549, 0.35386)
    assert cases[0].breaths_s[1][0] == 186 / 125
    assert score_against_ecg(cases[:2], NotchModel.load(), 0)["methods"]["default"]["f1"]["value"] > 0.98
    assert check_bidmc(cases)["median_rate_error"] <= 2
