"""From signals to a probability of stress, and the methods that learn it."""

from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.datasets.simulate.heartbeats import WAVES, ecg_from_beats
from vitalflow.errors import InputError
from vitalflow.files import plain
from vitalflow.learn.fuzzy_knn import FuzzyKNN
from vitalflow.recordings import Channel, open_recording
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.recordings.select import Choice, select_ecg
from vitalflow.studies.stress import reference
from vitalflow.studies.stress.analyse import assess_stress
from vitalflow.studies.stress.channels import select_respiration
from vitalflow.studies.stress.data import feature_table, read_stress_sheet
from vitalflow.studies.stress.default import against_baseline, fit_default
from vitalflow.studies.stress.evaluate import evaluate_method
from vitalflow.studies.stress.features import available_spaces, window_features
from vitalflow.studies.stress.model import stress_probability
from vitalflow.studies.stress.paired import default_less_others, mann_whitney_table
from vitalflow.studies.stress.series import delineate, make_series


def save(path, person, **extra):
    write_edf(
        path, [Channel.from_array(values, 256, name, "mV") for name, values in {"ECG": person.ecg, **extra}.items()]
    )
    return path


def test_features_have_the_papers_counts_and_known_values(rng):
    person = simulate_person(rng, 60, 256, 70, 15)
    series = make_series(person.ecg, 256, person.respiration, 256)
    features = window_features(series, measured_respiration=True)
    sizes = Counter(name.split(":")[0] for name in features)
    assert {size for group, size in sizes.items() if group.startswith("psd")} == {18}
    assert {size for group, size in sizes.items() if group.startswith(("cpsd", "msc"))} == {14}
    assert features["psd hrv: mean"] == pytest.approx(70, abs=0.5)
    assert [
        features[f"{group}: peak_hz"] for group in ("psd hrv", "psd respiration", "cpsd up_slope")
    ] == pytest.approx([0.25] * 3, abs=0.01)
    stranger = simulate_person(rng, 60, 256, 70, 9).respiration
    uncoupled = window_features(make_series(person.ecg, 256, stranger, 256), measured_respiration=True)
    assert features["msc hrv: peak"] > max(0.8, 2 * uncoupled["msc hrv: peak"])
    assert abs(np.corrcoef(series.derived_respiration, series.respiration)[0, 1]) > 0.9
    derived = available_spaces(list(window_features(series, measured_respiration=False)))
    assert (len(available_spaces(list(features))), len(derived)) == (17, 9)
    assert not any("slope" in space for space in derived if not space.startswith("PSD"))


def test_the_summary_has_the_rates_and_t_wave_that_the_ecg_was_built_with(rng):
    intervals_s = np.tile([0.98, 1.02], 29)
    r_and_t = WAVES[[2, 4]]
    r_and_t[:, 2] = [1, 0.3]
    ecg = ecg_from_beats(0.5 + np.cumsum(intervals_s), 60 * 256, 256, r_and_t) + rng.normal(0, 0.002, 60 * 256)
    breathing = np.sin(2 * np.pi * 0.3 * np.arange(60 * 256) / 256)
    features = window_features(make_series(ecg, 256, breathing, 256), measured_respiration=True)
    assert np.exp(features["summary: heart_rate"]) == pytest.approx(60, abs=0.1)
    assert np.exp(features["summary: rmssd"]) == pytest.approx(0.04, abs=0.002)
    assert np.exp(features["summary: sdnn"]) == pytest.approx(0.02, abs=0.002)
    assert np.exp(features["summary: breathing_rate"]) == pytest.approx(18, abs=0.3)
    assert features["summary: t_wave"] == pytest.approx(0.3, abs=0.04)


def test_q_s_and_slopes_of_a_triangular_complex():
    marks = delineate(np.interp(np.arange(200), [85, 92, 100, 106, 115], [0, -0.2, 1, -0.5, 0]), np.array([100]))
    assert [marks[key][0] for key in ("q", "s", "up_slope", "down_slope")] == pytest.approx(
        [92, 106, 1.2 / 8 * 256, -1.5 / 6 * 256]
    )


def test_an_ectopic_beat_does_not_reach_the_heart_rate_series(rng):
    beats = np.arange(0.5, 60, 0.8)
    beats[30] -= 0.3
    series = make_series(ecg_from_beats(beats, 60 * 256, 256) + rng.normal(0, 0.005, 60 * 256), 256)
    assert np.abs(series.hrv - 75).max() < 1


