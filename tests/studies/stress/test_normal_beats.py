"""Stress rests on normal beats, and says why a minute has no probability."""

import numpy as np
import pytest

from vitalflow import assess_stress
from vitalflow.datasets.simulate.heartbeats import WAVES, ecg_from_beats
from vitalflow.errors import InputError
from vitalflow.studies.stress.features import window_features
from vitalflow.studies.stress.series import make_series

FS = 256
VENTRICULAR = np.array([[0, 0.035, -1.3], [0.28, 0.07, 0.5]])  # wide and inverted, without a P wave
ATRIAL = WAVES * ([[0.8, 1, -1]] + [[1, 1, 1]] * 4)  # only its P wave differs
EARLY = np.array([9, 22, 36, 47, 61])


def steady_beats_s():
    intervals_s = 0.8 + 0.015 * np.sin(2 * np.pi * np.arange(74) / 5.3) + 0.01 * np.sin(np.arange(74) / 2)
    return np.cumsum([0.4, *intervals_s])


def ecg_of(beats_s, early=(), waves=WAVES):
    """Draw a minute in which these beats come a fifth early: too little to be far from their neighbours."""
    early = np.array(early, int)
    ecg = ecg_from_beats(np.delete(beats_s, early), 60 * FS, FS) + ecg_from_beats(
        beats_s[early] - 0.18, 60 * FS, FS, waves
    )
    height = 1 + 0.1 * np.sin(2 * np.pi * np.arange(60 * FS) / FS / (5.3 * 0.8))
    return height * ecg + np.random.default_rng(0).normal(0, 0.005, 60 * FS)


@pytest.mark.parametrize("waves", [ATRIAL, VENTRICULAR], ids=["atrial", "ventricular"])
def test_early_beats_move_neither_the_features_nor_the_answer(waves):
    plain = ecg_of(steady_beats_s())
    ectopic = ecg_of(steady_beats_s(), EARLY, waves)
    true, found = (window_features(make_series(ecg, FS), False) for ecg in (plain, ectopic))
    for name, most in {"heart_rate": 0.005, "rmssd": 0.1, "sdnn": 0.1, "coherence": 0.1}.items():
        assert found[f"summary: {name}"] == pytest.approx(true[f"summary: {name}"], abs=most)
    [expected] = assess_stress(plain, FS, baseline_ecg=plain)
    for ecg, baseline in ((ectopic, plain), (plain, ectopic)):
        [minute] = assess_stress(ecg, FS, baseline_ecg=baseline)
        assert minute.stress_probability == pytest.approx(expected.stress_probability, abs=0.05)
        assert minute.reason is None


def test_nor_in_a_list_of_intervals(cli, tmp_path):
    beats_s = steady_beats_s()
    for name in ("plain.csv", "ectopic.csv"):
        np.savetxt(tmp_path / name, 1000 * np.diff(beats_s), "%.1f", header="RR", comments="")
        beats_s[EARLY] -= 0.18
    _, results, _ = cli(
        "stress", tmp_path / "plain.csv", tmp_path / "ectopic.csv", "--baseline", tmp_path / "plain.csv"
    )
    plain, ectopic = (result["windows"][0]["stress_probability"] for result in results)
    assert ectopic == pytest.approx(plain, abs=0.03)


def test_bigeminy_gets_no_probability_and_is_no_baseline(cli, tmp_path):
    ecg = ecg_of(steady_beats_s(), range(1, 75, 2), VENTRICULAR)
    np.savetxt(tmp_path / "a.csv", ecg, "%.4f", header="ECG", comments="")
    _, [result], _ = cli("stress", tmp_path / "a.csv", "--fs", FS)
    [minute] = result["windows"]
    assert (minute["stress_probability"], minute["reason"]) == (None, "too few intervals between normal beats")
    assert minute["reason"] in result["warnings"][0]
    with pytest.raises(InputError, match="between normal beats"):
        assess_stress(ecg, FS, baseline_ecg=ecg)


def test_fibrillation_gets_no_probability(cli, tmp_path, rng):
    intervals_s = 0.4 + rng.gamma(4, 0.09, 100)
    [minute] = assess_stress(ecg_from_beats(np.cumsum(intervals_s), 60 * FS, FS, WAVES[1:]), FS)
    assert minute.stress_probability is None and "fibrillation" in minute.reason
    np.savetxt(tmp_path / "rr.csv", 1000 * intervals_s, "%.0f", header="RR", comments="")
    assert "fibrillation" in cli("stress", tmp_path / "rr.csv")[1][0]["windows"][0]["reason"]
