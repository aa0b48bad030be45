"""The triage path as C, and the records on which it must agree with Python."""

from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.beats.firmware import filter_constants, shared_ecg_sources
from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.embed import c_source
from vitalflow.embed.application import Vectors
from vitalflow.embed.compiler import compile_model
from vitalflow.embed.export import Export
from vitalflow.embed.graph import read_graph
from vitalflow.embed.micro import micro_available, run_micro
from vitalflow.embed.self_test import PathCheck
from vitalflow.embed.toolchain import handwritten
from vitalflow.files import StrPath
from vitalflow.resources import MODELS
from vitalflow.studies.ecg import alarms, fast_wave, frontend, quality
from vitalflow.studies.ecg.export import decision_constants
from vitalflow.studies.ecg.model import DECISIONS, TriageModel, network_input

_FAULTY_AFTER = 3  # so many ordinary windows come first, so that a check of a few records meets both kinds


def ecg_sources(model: TriageModel) -> dict[str, str]:
    """Return the C of the whole triage, by file name: the handwritten code, its constants and the compiled network."""
    header = {"ecg_params.h": c_source.header("ecg_params", _header_constants(model))}
    network = compile_model(model.network.content, "ecg_network")
    return shared_ecg_sources() | handwritten("ecg") | header | network


def _header_constants(model: TriageModel) -> dict[str, Any]:
    """Gather every number that the C shares with Python. Code 0, for no fault or no alarm, needs no name."""
    return {
        "fs": frontend.FS,
        "samples": frontend.SAMPLES,
        "leads": len(model.leads),
        **filter_constants(),
        **c_source.module_constants(quality),
        **{f"quality_{name.replace(' ', '_')}": code for code, name in enumerate(quality.REASONS) if code},
        **c_source.module_constants(fast_wave),
        "longest_end_wait": alarms.LONGEST_END_WAIT,
        "counted_change": alarms.COUNTED_CHANGE,
        "max_mean_change": alarms.MAX_MEAN_CHANGE,
        **{f"alarm_{name}": code for code, name in enumerate(alarms.ALARMS) if code},
        **{f"decision_{name}": code for code, name in enumerate(DECISIONS)},
        **decision_constants(model),
    }


def export_model(folder: StrPath | None) -> Export:
    """Prepare a folder's model, or the released one, for `vitalflow export`, with a simulated window as self-test."""
    model = TriageModel.load(folder)
    lead_gains = np.linspace(1, 0.6, len(model.leads))
    millivolts = np.outer(simulate_ecg(np.random.default_rng(0)), lead_gains)
    window = frontend.to_window(millivolts, frontend.FS)
    vectors = ecg_vectors(model, window[None]).first(1)
    logit, decision, quality_code = vectors.expected[0].tolist()
    expected = {"logit": logit, "decision": decision, "quality": quality_code}
    return Export(
        name="ecg",
        sources=ecg_sources(model),
        tflite=model.network.content,
        header="vf_ecg.h",
        network="ecg_network",
        constants=decision_constants(model),
        path_check=PathCheck(window, "vf_ecg_triage(&state, samples)", expected),
        path_vectors=vectors,
        settings=Path(folder or MODELS / "ecg", "model.json").read_bytes(),
    )


def ecg_vectors(model: TriageModel, raw: np.ndarray) -> Vectors:
    """Return windows of raw µV, and some faulty ones, each with the logit, decision and quality that C must give.

    Logits are TFLite Micro's where it is installed, and otherwise those of LiteRT's reference kernels.
    """
    network = model.network
    windows = np.concatenate([raw[:_FAULTY_AFTER], _faulty_windows(raw[0]), raw[_FAULTY_AFTER:]])
    verdicts = model.judge(windows)
    logits = verdicts.logits
    if micro_available():
        inputs = network_input(network, frontend.filtered(windows))
        logits = run_micro(network.content, inputs)[:, 0]
    expected = np.column_stack([logits, verdicts.decisions, verdicts.quality]).astype(np.int8)
    return Vectors(list(windows), list(expected), macs=read_graph(network.content).macs)


def _faulty_windows(sound: np.ndarray) -> np.ndarray:
    """Spoil a readable window: once for each reason to be unreadable, once at full scale, and with a fast wave."""
    window = sound.astype(int)
    flat = 0 * window
    clipped = window.clip(None, np.percentile(window, 97))
    too_tall = window * (25_000 / np.ptp(window))
    noise = np.random.default_rng(0).normal(0, 300, window.shape)
    full_scale = noise * 100
    flutter = 800 * np.sin(np.arange(len(window)) / 4.3)[:, None] + noise / 20  # about 220 a minute
    return np.clip([flat, clipped, too_tall, noise, full_scale, flutter], -32768, 32767).astype(np.int16)
