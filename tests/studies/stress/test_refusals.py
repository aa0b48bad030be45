"""What stress refuses to score, and the minutes that it calls unreadable."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from vitalflow import assess_stress
from vitalflow.beats.found import Beats
from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording
from vitalflow.studies.stress.baseline import FirstMinutes, minutes_in
from vitalflow.studies.stress.channels import select_respiration
from vitalflow.studies.stress.data import feature_table
from vitalflow.studies.stress.from_intervals import score_interval_minutes
from vitalflow.studies.stress.model import load_model
from vitalflow.studies.stress.series import make_series

FS = 128


@pytest.fixture(scope="module")
def person():
    return simulate_person(np.random.default_rng(0), 60, FS, 70, 15)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"ecg": np.zeros(59 * FS)}, "needs at least 60 s"),
        ({"respiration": np.zeros(30 * FS)}, "give both at `fs`"),
        ({"baseline_minutes": 1.5}, "whole number"),
        ({"baseline_minutes": -1}, "whole number"),
        ({"baseline_minutes": 1, "baseline_ecg": np.zeros(60 * FS)}, "not both"),
        ({"baseline_ecg": np.zeros(60 * FS)}, "`baseline_ecg`: no minute"),
    ],
)
def test_wrong_arguments_are_named(person, arguments, cause):
    with pytest.raises(InputError, match=cause):
        assess_stress(**{"ecg": person.ecg, "fs": FS, **arguments})


def test_a_model_is_not_asked_what_it_did_not_learn(person):
    with pytest.raises(InputError, match="trained on measured respiration"):
        assess_stress(person.ecg, FS, model=load_model() | {"respiration": "measured"})
    with pytest.raises(InputError, match="too few calm minutes"):
        assess_stress(person.ecg, FS, baseline_ecg=person.ecg, model=load_model() | {"with_baseline": None})


def test_a_gap_or_flat_respiration_makes_a_minute_unreadable(person):
    assert make_series(person.ecg, FS, person.respiration, FS)
    assert make_series(np.append(person.ecg[1:], np.nan), FS) is None
    assert make_series(person.ecg, FS, np.append(person.respiration[1:], np.nan), FS) is None
    assert make_series(person.ecg, FS, np.ones(60 * FS), FS) is None


@pytest.mark.parametrize(("beating_s", "is_readable"), [(42, True), (32, False)])
def test_beats_must_cover_60_percent_of_a_minute(person, rng, beating_s, is_readable):
    ecg = person.ecg.copy()
    ecg[beating_s * FS :] = rng.normal(0, 0.001, (60 - beating_s) * FS)
    assert (make_series(ecg, FS) is not None) == is_readable


def beats_at(times_s):
    return Beats.of(times_s, np.ones(len(times_s), bool), times_s[-1])


def test_a_minute_of_intervals_with_a_long_gap_has_no_score():
    times_s = np.r_[np.arange(0.0, 70), np.arange(100, 179.5, 0.75)]  # the last minute is short by one second
    windows = score_interval_minutes(beats_at(times_s), load_model(), None, 0)
    assert [window.heart_rate_bpm for window in windows] == [60, None, 80]


def test_intervals_need_a_minute_and_a_model_for_them():
    with pytest.raises(InputError, match="last 58 s"):
        score_interval_minutes(beats_at(np.arange(59.0)), load_model(), None, 0)
    with pytest.raises(InputError, match="cannot score RR intervals"):
        score_interval_minutes(beats_at(np.arange(61.0)), load_model() | {"intervals": None}, None, 0)


def test_an_ecg_takes_neither_intervals_nor_a_missing_file_as_its_baseline(cli, tmp_path, person):
    np.savetxt(tmp_path / "ecg.csv", person.ecg, header="ECG", comments="")
    np.savetxt(tmp_path / "rr.csv", np.full(100, 800), header="RR", comments="")
    for baseline, cause in (("rr.csv", "needs an ECG as its baseline"), ("two", "write as in 2min")):
        _, [result], _ = cli("stress", tmp_path / "ecg.csv", "--fs", FS, "--baseline", tmp_path / baseline)
        assert cause in result["error"]


def test_a_file_called_like_a_count_of_minutes_wins(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert minutes_in("3min") == 3
    Path("3min").touch()
    assert minutes_in("3min") == 0


def test_a_stream_waits_for_a_readable_minute_but_a_file_is_refused():
    first_minutes = FirstMinutes(1)
    first_minutes.add(None)
    assert first_minutes.is_gathering
    first_minutes.add({"a": 2.0})
    assert not first_minutes.is_gathering
    assert first_minutes.features == {"a": 2.0}
    with pytest.raises(InputError, match="nothing of the first 1 min"):
        first_minutes.check(total=5)


def recording_of(*names):
    """Return a recording whose channels hold 0, 1, 2 and so on, in the order of their names."""
    channels = [Channel.from_array(np.full(10, number), 10, name) for number, name in enumerate(names)]
    return Recording(Path("a.edf"), "EDF", channels)


def test_respiration_is_a_wave_and_never_a_guess_between_two():
    recording = recording_of("ECG", "resp rate", "resp 1", "resp 2")
    ecg = recording.channels[0]
    with pytest.raises(InputError, match=r"one or two of 'resp 1', 'resp 2'$"):
        select_respiration(recording, ecg, [])
    assert select_respiration(recording, ecg, ["resp 2"], reference="resp rate").read().tolist() == [3 - 1] * 10
    assert select_respiration(recording, ecg, ["none"]) is None


def test_two_nostrils_at_different_rates_are_refused():
    recording = recording_of("ECG", "flow left", "flow right")
    recording.channels[2] = replace(recording.channels[2], fs=20)
    with pytest.raises(InputError, match="share one rate"):
        select_respiration(recording, recording.channels[0], [])


def test_training_needs_four_people_with_both_conditions(person):
    series = make_series(person.ecg, FS)
    recordings = [(f"{name}{stress}", name, stress, False, [series]) for name in "abcd" for stress in (False, True)]
    _, counts = feature_table([*recordings, ("flat", "e", True, False, [None])])
    assert counts["unreadable_minutes"] == ["flat minute 1"]
    for too_few in (recordings[1:], []):
        with pytest.raises(InputError, match="at least 4 people"):
            feature_table(too_few)
