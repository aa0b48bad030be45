"""The labelling of beats as C, and the stretches on which it must agree with Python."""

import zlib
from collections.abc import Sequence

import numpy as np

from vitalflow.beats import _beat_network, _labeller, _shape_features, _timing_features
from vitalflow.beats._labeller import FEWEST_BEATS, Labeller
from vitalflow.beats._stretches import Stretch
from vitalflow.beats.compact import FS
from vitalflow.beats.firmware import filter_constants
from vitalflow.embed import c_source
from vitalflow.embed.application import Vectors
from vitalflow.embed.toolchain import handwritten

_MAX_BEATS = 128  # by default: 30 s at any rate
_BENCH_SAMPLES = 60 * FS


def ectopy_sources(labeller: Labeller) -> dict[str, str]:
    """Return the C by file name: the handwritten code, its constants, and the network that sees the ECG."""
    layers = labeller.with_shapes
    units = np.array([len(layer.biases) for layer in layers[:-1]], np.int16)
    constants = filter_constants() | {
        "between_samples": _shape_features.BETWEEN_SAMPLES,
        "units": int(units.sum()),
        "max_beats": _MAX_BEATS,
        "bench_samples": _BENCH_SAMPLES,
        "trained_on": labeller.data,
    }
    for module in (_timing_features, _shape_features, _beat_network, _labeller):
        constants |= c_source.module_constants(module)
    network = {
        "hidden_layers": len(units),
        "units": units,
        "apart": np.array([layer.apart for layer in layers[:-1]], np.int16),
        "weights": np.concatenate([layer.weights.ravel() for layer in layers]),
        "biases": np.concatenate([layer.biases for layer in layers]),
        "shifts": np.concatenate([layer.shifts for layer in layers]).astype(np.uint8),
    }
    return handwritten("ectopy") | {
        "ectopy_params.h": c_source.header("ectopy_params", constants),
        "ectopy_network.h": c_source.header("ectopy_network", network),
    }


def ectopy_vectors(labeller: Labeller, stretches: Sequence[Stretch]) -> Vectors:
    """Return stretches of up to a minute, and some odd ones made from the first, with the answers that C must give.

    Instructions are counted on the first.
    """
    fitting = [stretch for stretch in stretches if len(stretch.beats) <= _MAX_BEATS]
    chosen = [fitting[0], *_odd_stretches(fitting[0]), *fitting[1:]]
    macs = len(fitting[0].beats) * sum(layer.weights.size for layer in labeller.with_shapes)
    expected = [_answer_as_in_c(labeller, stretch) for stretch in chosen]
    return Vectors([_record_as_in_c(stretch) for stretch in chosen], expected, macs=macs)


def _odd_stretches(stretch: Stretch) -> list[Stretch]:
    """Make, from an ordinary stretch, some that are faulty or extreme."""
    samples, beats, follows = stretch
    rng = np.random.default_rng(0)
    full_scale_noise = rng.choice(np.array([-32768, 32767], np.int16), len(samples))
    most_beats = np.linspace(0, len(samples) - 1, _MAX_BEATS).astype(np.int32)
    return [
        Stretch(-samples, beats, follows & (rng.random(len(beats)) > 1 / 4)),
        Stretch(0 * samples, beats, follows),
        Stretch(samples // 200, beats, np.zeros(len(beats), bool)),
        Stretch(full_scale_noise, most_beats, most_beats > 0),
        Stretch(samples[: FS // 2], np.array([0, FS // 4, FS // 2 - 1], np.int32), np.array([False, True, True])),
        Stretch(samples, beats[: FEWEST_BEATS - 1], follows[: FEWEST_BEATS - 1]),
    ]


def _record_as_in_c(stretch: Stretch) -> np.ndarray:
    """Lay a stretch out as firmware/apps/ectopy.c reads it."""
    unused = (0, _MAX_BEATS - len(stretch.beats))
    parts: list[np.ndarray] = [
        np.array([len(stretch.beats)], np.int32),
        np.pad(stretch.beats, unused).astype(np.int32),
        np.pad(stretch.follows, unused).astype(np.uint8),
        stretch.samples.astype(np.int16),
    ]
    return np.frombuffer(b"".join(part.tobytes() for part in parts), np.uint8)


def _answer_as_in_c(labeller: Labeller, stretch: Stretch) -> np.ndarray:
    labels, is_paced, in_fibrillation = labeller.label(*stretch)
    answers = np.column_stack([[ord(label) for label in labels], is_paced, in_fibrillation]).astype(np.uint8)
    logits = labeller.logits(*stretch) if len(labels) >= FEWEST_BEATS else np.empty(0)
    counts = [np.count_nonzero(labels == label) for label in "NSVQ"]
    return np.array([*counts, zlib.crc32(answers.tobytes()), zlib.crc32(logits.tobytes())], np.uint32).view(np.int32)
