"""Scoring beats and derived breathing against marks, here marks that were built to give a known score."""

import numpy as np
import pytest

from vitalflow.datasets.bidmc import BidmcCase
from vitalflow.datasets.marked_signals import CapnoBaseCase, MarkedEcg, read_capnobase
from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.errors import InputError
from vitalflow.studies.stress.checks import CheckedMinute, breathing_scores, check_beats, check_bidmc, check_capnobase
from vitalflow.studies.stress.series import make_series

UNUSED = np.empty(0)


def test_beats_are_counted_as_found_false_and_missed(rng):
    person = simulate_person(rng, 30, 250, 60, 12)
    midway_s = person.beats_s[10:12].mean()
    marks_s = np.sort([*np.delete(person.beats_s, [5, 20]), midway_s])
    scores = check_beats([MarkedEcg("a", 250, person.ecg, marks_s)])["default"]
    assert (scores["tp"], scores["fp"], scores["fn"]) == (len(person.beats_s) - 2, 2, 1)


def test_an_unreadable_minute_counts_as_wrong(rng):
    person = simulate_person(rng, 60, 250, 70, 15)
    series = make_series(person.ecg, 250, person.respiration, 250)
    right = CheckedMinute("a", series, true_rate=15)
    five_off = CheckedMinute("a", series, true_rate=20)
    unreadable = CheckedMinute("b", None, true_rate=15)
    scores = breathing_scores([right, five_off, unreadable])
    assert scores["within_2_per_min"] == pytest.approx(1 / 3)
    assert scores["median_rate_error"] == pytest.approx(5, abs=0.3)
    assert (scores["people"], scores["minutes"], scores["unreadable_minutes"]) == (2, 3, 1)
    with pytest.raises(InputError, match="no minute"):
        breathing_scores([unreadable])


def test_bidmc_takes_the_annotators_mean_and_leaves_out_a_disputed_minute(rng):
    person = simulate_person(rng, 120, 125, 70, 15)
    first_annotator_s = np.arange(0, 120, 60 / 15)
    second_annotator_s = np.r_[np.arange(0, 59, 60 / 16.5), np.arange(60, 120, 60 / 18)]
    case = BidmcCase("a", "a", person.ecg, UNUSED, person.respiration, [first_annotator_s, second_annotator_s])
    scores = check_bidmc([case])
    assert (scores["minutes"], scores["left_out_minutes"]) == (1, 1)
    assert scores["median_rate_error"] == pytest.approx(0.75, abs=0.3)


def test_capnobase_leaves_out_minutes_with_an_artefact_or_without_marks(rng):
    person = simulate_person(rng, 180, 300, 70, 15)
    breaths_s = np.arange(0, 120, 4)
    artefacts_s = {"co2": np.array([[60, 65]]), "pleth": np.array([[0, 180]])}  # the pulse is not used here
    scores = check_capnobase(
        [CapnoBaseCase("a", person.ecg, UNUSED, person.respiration, UNUSED, breaths_s, artefacts_s)]
    )
    assert (scores["minutes"], scores["left_out_minutes"]) == (1, 2)
    assert scores["within_2_per_min"] == 1


@pytest.mark.slow
def test_derived_breathing_against_capnobases_marks(real_files):
    assert check_capnobase(read_capnobase(real_files("capnobase")[0].parent))["median_rate_error"] <= 2
