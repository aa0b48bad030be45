import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalflow.pipeline._schedule import PlannedStep, allotted_threads, duration_s, longest_chain
from vitalflow.pipeline._threads import Scaling, released_scalings, scaling_of

SIX_SHARDS = Scaling(6, {"2": 1.6})  # so that three quarters of the work are shared


def step(seconds, *after, **fields):
    return PlannedStep(
        **{"rule": "r", "why": None, "threads": 1, "replaces_results": False} | fields,
        seconds=seconds,
        after=list(after),
    )


def training(seconds, *after):
    return step(seconds, *after, threads=7, scaling=SIX_SHARDS)


def test_beyond_the_measured_threads_amdahls_law_holds_up_to_the_shards():
    assert [SIX_SHARDS.speed_up(threads) for threads in (1, 2, 3, 6, 7)] == pytest.approx([1, 1.6, 2, 8 / 3, 8 / 3])
    assert Scaling(6, {}).speed_up(7) == 1


def test_the_chain_has_each_training_on_all_its_threads_but_for_its_serial_part():
    prepare = step(100)
    train = step(900, prepare, threads=7, scaling=SIX_SHARDS, serial_s=100)
    others = [step(350, prepare), step(50, train)]
    steps = [prepare, train, *others]
    assert longest_chain(steps) == [prepare, train, others[1]]
    assert duration_s(steps, None) == pytest.approx(100 + 100 + 300 + 50)


def test_a_training_gets_threads_only_where_cores_would_be_idle():
    alone = [training(1000), step(100)]
    assert list(allotted_threads(alone, 2).values()) == [2, 1]
    sweep = [training(1000) for _ in range(12)]
    assert [set(allotted_threads(sweep, cores).values()) for cores in (2, 24, 640)] == [{1}, {2}, {7}]


def test_no_core_is_kept_for_a_training_that_may_not_run():
    certain = step(1000, why="its code changed", threads=7, scaling=SIX_SHARDS)
    possible = [training(1000), training(1000)]
    assert list(allotted_threads([certain, *possible], 2).values()) == [2, 1, 1]


def test_benchmarks_add_up_on_one_machine_and_not_on_a_cluster():
    steps = [step(100), step(60, threads=64), step(60, threads=64)]
    assert (duration_s(steps, 64), duration_s(steps, None)) == (220, 100)


@given(st.lists(st.tuples(st.integers(1, 99), st.sets(st.integers(0, 20))), min_size=1, max_size=20), st.integers(1, 9))
def test_the_time_lies_within_grahams_bounds(graph, cores):
    steps = []
    for seconds, earlier in graph:
        steps.append(step(seconds, *(steps[number] for number in earlier if number < len(steps))))
    work_s = sum(step.seconds for step in steps)
    chain_s = duration_s(steps, None)
    assert max(chain_s, work_s / cores) <= duration_s(steps, cores) <= chain_s + (work_s - chain_s) / cores + 1e-9


def test_only_our_networks_trainings_scale_and_the_table_has_their_shards():
    from vitalflow.studies.ecg import default as ecg
    from vitalflow.studies.ectopy import default as ectopy
    from vitalflow.studies.rhythm import default as rhythm
    from vitalflow.studies.separation import training as separation

    shards = {study: scaling.shards for study, scaling in released_scalings().items()}
    trainings = {"ecg": ecg, "rhythm": rhythm, "separation": separation, "ectopy": ectopy}
    assert shards == {study: training._SHARDS for study, training in trainings.items()}
    assert all(map(scaling_of, ["ecg_companion_train", "vf_rhythm_train", "experiment_separation_train"]))
    assert not any(map(scaling_of, ["ecg_reference_same_training", "experiment_notch_train", "rhythm_strips"]))
