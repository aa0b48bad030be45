"""The separation benchmark. Each timed case runs as a process of its own, so that its peak memory is its own.

python -m vitalflow.studies.separation.benchmark CASE MODEL_DIR SOUND.wav SECONDS THREADS

CASE is "reference" or "network" for a whole method, or "nmf" for our factorization beside scikit-learn's.
"""

import json
import os
import platform
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, TypedDict

import numpy as np
from threadpoolctl import threadpool_info

from vitalflow.dsp.nmf import Factors, divergence, factorize, random_factors
from vitalflow.dsp.resample import resample
from vitalflow.dsp.stft import stft
from vitalflow.dsp.threads import tile_threads
from vitalflow.files import StrPath
from vitalflow.pipeline.measure import measure
from vitalflow.recordings import Channel, open_recording
from vitalflow.studies.separation import reference
from vitalflow.studies.separation.analyse import Separator, load_model
from vitalflow.studies.separation.metrics import GridRow, Growth, NmfTiming, Timing

PEER_ITERATIONS = 20
REPEATS = 3  # of a case, of which the median counts
KERNEL_VARIABLE = "OPENBLAS_CORETYPE"  # makes OpenBLAS use the code that it has for a named processor
_SHORTEST_REPEATED_S = 600  # a benchmark whose long audio is shorter is a demo, and not worth steadying
_LEAST_MODEL = 1e-12  # scikit-learn's factors may hold zeros, and the divergence divides by their product


class _MethodTimes(TypedDict):
    seconds: float
    busy_cores: float
    iterations: int
    phases: dict[str, float]


class _NmfTimes(TypedDict):
    blas_kernel: str
    iteration_s: float
    scikit_learn_iteration_s: float
    products_iteration_s: float
    times_faster_than_scikit_learn: float
    divergence_ratio: float


def run_benchmark(model: StrPath, sound: StrPath, durations_s: list[int], cores: list[int], long_s: int) -> Timing:
    """Time the reference at each duration and core count, both methods on `long_s` of audio, and the NMF alone.

    `model` is a model's folder, and `sound` a short mixture that is repeated to each length. `cores` is ascending.
    """
    run_case = partial(_run_case, model, sound)
    repeats = REPEATS if long_s >= _SHORTEST_REPEATED_S else 1
    return {
        "grid": _time_grid(run_case, durations_s, cores, repeats),
        "growth": {method: _time_growth(run_case, method, long_s) for method in ("reference", "network")},
        "nmf": _time_nmf(run_case, max(durations_s), repeats),
    }


def _run_case(
    model: StrPath, sound: StrPath, case: str, audio_s: int, threads: int, repeats: int = 1, kernel: str | None = None
) -> Any:
    """Run this module as a process. Return what it printed, which depends on the case, with its time and memory."""
    environment = dict(os.environ)
    environment.pop(KERNEL_VARIABLE, None)
    if kernel:
        environment[KERNEL_VARIABLE] = kernel
    run = measure(["-m", __name__, case, model, sound, audio_s, threads], repeats, environment)
    printed = json.loads(run["output"])
    return {"audio_s": audio_s, "cores": threads, **printed, "process_s": run["seconds"], "peak_mb": run["peak_mb"]}


def _time_grid(run_case: Callable, durations_s: list[int], cores: list[int], repeats: int) -> list[GridRow]:
    """Time the reference at every duration and core count, each against the same duration on the fewest cores."""
    grid: list[GridRow] = [
        run_case("reference", audio_s, threads, repeats) for audio_s in durations_s for threads in cores
    ]
    fewest_cores = cores[0]
    seconds_on_fewest = {row["audio_s"]: row["seconds"] for row in grid if row["cores"] == fewest_cores}
    for row in grid:
        row["speed_up"] = seconds_on_fewest[row["audio_s"]] / row["seconds"]
        row["efficiency"] = row["speed_up"] * fewest_cores / row["cores"]
        row["real_time_factor"] = row["seconds"] / row["audio_s"]
    return grid


