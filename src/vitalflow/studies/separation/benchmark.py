"""One timed case of the separation benchmark, run as a process of its own so that its peak memory is its own.

python -m vitalflow.studies.separation.benchmark CASE MODEL_DIR SOUND.wav SECONDS THREADS
"""

import json
import os
import platform
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_info

from vitalflow.dsp.nmf import divergence, factorize, random_factors
from vitalflow.dsp.resample import resample
from vitalflow.dsp.stft import stft
from vitalflow.dsp.threads import tile_threads
from vitalflow.files import StrPath
from vitalflow.pipeline.measure import measure
from vitalflow.recordings import Channel, open_recording
from vitalflow.studies.separation import reference
from vitalflow.studies.separation.analyse import Separator, load_model
from vitalflow.studies.separation.metrics import GridRow, Growth, Timing

PEER_ITERATIONS = 20
REPEATS = 3
KERNEL_VARIABLE = "OPENBLAS_CORETYPE"


def run_benchmark(model: StrPath, sound: StrPath, durations_s: list[int], cores: list[int], long_s: int) -> Timing:
    def case(name: str, seconds: int, threads: int, repeats: int = 1, kernel: str | None = None) -> Any:
        """What the process printed, which depends on the case."""
        environment = {key: value for key, value in os.environ.items() if key != KERNEL_VARIABLE}
        environment |= {KERNEL_VARIABLE: kernel} if kernel else {}
        run = measure(["-m", __name__, name, model, sound, seconds, threads], repeats, environment)
        timing = json.loads(run["output"])
        return {"audio_s": seconds, "cores": threads, **timing, "process_s": run["seconds"], "peak_mb": run["peak_mb"]}

    repeats = REPEATS if long_s >= 600 else 1  # a demo is too short to be worth steadying
    grid: list[GridRow] = [case("reference", seconds, threads, repeats) for seconds in durations_s for threads in cores]
    fewest = {row["audio_s"]: row for row in grid if row["cores"] == cores[0]}
    for row in grid:
        speed_up = fewest[row["audio_s"]]["seconds"] / row["seconds"]
        row["speed_up"] = speed_up
        row["efficiency"] = speed_up * cores[0] / row["cores"]
        row["real_time_factor"] = row["seconds"] / row["audio_s"]
    growth: dict[str, Growth] = {}
    for method in ("reference", "network"):
        sixth, whole = (case(method, seconds, 1) for seconds in (long_s // 6, long_s))
        growth[method] = {"sixth": sixth, "whole": whole, "time_ratio": whole["seconds"] / sixth["seconds"]}
    tried = [
        case("nmf", max(durations_s), 1, repeats, kernel) for kernel in _blas_kernels()[: 1 if repeats == 1 else None]
    ]
    by_kernel = {own["blas_kernel"]: own["scikit_learn_iteration_s"] for own in tried}
    best = min(tried, key=lambda own: own["scikit_learn_iteration_s"])
    return {"grid": grid, "growth": growth, "nmf": best | {"scikit_learn_by_kernel": by_kernel}}


def _blas_kernels() -> list[str | None]:
    """OpenBLAS's own choice, and then each that this processor can run: the peer gets its fastest."""
    from llvmlite.binding import get_host_cpu_features

    features = get_host_cpu_features() if platform.machine() in ("x86_64", "AMD64") else {}
    return [None, *(kernel for kernel, needs in (("Haswell", "avx2"), ("SkylakeX", "avx512vl")) if features.get(needs))]


def _looped_sound(path: str, seconds: int) -> Channel:
    """As in the paper, long audio is a short mixture repeated."""
    channel = open_recording(path).channels[0]
    clip = resample(channel.read(), channel.rate, reference.FS)

    def read(start: int, stop: int) -> np.ndarray:
        return np.resize(np.roll(clip, -start), stop - start)

    return replace(channel, fs=reference.FS, samples=seconds * reference.FS, source=read)


def _timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def _whole_method(method: str, model: str, sound: Channel, threads: int) -> dict[str, object]:
    separator = Separator(load_model(model), method, threads)
    cpu_started = time.process_time()
    seconds, _ = _timed(lambda: sum(1 for _ in separator.blocks(sound)))
    iterations = int(separator.spent.pop("iterations", 0))
    busy = (time.process_time() - cpu_started) / seconds
    return {"seconds": seconds, "busy_cores": busy, "iterations": iterations, "phases": dict(separator.spent)}


def _nmf_against_peers(sound: Channel) -> dict[str, float | str]:
    from sklearn.decomposition import non_negative_factorization

    magnitudes = reference.magnitudes_of(stft(sound.read(), reference.SIZE, reference.HOP))
    start = random_factors(magnitudes, reference.BASES, 0)
    left, right = start.activations, start.bases
    model = np.empty_like(magnitudes)

    def products() -> None:
        for _ in range(PEER_ITERATIONS):
            np.matmul(left, right, out=model) @ right.T
            left.T @ np.matmul(left, right, out=model)

    settings = {
        "init": "custom",
        "solver": "mu",
        "beta_loss": "kullback-leibler",
        "tol": 0,
        "max_iter": PEER_ITERATIONS,
    }
    with tile_threads(1), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        ours_s, ours = _timed(lambda: factorize(magnitudes, start, PEER_ITERATIONS))
        peer_s, peer = _timed(
            lambda: non_negative_factorization(magnitudes, left.copy(), right.copy(), len(right), **settings)
        )
        floor_s, _ = _timed(products)
    return {
        "blas_kernel": ", ".join(
            sorted({str(pool.get("architecture")) for pool in threadpool_info() if pool["user_api"] == "blas"})
        ),
        "iteration_s": ours_s / PEER_ITERATIONS,
        "scikit_learn_iteration_s": peer_s / PEER_ITERATIONS,
        "products_iteration_s": floor_s / PEER_ITERATIONS,
        "times_faster_than_scikit_learn": peer_s / ours_s,
        "divergence_ratio": divergence(magnitudes, ours.activations @ ours.bases)
        / divergence(magnitudes, np.maximum(peer[0] @ peer[1], 1e-12)),
    }


if __name__ == "__main__":
    name, folder, path, duration, count = sys.argv[1:]
    audio = _looped_sound(path, int(duration))
    if name != "network":  # loading the compiled loop is start-up, which only process_s counts
        factorize(ones := np.ones((1, 1), np.float32), random_factors(ones, 1, 0), 1)
    print(json.dumps(_nmf_against_peers(audio) if name == "nmf" else _whole_method(name, folder, audio, int(count))))
