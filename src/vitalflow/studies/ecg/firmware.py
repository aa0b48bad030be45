"""The triage path as C, and the records on which it must agree with Python."""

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
from vitalflow.studies.ecg import alarms, fast_wave, frontend, quality
from vitalflow.studies.ecg.export import decision_constants
from vitalflow.studies.ecg.model import DECISIONS, TriageModel, network_input


def ecg_sources(model: TriageModel) -> dict[str, str]:
    constants = {
        "fs": frontend.FS,
        "samples": frontend.SAMPLES,
        "leads": len(model.leads),
        **filter_constants(),
        **c_source.module_constants(quality),
        **{f"quality_{name.replace(' ', '_')}": code for code, name in enumerate(quality.REASONS) if code},
        **c_source.module_constants(fast_wave),
        **{name.lower(): getattr(alarms, name) for name in ("LONGEST_END_WAIT", "COUNTED_CHANGE", "MAX_MEAN_CHANGE")},
        **{f"alarm_{name}": code for code, name in enumerate(alarms.ALARMS) if code},
        **{f"decision_{name}": code for code, name in enumerate(DECISIONS)},
        **decision_constants(model),
    }
    own = handwritten("ecg") | {"ecg_params.h": c_source.header("ecg_params", constants)}
    return shared_ecg_sources() | own | compile_model(model.network.content, "ecg_network")


def export_model(folder: StrPath | None) -> Export:
    model, rng = TriageModel.load(folder), np.random.default_rng(0)
    window = frontend.to_window(np.outer(simulate_ecg(rng), np.linspace(1, 0.6, len(model.leads))), frontend.FS)
    vectors = ecg_vectors(model, window[None]).first(1)
    expected = dict(zip(("logit", "decision", "quality"), vectors.expected[0].tolist(), strict=True))
    check = PathCheck(window, "vf_ecg_triage(&state, samples)", expected)
    sources, constants = ecg_sources(model), decision_constants(model)
    return Export("ecg", sources, model.network.content, "vf_ecg.h", "ecg_network", constants, check, vectors)


def ecg_vectors(model: TriageModel, raw: np.ndarray) -> Vectors:
    """Logits are TFLite Micro's where it is installed, and otherwise those of LiteRT's reference kernels."""
    network, window = model.network, raw[0].astype(int)
    noise = np.random.default_rng(0).normal(0, 300, window.shape)
    too_tall = window * (25_000 / np.ptp(window))
    flutter = 800 * np.sin(np.arange(len(window)) / 4.3)[:, None] + noise / 20
    faulty = [0 * window, window.clip(None, np.percentile(window, 97)), too_tall, noise, noise * 100, flutter]
    raw = np.concatenate([raw[:3], np.clip(faulty, -32768, 32767).astype(np.int16), raw[3:]])
    verdicts = model.judge(raw)
    logits = verdicts.logits
    if micro_available():
        logits = run_micro(network.content, network_input(network, frontend.filtered(raw)))[:, 0]
    expected = np.column_stack([logits, verdicts.decisions, verdicts.quality]).astype(np.int8)
    return Vectors(list(raw), list(expected), macs=read_graph(network.content).macs)