def _time_growth(run_case: Callable, method: str, long_s: int) -> Growth:
    """Time long audio against a sixth of itself, to show that time grows in proportion."""
    sixth = run_case(method, long_s // 6, threads=1)
    whole = run_case(method, long_s, threads=1)
    return {"sixth": sixth, "whole": whole, "time_ratio": whole["seconds"] / sixth["seconds"]}


def _time_nmf(run_case: Callable, audio_s: int, repeats: int) -> NmfTiming:
    """Time the NMF under each BLAS kernel, or in a demo under one. The run with the fastest scikit-learn counts."""
    kernels = _blas_kernels()
    if repeats == 1:
        kernels = kernels[:1]
    runs: list[Any] = []
    for kernel in kernels:
        if kernel not in (run["blas_kernel"] for run in runs):  # OpenBLAS may have chosen it by itself
            runs.append(run_case("nmf", audio_s, threads=1, repeats=repeats, kernel=kernel))
    by_kernel = {run["blas_kernel"]: run["scikit_learn_iteration_s"] for run in runs}
    fastest = min(runs, key=lambda run: run["scikit_learn_iteration_s"])
    return fastest | {"scikit_learn_by_kernel": by_kernel}


def _blas_kernels() -> list[str | None]:
    """List None for OpenBLAS's own choice, and then each of its kernels that this processor can run."""
    from llvmlite.binding import get_host_cpu_features

    features = get_host_cpu_features() if platform.machine() in ("x86_64", "AMD64") else {}
    needed_feature = {"Haswell": "avx2", "SkylakeX": "avx512vl"}
    runnable = [kernel for kernel, feature in needed_feature.items() if features.get(feature)]
    return [None, *runnable]


# All that follows runs in the timed process.


def _looped_sound(path: str, seconds: int) -> Channel:
    """Make long audio by repeating a short mixture, as the paper does."""
    channel = open_recording(path).channels[0]
    clip = resample(channel.read(), channel.rate, reference.FS)

    def read(start: int, stop: int) -> np.ndarray:
        return np.resize(np.roll(clip, -start), stop - start)

    return replace(channel, fs=reference.FS, samples=seconds * reference.FS, source=read)


def _whole_method(method: str, model: str, sound: Channel, threads: int) -> _MethodTimes:
    separator = Separator(load_model(model), method, threads)
    cpu_started = time.process_time()
    started = time.perf_counter()
    for _ in separator.blocks(sound):
        pass
    seconds = time.perf_counter() - started
    cpu_seconds = time.process_time() - cpu_started
    phases = dict(separator.spent)
    iterations = int(phases.pop("iterations", 0))
    return {"seconds": seconds, "busy_cores": cpu_seconds / seconds, "iterations": iterations, "phases": phases}


def _nmf_against_peers(sound: Channel) -> _NmfTimes:
    """Time our NMF, scikit-learn's and the bare matrix products, on one core and from the same start."""
    from sklearn.decomposition import non_negative_factorization

    magnitudes = reference.magnitudes_of(stft(sound.read(), reference.SIZE, reference.HOP))
    start = random_factors(magnitudes, reference.BASES, seed=0)
    scratch = np.empty_like(magnitudes)
    with tile_threads(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        started = time.perf_counter()
        ours = factorize(magnitudes, start, PEER_ITERATIONS)
        ours_s = time.perf_counter() - started

        started = time.perf_counter()
        peer_activations, peer_bases, _ = non_negative_factorization(
            magnitudes,
            start.activations.copy(),
            start.bases.copy(),
            reference.BASES,
            init="custom",
            solver="mu",
            beta_loss="kullback-leibler",
            tol=0,
            max_iter=PEER_ITERATIONS,
        )
        peer_s = time.perf_counter() - started

        started = time.perf_counter()
        _bare_products(start, scratch)
        products_s = time.perf_counter() - started

    our_cost = divergence(magnitudes, ours.activations @ ours.bases)
    peer_cost = divergence(magnitudes, np.maximum(peer_activations @ peer_bases, _LEAST_MODEL))
    return {
        "blas_kernel": _blas_kernel_in_use(),
        "iteration_s": ours_s / PEER_ITERATIONS,
        "scikit_learn_iteration_s": peer_s / PEER_ITERATIONS,
        "products_iteration_s": products_s / PEER_ITERATIONS,
        "times_faster_than_scikit_learn": peer_s / ours_s,
        "divergence_ratio": our_cost / peer_cost,
    }


def _bare_products(factors: Factors, scratch: np.ndarray) -> None:
    """Do the four matrix products that each iteration needs, and nothing else."""
    for _ in range(PEER_ITERATIONS):
        np.matmul(factors.activations, factors.bases, out=scratch)
        np.matmul(scratch, factors.bases.T)
        np.matmul(factors.activations, factors.bases, out=scratch)
        np.matmul(factors.activations.T, scratch)


def _blas_kernel_in_use() -> str:
    """Name the kernel of each BLAS that is loaded. NumPy and SciPy bring one each."""
    kernels = {str(pool.get("architecture")) for pool in threadpool_info() if pool["user_api"] == "blas"}
    return ", ".join(sorted(kernels))


def _main(case: str, model: str, sound_path: str, audio_s: str, threads: str) -> None:
    sound = _looped_sound(sound_path, int(audio_s))
    if case != "network":  # loading the compiled loop is start-up, which only process_s counts
        one_cell = np.ones((1, 1), np.float32)
        factorize(one_cell, random_factors(one_cell, components=1, seed=0), max_iterations=1)
    times = _nmf_against_peers(sound) if case == "nmf" else _whole_method(case, model, sound, int(threads))
    print(json.dumps(times))


if __name__ == "__main__":
    _main(*sys.argv[1:])
