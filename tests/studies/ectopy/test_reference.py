"""De Chazal, O'Dwyer and Reilly's features and discriminants."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.special import softmax
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from vitalflow.datasets.simulate.heartbeats import WAVES, ecg_from_beats
from vitalflow.studies._stand_in import write_stand_in
from vitalflow.studies.ectopy._confusion import hits_of
from vitalflow.studies.ectopy._records import TEST, TRAINING
from vitalflow.studies.ectopy._reference_features import beat_features, cleaned, upright
from vitalflow.studies.ectopy.data import read_records
from vitalflow.studies.ectopy.reference import _Discriminant, score_reference
from vitalflow.studies.ectopy.simulate import SIMULATORS

FS = 360
BEATS_S = np.arange(1, 12, 0.9)
QRS_S, T_WAVE_S, HAS_P_WAVE = 4, 5, 6  # columns of the segmented features


def features_of(waves, gain=1):
    ecg = cleaned(gain * ecg_from_beats(BEATS_S, 13 * FS, FS, waves), FS)
    return {name: features[5] for name, features in beat_features(ecg, FS, BEATS_S).items()}


def test_the_feature_sets_have_the_papers_sizes_and_only_two_depend_on_the_gain():
    plain = features_of(WAVES)
    doubled = features_of(WAVES, gain=2)
    assert [len(features) for features in plain.values()] == [26, 26, 22, 22]
    assert [np.allclose(plain[name], doubled[name]) for name in plain] == [False, True, False, True]
    assert plain["fixed"][:4] == pytest.approx(0.9)


@pytest.mark.parametrize("t_height_mv", [0.3, -0.3])
@pytest.mark.parametrize(("r_width_s", "t_peak_s"), [(0.012, 0.24), (0.025, 0.32)])
def test_the_limits_lie_where_gaussian_waves_have_died_down(r_width_s, t_peak_s, t_height_mv):
    features = features_of(np.array([[0, r_width_s, 1], [t_peak_s, 0.04, t_height_mv]]))["segmented"]
    # At 2.75 widths a Gaussian has 12% of its steepest slope, and the quiet must last 10 ms to either side.
    assert features[QRS_S] == pytest.approx(2 * (2.75 * r_width_s + 0.01), abs=0.02)
    assert features[QRS_S] / 2 + features[T_WAVE_S] == pytest.approx(t_peak_s + 2 * 0.04, abs=0.02)


def test_a_p_wave_is_noticed():
    assert [features_of(waves)["segmented"][HAS_P_WAVE] for waves in (WAVES, WAVES[1:])] == [1, 0]


def test_wander_gaps_and_polarity_leave_the_lead_as_it_was():
    ecg = ecg_from_beats(BEATS_S, 13 * FS, FS)
    spoilt = 3 - ecg + 0.3 * np.sin(np.arange(len(ecg)) / FS * 0.5)
    spoilt[:50] = np.nan
    restored = upright(cleaned(spoilt, FS), FS, BEATS_S)
    assert restored[FS:] == pytest.approx(cleaned(ecg, FS)[FS:], abs=0.05)


def test_large_classes_weigh_alike_as_in_scikit_learns_discriminant_with_equal_priors(rng):
    classes = np.repeat([*"NSVF"], [5000, 450, 900, 400])
    _, numbers = np.unique(classes, return_inverse=True)
    features = rng.normal(size=(len(classes), 3)) * (1 + numbers[:, None]) + rng.normal(size=(4, 3))[numbers]
    theirs = LinearDiscriminantAnalysis(solver="lsqr", priors=[0.25] * 4).fit(features, classes)
    with_a_constant = np.column_stack([features, np.ones(len(classes))])
    ours = softmax(_Discriminant.fit(with_a_constant, classes).scores(with_a_constant), axis=1)
    assert ours[:, [3, 0, 1, 2]] == pytest.approx(theirs.predict_proba(features), abs=1e-5)  # theirs are sorted
    assert not ours[:, 4].any()


def test_both_versions_find_plain_ventricular_beats_and_learn_nothing_from_the_test(tmp_path):
    write_stand_in(SIMULATORS["mitdb"], "mitdb", 0, tmp_path / "mitdb.zip")
    records = list(read_records([tmp_path / "mitdb.zip"], False, 0, [], parts=(TRAINING, TEST)))
    results = score_reference(records, seed=0)
    for stack in results["confusions"].values():
        counts = hits_of(np.sum(stack, axis=0), "V")
        assert counts.hits >= 0.8 * max(counts.marked, counts.labelled) > 0

    # Other marks in the test change no label, and a flat test record has only missed beats.
    unmarked = [replace(one, classes=np.full(len(one.classes), "N")) if one.part == TEST else one for one in records]
    flat = replace(records[0], leads=np.zeros_like(records[0].leads))
    again = score_reference([*unmarked, flat], seed=0)
    assert again["chosen"] == results["chosen"]
    for version, stack in results["confusions"].items():
        assert np.sum(again["confusions"][version][:-1], axis=1).tolist() == np.sum(stack, axis=1).tolist()
    assert np.sum(again["confusions"]["same_terms"][-1], axis=0).tolist() == [0, 0, 0, 0, len(flat.beats_s)]