def test_command_with_a_baseline_and_an_unreadable_minute(cli, tmp_path, rng):
    rest = save(tmp_path / "rest.edf", simulate_person(rng, 60, 256, 55, 13))
    person = simulate_person(rng, 120, 256, 68, 13)
    person.ecg[60 * 256 :] = rng.normal(0, 0.1, 60 * 256)
    _, [faster, same], _ = cli(
        "stress", save(tmp_path / "task.edf", person), rest, "--baseline", rest, "--plot", tmp_path / "p.png"
    )
    assert faster["respiration"] == "derived"
    assert faster["windows"][0]["stress_probability"] > 0.9
    assert faster["windows"][1]["stress_probability"] is None
    assert same["windows"][0]["stress_probability"] < 0.2
    assert cli("beats", rest, "--plot", tmp_path / "b.png")[1][0]["heart_rate_bpm"] == pytest.approx(55, abs=1)


def test_the_first_minutes_are_a_baseline_like_a_file_of_them(cli, tmp_path, rng):
    rest = simulate_person(rng, 60, 256, 55, 13).ecg
    task = simulate_person(rng, 60, 256, 68, 13).ecg
    np.savetxt(tmp_path / "a.csv", np.r_[rest, task], header="ECG", comments="")
    _, [result], _ = cli("stress", tmp_path / "a.csv", "--fs", 256, "--baseline", "1min", "--plot", tmp_path / "p.png")
    assert [window["is_baseline"] for window in result["windows"]] == [True, False]
    [expected] = assess_stress(task, 256, baseline_ecg=rest)
    assert result["windows"][1]["stress_probability"] == expected.stress_probability > 0.9
    assert assess_stress(np.r_[rest, task], 256, baseline_minutes=1)[1].stress_probability > 0.9
    for minutes, cause in ((2, "leaves nothing"), (0, "whole number"), (1.5, "whole number")):
        assert cause in cli("stress", tmp_path / "a.csv", "--fs", 256, "--baseline", minutes)[1][0]["error"]
    with pytest.raises(InputError, match="nothing of the first 1 min"):
        assess_stress(np.r_[0 * rest, task, task], 256, baseline_minutes=1)


def test_intervals_take_their_first_minutes_as_a_baseline(cli, tmp_path, rng):
    intervals = np.r_[rng.normal(1100, 40, 112), rng.normal(900, 20, 140)].round()
    np.savetxt(tmp_path / "rr.csv", intervals, header="RR (ms)", comments="")
    windows = cli("stress", tmp_path / "rr.csv", "--baseline", 2)[1][0]["windows"]
    assert [window["is_baseline"] for window in windows] == [True, True, False, False]
    assert windows[1]["stress_probability"] < 0.5 < 0.9 < windows[3]["stress_probability"]


def test_the_ecgs_gain_and_polarity_change_nothing(rng):
    ecg = simulate_person(rng, 60, 256, 80, 15).ecg
    [upright] = assess_stress(ecg, 256)
    assert upright.heart_rate_bpm == pytest.approx(80, abs=1)
    assert upright.breaths_per_min == pytest.approx(15, abs=1)
    assert assess_stress(-1000 * ecg, 256) == [upright]


def test_two_nostrils_less_their_reference(tmp_path, rng):
    person = simulate_person(rng, 5, 256, 70, 15)
    flow = person.respiration
    room = rng.normal(size=len(person.ecg))
    channels = {"nostril left": 1.5 * flow + room, "nostril right": 0.5 * flow + room, "nostril ref": room}
    recording = open_recording(save(tmp_path / "a.edf", person, **channels))
    assert select_respiration(recording, select_ecg(recording, Choice()), []).read() == pytest.approx(flow, abs=1e-3)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """Build the features of a sheet with measured respiration and conditions of its own."""
    folder = tmp_path_factory.mktemp("sheet")
    rng = np.random.default_rng(0)
    lines = ["file,subject,condition,start,end"]
    for subject in range(6):
        for condition, bpm, end in (("Relaxed", 62, 120), ("exam", 84, 60), ("other", 70, 60)):
            person = simulate_person(rng, 120, 256, bpm + rng.normal(0, 3), bpm / 5)
            file = save(folder / f"{subject}{condition}.edf", person, Resp=person.respiration)
            lines.append(f"{file.name},{subject},{condition},0,{end}")
    (folder / "s.csv").write_text("\n".join(lines))
    table, counts = feature_table(read_stress_sheet(folder / "s.csv", ["relaxed", "exam"])[0])
    assert (counts["respiration"], counts["calm_minutes"], counts["stress_minutes"]) == ("measured", 12, 6)
    return table


@pytest.mark.parametrize("kind", ["svm", "fuzzy_knn"])
def test_the_papers_classifiers_work_on_an_ecg_with_measured_airflow(table, kind):
    assert reference.paper_protocol(kind, table, splits=2, seed=0)["accuracy"] >= 0.9


