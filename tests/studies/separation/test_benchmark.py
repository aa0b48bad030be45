"""The benchmark's arithmetic, with made-up times in place of processes."""

import json

import pytest

from vitalflow.files import read_json
from vitalflow.studies.separation import benchmark
from vitalflow.studies.separation._steps.benchmark import core_counts, write_benchmark


@pytest.mark.parametrize(
    ("wanted", "available", "expected"),
    [(None, 1, [1]), (None, 6, [1, 2, 4, 6]), (None, 8, [1, 2, 4, 8]), ([16, 4, 2], 4, [1, 2, 4])],
)
def test_core_counts_start_at_one_and_end_at_those_available(wanted, available, expected):
    assert core_counts(wanted, available) == expected


def made_up_process(arguments, repeats, environment):
    """A quarter of a method's work is serial, and scikit-learn is fastest with the Haswell kernel."""
    *_, case, _model, _sound, audio_s, threads = arguments
    if case == "nmf":
        kernel = environment.get("OPENBLAS_CORETYPE", "chosen")
        printed = {"blas_kernel": kernel, "scikit_learn_iteration_s": 1 if kernel == "Haswell" else 2}
    else:
        printed = {"seconds": audio_s * (0.025 + 0.075 / threads)}
    return {"output": json.dumps(printed), "seconds": 99, "peak_mb": 1}


def test_speed_up_growth_and_the_peers_best_kernel(tmp_path, monkeypatch):
    monkeypatch.setattr(benchmark, "measure", made_up_process)
    monkeypatch.setattr(benchmark, "_blas_kernels", lambda: [None, "Haswell", "SkylakeX"])
    monkeypatch.setenv("OPENBLAS_CORETYPE", "inherited")
    path = tmp_path / "benchmark.json"
    write_benchmark("model.npz", "a.wav", path, available_cores=3, durations_s=[10, 40], cores=[3], long_s=600)
    timing = read_json(path)
    assert [(row["audio_s"], row["cores"]) for row in timing["grid"]] == [(10, 1), (10, 3), (40, 1), (40, 3)]
    for row in timing["grid"][1::2]:
        assert [row["speed_up"], row["efficiency"], row["real_time_factor"]] == pytest.approx([2, 2 / 3, 0.05], 1e-3)
    assert timing["growth"]["network"]["time_ratio"] == pytest.approx(6)
    assert timing["nmf"]["blas_kernel"] == "Haswell"
    assert timing["nmf"]["scikit_learn_by_kernel"] == {"chosen": 2, "Haswell": 1, "SkylakeX": 2}


def test_the_kernel_that_blas_chooses_by_itself_is_not_timed_again(monkeypatch):
    asked_for = []

    def run_case(case, audio_s, threads, repeats, kernel):
        asked_for.append(kernel)
        return {"blas_kernel": kernel or "Haswell", "scikit_learn_iteration_s": 1}

    monkeypatch.setattr(benchmark, "_blas_kernels", lambda: [None, "Haswell", "SkylakeX"])
    timing = benchmark._time_nmf(run_case, 10, repeats=3)
    assert asked_for == [None, "SkylakeX"]
    assert list(timing["scikit_learn_by_kernel"]) == ["Haswell", "SkylakeX"]
