"""The flow's C against Python, on working sensors, dead ones and wrong units."""

import numpy as np
import pytest

from tests.embed.machines import needs
from tests.embed.sanitized import sanitized
from vitalflow.embed._driver import Driver
from vitalflow.studies.activity._agreement import agreements, levels_in_python, levels_of, spoiled
from vitalflow.studies.activity._bout import Bout
from vitalflow.studies.activity._export import FORM, export_model
from vitalflow.studies.activity._model import load_tree
from vitalflow.studies.activity.features import LEVELS
from vitalflow.studies.activity.firmware import activity_sources
from vitalflow.studies.activity.simulate import simulate_wrist
from vitalflow.studies.activity.wisdm import read_wisdm

pytestmark = pytest.mark.xdist_group("activity's flow")
G = 9.80665
SETTINGS = {"hz": 20, "per_g": G}
SIT, WALK, JOG = "DAB"


@pytest.fixture(scope="module")
def flow():
    return Driver(FORM, activity_sources(load_tree()))


@pytest.fixture(scope="module")
def bouts(real_files):
    return list(read_wisdm(real_files("wisdm", "data_160")[0].parents[1]))


def still(rng, seconds):
    return rng.normal(0, 0.02, (20 * seconds, 3)) + np.array([1, 9.7, 1])


def faults_of(answers):
    return {answer["fault"] for answer in answers} - {None}


@pytest.mark.parametrize("hz", [4, 12.5, 20, 30, 50, 51.2])
def test_real_wrists_with_gaps_get_pythons_levels_at_any_rate_in_blocks_of_any_size(flow, bouts, hz):
    wrists = np.concatenate([bout.acceleration for bout in bouts])
    axes = wrists[(np.arange(int(len(wrists) * hz / 20)) * 20 / hz).astype(int)]
    for start_s, length_s in ((30, 0.3), (70, 5), (100, 9), (200, 17), (250, 25), (300, 333)):
        axes[round(start_s * hz) : round((start_s + length_s) * hz)] = np.nan
    right = levels_in_python(axes, hz)
    assert set(right.values()) == set(LEVELS)
    for block in (1, 33, 10_000) if hz == 12.5 else (10_000,):
        answers = flow.run({"hz": hz, "per_g": 1000}, axes * 1000 / G, block)
        assert [(answer["start_s"], answer["level"]) for answer in answers] == list(right.items())


def test_a_real_sensor_that_dies_gets_pythons_levels_and_its_fault_is_named(flow, bouts):
    for bout in bouts:
        for fault, axes in spoiled(bout.acceleration).items():
            answers = flow.run(SETTINGS, axes)
            assert levels_of(answers) == levels_in_python(axes, 20)
            if bout.level != "rest":
                assert faults_of(answers) == {fault}


@pytest.mark.parametrize("activity", [SIT, WALK, JOG])
def test_a_fault_of_any_length_anywhere_in_a_burst_costs_the_bursts_that_it_does_in_python(flow, rng, activity):
    sound = simulate_wrist(rng, activity, 56, 20)
    for _ in range(120):
        axes = sound.copy()
        start = rng.integers(160, 480)
        dead = slice(start, start + rng.integers(1, 400))
        columns = [[0], [1, 2], [0, 1, 2]][rng.integers(3)]
        axes[dead, columns] = rng.choice([0, 1, 1]) * axes[start, columns]
        assert levels_of(flow.run(SETTINGS, axes)) == levels_in_python(axes, 20)


@pytest.mark.parametrize(
    ("reading", "fault"), [((0, 0, 0), "zeros"), ((19.6, 19.6, 19.6), "frozen"), ((0.1, 0.1, 0.1), "frozen")]
)
def test_a_sensor_that_is_dead_from_the_start_has_no_level(flow, reading, fault):
    answers = flow.run(SETTINGS, np.tile(reading, (480, 1)))
    assert [(answer["level"], answer["fault"]) for answer in answers] == [(None, fault)] * 3


