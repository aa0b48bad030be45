"""The labelling of beats as C, and the stretches on which it must agree with Python."""

import zlib
from collections.abc import Sequence

import numpy as np

from vitalflow.beats._labeller import FEWEST_BEATS, Labeller
from vitalflow.beats._labelling_c import MAX_BEATS, labeller_sources
from vitalflow.beats._stretches import Stretch
from vitalflow.beats.compact import FS
from vitalflow.embed.application import Vectors


def ectopy_sources(labeller: Labeller) -> dict[str, str]:
    """Return the C by file name: the handwritten code, its constants, and the network that sees the ECG."""
    return labeller_sources(labeller)


def ectopy_vectors(labeller: Labeller, stretches: Sequence[Stretch]) -> Vectors:
    """Return stretches of up to a minute, and some odd ones made from the first, with the answers that C must give.

    Instructions are counted on the first.
    """
    fitting = [stretch for stretch in stretches if len(stretch.beats) <= MAX_BEATS]
    chosen = [fitting[0], *_odd_stretches(fitting[0]), *fitting[1:]]
    macs = len(fitting[0].beats) * sum(layer.weights.size for layer in labeller.with_shapes)
    expected = [_answer_as_in_c(labeller, stretch) for stretch in chosen]
    return Vectors([_record_as_in_c(stretch) for stretch in chosen], expected, macs=macs)


def _odd_stretches(stretch: Stretch) -> list[Stretch]:
    """Make, from an ordinary stretch, some that are faulty or extreme."""
    samples, beats, follows = stretch
    rng = np.random.default_rng(0)
    full_scale_noise = rng.choice(np.array([-32768, 32767], np.int16), len(samples))
    most_beats = np.linspace(0, len(samples) - 1, MAX_BEATS).astype(np.int32)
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
    unused = (0, MAX_BEATS - len(stretch.beats))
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
