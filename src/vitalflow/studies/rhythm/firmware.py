"""The path from samples to rhythm as C, and the windows on which it must agree with Python."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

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
from vitalflow.resources import MODELS
from vitalflow.studies.rhythm import frontend
from vitalflow.studies.rhythm._windows import WINDOW_S
from vitalflow.studies.rhythm.model import MEAN_STEPS, Reading, RhythmModel
from vitalflow.studies.rhythm.simulate import simulate_rhythm
from vitalflow.studies.rhythm.strips import RHYTHMS

_WINDOW_SAMPLES = WINDOW_S * compact.FS
_FLOW_PREFIX = "vf_rhythm_flow"  # of the files that only an export has
_ODD_AFTER = 3  # so many ordinary windows come first, so that a check of a few records meets both kinds


def rhythm_sources(model: RhythmModel) -> dict[str, str]:
    """Return the C of the whole path, by file name: the handwritten code, its constants and the compiled network."""
    header = {"rhythm_params.h": c_source.header("rhythm_params", _header_constants(model))}
    network = compile_model(model.network.content, "rhythm_network")
    code = {name: text for name, text in handwritten("rhythm").items() if not name.startswith(_FLOW_PREFIX)}
    return shared_ecg_sources() | code | header | network


def _header_constants(model: RhythmModel) -> dict[str, Any]:
    """Gather every number that the C shares with Python, with the model's last layer."""
    return {
        **c_source.module_constants(frontend),
        **filter_constants(),
        "window_samples": _WINDOW_SAMPLES,
        "level_edges": frontend.LEVEL_EDGES,
        **{name: code for code, name in enumerate(RHYTHMS)},
        "rhythms": len(RHYTHMS),
        "features": model.weights.shape[1] // 2,  # each has a weight for its mean and one for its maximum
        "frames": read_graph(model.network.content).output.shape[-2],  # the network's steps in time, per segment
        "mean_steps": MEAN_STEPS,
        "weights": model.weights,
        "biases": model.biases,
        "logit_scale": model.logit_scale,
        "skip_from": model.skip_from,
        "trained_on": model.data,
    }


def export_model(folder: StrPath | None) -> Export:
    """Prepare a folder's model, or the released one, for `vitalflow export`, with a simulated window as self-test."""
    model = RhythmModel.load(folder)
    millivolts = simulate_rhythm(np.random.default_rng(0), "sinus", WINDOW_S, compact.FS)
    window = frontend.to_samples(millivolts, compact.FS)
    return Export(
        name="rhythm",
        sources=rhythm_sources(model),
        tflite=model.network.content,
        header="vf_rhythm.h",
        network="rhythm_network",
        path_check=_self_test(model, window[: compact.SAMPLES]),
        path_vectors=rhythm_vectors(model, [window]).first(1),
        settings=Path(folder or MODELS / "rhythm", "model.json").read_bytes(),
    )


def _self_test(model: RhythmModel, samples: np.ndarray) -> PathCheck:
    """Return a call of the C on these samples, and the value that each member of its result must have."""
    [reading] = model.read([samples])
    expected = {f"logits[{number}]": logit for number, logit in enumerate(reading.logits.tolist())}
    expected["rhythm"] = reading.rhythm
    expected["send"] = int(model.must_send(reading))
    expected["beats"] = len(reading.beats)
    return PathCheck(samples, f"vf_rhythm_classify(&state, samples, {len(samples)})", expected)


def rhythm_vectors(model: RhythmModel, windows: Sequence[np.ndarray]) -> Vectors:
    """Return int16 windows at 100 Hz, and some odd ones made from the first, each with the answer that C must give.

    The first is repeated or cut to last 30 s, since instructions are counted on it.
    """
    first = np.resize(windows[0], _WINDOW_SAMPLES)
    records = [first, *windows[1:_ODD_AFTER], *_odd_windows(first), *windows[_ODD_AFTER:]]
    expected = [_answer_as_in_c(model, model.read([record])[0]) for record in records]
    segments = len(frontend.segment_starts(len(first)))
    return Vectors(records, expected, macs=segments * read_graph(model.network.content).macs)


def _odd_windows(window: np.ndarray) -> list[np.ndarray]:
    """Make, from an ordinary window of 30 s, some that are faulty or of extreme lengths."""
    flat = 0 * window
    paused = window.copy()
    paused[880:1250] = paused[880]  # 3.7 s, across two segments
    faint = window // 2000
    twice_as_fast = window[::2]
    shortest_inverted = -window[: frontend.MIN_SAMPLES]
    longest = np.resize(window, frontend.MAX_SAMPLES)
    just_over_a_segment = window[: compact.SAMPLES + 1]
    full_scale_noise = np.random.default_rng(0).choice(np.array([-32768, 32767], np.int16), compact.SAMPLES)
    return [flat, paused, faint, twice_as_fast, shortest_inverted, longest, just_over_a_segment, full_scale_noise]


def _answer_as_in_c(model: RhythmModel, reading: Reading) -> np.ndarray:
    """Lay an answer out as firmware/apps/rhythm.c does: the logits, the rhythm, whether to send, and the beat count."""
    return np.array([*reading.logits, reading.rhythm, model.must_send(reading), len(reading.beats)], np.int32)