def test_a_reading_that_is_held_after_lying_still_is_rest_but_is_marked(flow, rng):
    before = still(rng, 8)
    answers = flow.run(SETTINGS, np.vstack([before, np.tile(before[-1], (320, 1))]))
    assert [answer["level"] for answer in answers] == ["rest"] * 3
    assert [answer["is_held"] for answer in answers] == [False, True, True]


def test_a_coarse_sensor_may_hold_briefly_after_a_movement(flow, rng):
    walk = np.rint(simulate_wrist(rng, WALK, 16, 20) * 64 / G)

    def after_the_walk(seconds):
        counts = np.vstack([walk, np.tile([0, 64, 0], (20 * seconds, 1))])
        return [(one["level"], one["is_held"]) for one in flow.run({"hz": 20, "per_g": 64}, counts)[2:]]

    assert after_the_walk(16) == [("rest", True)] * 2
    assert after_the_walk(32) == [("rest", True)] + [(None, False)] * 3


@pytest.mark.parametrize("factor", [1 / G, 0.25, 0.5, 2, 4, G, 1000])
def test_a_wrong_unit_gives_real_wrists_no_wrong_level(flow, bouts, factor):
    for bout in bouts:
        answers = flow.run(SETTINGS, factor * bout.acceleration)
        assert levels_of(answers).items() <= levels_of(flow.run(SETTINGS, bout.acceleration)).items()
        if bout.level != "intense":  # a run can pull by half or by twice its usual amount
            assert {(answer["level"], answer["fault"]) for answer in answers} == {(None, "gravity")}


@pytest.mark.parametrize("activity", [SIT, WALK, JOG])
def test_unsigned_counts_and_an_acceleration_without_gravity_have_no_level(flow, rng, activity):
    axes = simulate_wrist(rng, activity, 32, 20)
    for wrong in (axes + 2 * G, axes - axes.mean(axis=0)):
        answers = flow.run(SETTINGS, wrong)
        assert (levels_of(answers), faults_of(answers)) == ({}, {"gravity"})


def test_a_range_that_changes_after_an_hour_is_noticed_at_once_at_rest_and_within_minutes_in_a_walk(flow, rng):
    for activity, noticed_s in ((SIT, 3600), (WALK, 4200)):
        minute = simulate_wrist(rng, activity, 60, 20)
        answers = flow.run(SETTINGS, np.vstack([minute] * 60 + [2 * minute] * 20))
        assert 3592 <= max(levels_of(answers)) < noticed_s
        assert not faults_of(answers[:450])


def test_an_answer_comes_a_second_after_its_burst(flow, rng):
    flow.start(SETTINGS)
    axes = still(rng, 9)
    assert flow.push(axes[:-1]) == []
    assert levels_of(flow.push(axes[-1:])) == {0: "rest"}


@needs("cc")
def test_hostile_samples_do_no_harm_and_have_no_level(tmp_path, rng):
    run = sanitized(FORM, activity_sources(load_tree()), tmp_path)
    extremes = [0, 1e-44, 9e14, -9e14, 3e38, np.inf, np.nan]
    for hz in (4, 400):
        hostile = [rng.choice(extremes[:count], (24 * hz, 3)) for count in (1, 2, 4, 7)]
        answers = run({"hz": hz, "per_g": G}, *hostile, 2**32 - 1, *hostile, 0, 1, *hostile)
        assert answers and not levels_of(answers)
    lost = 160 * 10**7
    assert levels_of(run(SETTINGS, still(rng, 16), lost, still(rng, 8))) == dict.fromkeys(
        [0, 8, 16 + lost / 20], "rest"
    )


def test_the_self_test_has_every_level_and_a_burst_without_one():
    assert [answer["level"] for answer in export_model(None).known.answers] == [*LEVELS, None]


def test_the_agreement_counts_a_level_that_only_python_gives(rng):
    walk = simulate_wrist(rng, WALK, 40, 20)
    bouts = [Bout("a", "moderate", walk, None), Bout("b", "moderate", 4 * walk, None)]
    sound, dead = agreements(bouts, "two", "real", load_tree())
    assert (sound["people"], sound["decisions"], sound["differing"]) == (2, 10, 5)
    assert (sound["data"], dead["data"]) == ("real", "composed")
