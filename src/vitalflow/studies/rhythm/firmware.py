"""The path from samples to rhythm as C, and the windows on which it must agree with Python."""

from collections.abc import Sequence

import numpy as np

from vitalflow.beats import compact
from vitalflow.beats.firmware import filter_constants, shared_ecg_sources
from vitalflow.embed import c_source
from vitalflow.embed.application import Vectors
from vitalflow.embed.compiler import compile_model
from vitalflow.embed.export import Export
from vitalflow.embed.graph import read_graph
from vitalflow.embed.self_test import PathCheck
from vitalflow.embed.toolchain import handwritten
from vitalflow.files import StrPath
from vitalflow.studies.rhythm import frontend
from vitalflow.studies.rhythm.analyse import WINDOW_S
from vitalflow.studies.rhythm.model import MEAN_STEPS, RhythmModel
from vitalflow.studies.rhythm.simulate import simulate_rhythm
from vitalflow.studies.rhythm.strips import RHYTHMS


def rhythm_sources(model: RhythmModel) -> dict[str, str]:
    constants = {
        **c_source.module_constants(frontend),
        **filter_constants(),
        "window_samples": WINDOW_S * compact.FS,
        "level_edges": frontend.LEVEL_EDGES,
        **{name: code for code, name in enumerate(RHYTHMS)},
        "rhythms": len(RHYTHMS),
        "features": model.weights.shape[1] // 2,
        "frames": read_graph(model.network.content).output.shape[-2],
        "mean_steps": MEAN_STEPS,
        "weights": model.weights,
        "biases": model.biases,
        "logit_scale": model.logit_scale,
        "skip_from": model.skip_from,
        "trained_on": model.data,
    }
    own = handwritten("rhythm") | {"rhythm_params.h": c_source.header("rhythm_params", constants)}
    return shared_ecg_sources() | own | compile_model(model.network.content, "rhythm_network")


def export_model(folder: StrPath | None) -> Export:
    model, rng = RhythmModel.load(folder), np.random.default_rng(0)
    window = frontend.to_samples(simulate_rhythm(rng, "sinus", WINDOW_S, compact.FS), compact.FS)
    [reading] = model.read([window[: compact.SAMPLES]])
    expected = {f"logits[{number}]": logit for number, logit in enumerate(reading.logits.tolist())}
    expected |= {"rhythm": reading.rhythm, "send": int(model.must_send(reading)), "beats": len(reading.beats)}
    check = PathCheck(window[: compact.SAMPLES], f"vf_rhythm_classify(&state, samples, {compact.SAMPLES})", expected)
    sources, vectors = rhythm_sources(model), rhythm_vectors(model, [window]).first(1)
    return Export("rhythm", sources, model.network.content, "vf_rhythm.h", "rhythm_network", {}, check, vectors)


def rhythm_vectors(model: RhythmModel, windows: Sequence[np.ndarray]) -> Vectors:
    """The windows, with some of the first that are faulty or of odd lengths. Instructions are counted on 30 s."""
    first = np.resize(windows[0], WINDOW_S * compact.FS)
    paused, rng = first.copy(), np.random.default_rng(0)
    paused[880:1250] = paused[880]
    odd = [
        0 * first,
        paused,
        first // 2000,
        first[::2],
        -first[: frontend.MIN_SAMPLES],
        np.resize(first, frontend.MAX_SAMPLES),
    ]
    odd += [first[:1001], rng.choice(np.array([-32768, 32767], np.int16), 1000)]
    records = [first, *windows[1:3], *odd, *windows[3:]]
    expected = [
        np.array([*reading.logits, reading.rhythm, model.must_send(reading), len(reading.beats)], np.int32)
        for record in records
        for reading in model.read([record])
    ]
    return Vectors(
        records, expected, macs=len(frontend.segment_starts(len(first))) * read_graph(model.network.content).macs
    )
