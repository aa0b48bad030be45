from collections import Counter

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn.decomposition import PCA
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from vitalflow.datasets.marked_signals import read_capnobase
from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.datasets.simulate.heartbeats import ecg_from_beats
from vitalflow.errors import InputError
from vitalflow.files import plain
from vitalflow.learn.fuzzy_knn import FuzzyKNN
from vitalflow.recordings import Channel, open_recording
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.recordings.select import Choice, select_ecg
from vitalflow.studies.stress import reference
from vitalflow.studies.stress.analyse import assess_stress
from vitalflow.studies.stress.channels import select_respiration
from vitalflow.studies.stress.checks import check_capnobase
from vitalflow.studies.stress.data import feature_table, read_stress_sheet
from vitalflow.studies.stress.default import against_baseline, fit_default
from vitalflow.studies.stress.evaluate import evaluate_method, mann_whitney_table
from vitalflow.studies.stress.features import available_spaces, window_features
from vitalflow.studies.stress.model import stress_probability
from vitalflow.studies.stress.paired import default_less_others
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
    rest, task = (simulate_person(rng, 60, 256, bpm, 13).ecg for bpm in (55, 68))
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
    assert assess_stress(-1000 * ecg, 256) == assess_stress(ecg, 256)


def test_two_nostrils_less_their_reference(tmp_path, rng):
    person = simulate_person(rng, 5, 256, 70, 15)
    flow, room = person.respiration, rng.normal(size=len(person.ecg))
    channels = {"nostril left": 1.5 * flow + room, "nostril right": 0.5 * flow + room, "nostril ref": room}
    recording = open_recording(save(tmp_path / "a.edf", person, **channels))
    assert select_respiration(recording, select_ecg(recording, Choice()), []).read() == pytest.approx(flow, abs=1e-3)


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    """From a sheet with measured respiration and conditions of its own."""
    folder, rng, lines = (
        tmp_path_factory.mktemp("sheet"),
        np.random.default_rng(0),
        ["file,subject,condition,start,end"],
    )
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
    own = rng.normal(0, 10, 12)
    changed = own + rng.uniform(0.5, 1, 12)
    table = pd.DataFrame({"person": [*range(12)] * 2, "stress": np.arange(24) >= 12, "a: b": [*own, *changed]})
    [row] = mann_whitney_table(table.sample(frac=1, random_state=0)).itertuples()
    assert row.p_paired == pytest.approx(2 / 2**12) == stats.wilcoxon(own, changed).pvalue
    assert row.p > 0.5


def test_a_method_that_errs_on_the_same_people_does_not_differ(rng):
    rows = pd.DataFrame(
        {"person": np.arange(20).repeat(2), "stress": np.arange(40) % 2 == 1, "probability": rng.random(40)}
    )
    differences = default_less_others(pd.concat(rows.assign(method=name) for name in ("default", "svm")), 0)
    assert differences == {"svm": {"value": 0, "ci95": [0, 0], "resampled": 20}}


def test_baseline_minutes_are_not_test_minutes(table):
    changes = against_baseline(table)
    assert list(changes.loc[~changes["stress"], "minute"]) == [1] * 6


@pytest.mark.parametrize("kind", ["svm", "fuzzy_knn"])
def test_stored_reference_classifiers_equal_scikit_learn_pipelines(table, kind):
    stored = plain(reference.fit_reference(kind, table, seed=0))
    values, queries = table[stored["features"]], table[stored["features"]] * 1.05
    if kind == "svm":
        stored |= plain(reference._fit_svm(StandardScaler().fit_transform(values), table["stress"].to_numpy(), 0.05, 4))
        margin = (
            make_pipeline(StandardScaler(), SVC(C=4, gamma=0.05, class_weight="balanced"))
            .fit(values, table["stress"])
            .decision_function(queries)
        )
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


def test_derived_breathing_against_capnobases_marks(real_files):
    assert check_capnobase(read_capnobase(real_files("capnobase")[0].parent))["median_rate_error"] <= 2