def test_the_training_people_choose_the_defaults_features(table, rng):
    columns = [column for column in table if column.startswith("summary")]
    noise = pd.DataFrame(rng.normal(size=(40, len(columns))), columns=columns)
    noise = noise.assign(person=np.arange(20).repeat(2), stress=np.arange(40) % 2 == 1)
    noise["summary: t_wave"] += 5 * noise["stress"]
    assert fit_default(noise, 0)["features"][0] == "summary: t_wave"


def test_pairing_finds_a_small_change_in_people_who_differ_much(rng):
    calm = rng.normal(0, 10, 12)
    changed = calm + rng.uniform(0.5, 1, 12)
    table = pd.DataFrame({"person": [*range(12)] * 2, "stress": np.arange(24) >= 12, "a: b": [*calm, *changed]})
    [row] = mann_whitney_table(table.sample(frac=1, random_state=0)).itertuples()
    assert row.p_paired == pytest.approx(2 / 2**12) == stats.wilcoxon(calm, changed).pvalue
    assert row.p > 0.5


def test_a_method_that_errs_on_the_same_people_does_not_differ(rng):
    rows = pd.DataFrame(
        {"person": np.arange(20).repeat(2), "stress": np.arange(40) % 2 == 1, "probability": rng.random(40)}
    )
    differences = default_less_others(pd.concat(rows.assign(method=name) for name in ("default", "svm")), 0)
    assert differences == {"svm": {"value": 0, "ci95": [0, 0], "resampled": 20}}


def test_each_method_is_set_against_the_default_that_has_its_minutes():
    stress = np.arange(40) % 2 == 1
    rows = pd.DataFrame({"person": np.arange(20).repeat(2), "stress": stress})
    always_right = stress * 1.0
    always_calm = 0.0
    probabilities = {
        "default": always_right,
        "svm": always_calm,
        "with_baseline": always_calm,
        "intervals_with_baseline": always_right,
    }
    held_out = pd.concat(rows.assign(method=name, probability=values) for name, values in probabilities.items())
    differences = {name: estimate["value"] for name, estimate in default_less_others(held_out, 0).items()}
    assert differences == {"svm": 0.5, "intervals_with_baseline": -0.5}


def test_baseline_minutes_are_not_test_minutes(table):
    changes = against_baseline(table)
    assert list(changes.loc[~changes["stress"], "minute"]) == [1] * 6


def test_changes_are_from_each_persons_own_first_calm_minute():
    rows = [("a", True, 15), ("a", False, 10), ("a", False, 11), ("b", False, 20), ("b", True, 27), ("c", True, 9)]
    changes = against_baseline(pd.DataFrame(rows, columns=["person", "stress", "a: b"]))
    assert changes.to_numpy().tolist() == [["a", True, 5], ["a", False, 1], ["b", True, 7]]


def test_one_calm_minute_each_cannot_support_a_baseline(table):
    result = evaluate_method("with_baseline", table[table["minute"] == 0], splits=1, seed=0)
    assert result == {"classifier": None, "scores": None, "held_out": None}


@pytest.mark.parametrize("kind", ["svm", "fuzzy_knn"])
def test_stored_reference_classifiers_equal_scikit_learn_pipelines(table, kind):
    stored = plain(reference.fit_reference(kind, table, seed=0))
    values = table[stored["features"]]
    queries = values * 1.05
    if kind == "svm":
        stored |= plain(reference._fit_svm(StandardScaler().fit_transform(values), table["stress"].to_numpy(), 0.05, 4))
        pipeline = make_pipeline(StandardScaler(), SVC(C=4, gamma=0.05, class_weight="balanced"))
        margin = pipeline.fit(values, table["stress"]).decision_function(queries)
        expected = 1 / (1 + np.exp(-margin))
    else:
        pipeline = make_pipeline(StandardScaler(), PCA(0.98), FuzzyKNN(stored["k"], balanced=True))
        expected = pipeline.fit(values, table["stress"]).predict_proba(queries)[:, 1]
    assert stress_probability(stored, queries) == pytest.approx(expected, abs=1e-3)


def test_nesting_finds_nothing_in_noise_where_the_papers_protocol_finds_something(table, rng):
    columns = [column for column in table if column.startswith(("psd", "cpsd", "msc"))]
    noise = pd.DataFrame(rng.normal(size=(32, len(columns))), columns=columns)
    noise = noise.assign(person=np.arange(32).astype(str).repeat(2)[:32], stress=np.arange(32) % 2 == 1, minute=0)
    scores = evaluate_method("fuzzy_knn", noise, splits=5, seed=0)["scores"]
    assert scores["balanced_accuracy"]["ci95"][0] < 0.5 < 0.6 < scores["paper_protocol"]["accuracy"]
    tests = mann_whitney_table(noise)
    assert tests["p"].min() < 0.05 < tests["p_adjusted"].min()
