"""A rhythm model as stored: model.tflite for each segment, and model.json with the last layer and the thresholds."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from vitalflow.beats.compact import REFRACTORY, Pace, usual_peak
from vitalflow.embed.runtime import Int8Model
from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_json, write_json
from vitalflow.resources import MODELS
from vitalflow.studies.rhythm import frontend
from vitalflow.studies.rhythm.strips import RHYTHMS

FORMAT_VERSION = 1
MEAN_STEPS = 16  # a feature's mean is kept to this fraction of an int8 step
NEVER = 2**31 - 1  # a margin that no window has
CONFIDENCE = 0.9  # that the share of other rhythms which go unsent is within the miss rate on new recordings
AF_STRICTNESS = 5  # fibrillation may be skipped this many times less often than other rhythms
SINUS = RHYTHMS.index("sinus")
OTHER = RHYTHMS.index("other")
NOISY = RHYTHMS.index("noisy")


@dataclass(frozen=True)
class Reading:
    """What the firmware, too, makes of one window."""

    logits: np.ndarray  # int32, one for each of RHYTHMS
    rhythm: int
    beats: np.ndarray  # sample numbers

    @property
    def margin(self) -> int:
        """How far sinus rhythm leads the next likeliest."""
        return int(self.logits[SINUS] - np.delete(self.logits, SINUS).max())


@dataclass(frozen=True)
class RhythmModel:
    network: Int8Model
    weights: np.ndarray  # int8, (rhythms, 2 * features)
    biases: np.ndarray  # int32
    logit_scale: float
    data: str  # what it was trained on: real or simulated
    miss_rate: float = 0.0
    skip_from: int = NEVER  # the least margin that need not be sent
    # For choosing another miss rate: the margins of the validation's windows of that rhythm, as sorted by `calibrated`.
    validation_margins: dict[str, list[int]] | None = None

    @classmethod
    def from_float(cls, tflite: bytes, weights: np.ndarray, biases: np.ndarray, data: str) -> "RhythmModel":
        network, step = Int8Model(tflite), float(np.abs(weights).max()) / 127
        scale, zero_point = network.input_quantization
        assert (round(1 / scale, 3), zero_point, network.output_quantization[1]) == (frontend.LEVELS_PER_UNIT, 0, -128)
        logit_scale = step * network.output_quantization[0] / MEAN_STEPS
        whole_weights, whole_biases = np.rint(weights.T / step), np.rint(biases / logit_scale)
        return cls(network, whole_weights.astype(np.int8), whole_biases.astype(np.int32), logit_scale, data)

    def read(self, windows: Sequence[np.ndarray]) -> list[Reading]:
        """Of int16 windows at 100 Hz."""
        segments = [frontend.cut_segments(window) for window in windows]
        inputs, marks = frontend.network_input(np.concatenate(segments))
        features = self.network.run(inputs).reshape(len(inputs), -1, self.weights.shape[1] // 2).astype(np.int32) + 128
        flat = usual_peak(np.abs(inputs[..., 0])) == 0
        ends = np.cumsum([len(own) for own in segments])
        return [
            self._reading(window, features[rows], marks[rows], flat[rows].any())
            for window, rows in zip(windows, map(slice, [0, *ends], ends), strict=False)
        ]

    def _reading(self, window: np.ndarray, features: np.ndarray, marks: np.ndarray, is_flat: bool) -> Reading:
        samples, frames = len(window), features.reshape(-1, features.shape[2])
        pooled = np.concatenate([MEAN_STEPS * frames.sum(axis=0) // len(frames), MEAN_STEPS * frames.max(axis=0)])
        logits = (self.weights @ pooled + self.biases).astype(np.int32)
        beats = _joined_beats(marks, frontend.segment_starts(samples), samples)
        rhythm = NOISY if is_flat else int(logits.argmax())
        if rhythm == SINUS and (
            Pace.of(beats, samples).is_alarming or frontend.has_silent_segment(frontend.cut_segments(window))
        ):
            rhythm = OTHER
        return Reading(logits, rhythm, beats)

    def probabilities(self, reading: Reading) -> np.ndarray:
        odds = np.exp(self.logit_scale * (reading.logits - reading.logits.max()))
        return odds / odds.sum()

    def must_send(self, reading: Reading) -> bool:
        return reading.rhythm != SINUS or reading.margin < self.skip_from

    def calibrated(self, readings: Sequence[Reading], rhythms: Sequence[str], miss_rate: float) -> "RhythmModel":
        """On the validation's windows and their true rhythms. One that is not called sinus is sent at any threshold."""
        margins = [reading.margin if reading.rhythm == SINUS else -1 for reading in readings]
        by_rhythm = {
            name: sorted((margin for margin, own in zip(margins, rhythms, strict=True) if own == name), reverse=True)
            for name in ("af", "other")
        }
        if not all(by_rhythm.values()):
            raise InputError("the validation needs both fibrillation and other rhythms: add more labelled people")
        return replace(self, validation_margins=by_rhythm).with_miss_rate(miss_rate)

    def with_miss_rate(self, miss_rate: float) -> "RhythmModel":
        if not 0 <= miss_rate <= 0.5 or not self.validation_margins:
            raise InputError(f"the miss rate is a share from 0 to 0.5, such as 0.05, and not {miss_rate:g}")
        return replace(
            self, miss_rate=miss_rate, skip_from=int(least_safe_score(self.validation_margins, miss_rate)) + 1
        )

    def save_settings(self, path: StrPath) -> None:
        settings = {key: value for key, value in vars(self).items() if key != "network"}
        digest = hashlib.sha256(self.network.content).hexdigest()
        write_json(path, {"format_version": FORMAT_VERSION, "study": "rhythm", "tflite_sha256": digest, **settings})

    @classmethod
    def load(cls, folder: StrPath | None = None) -> "RhythmModel":
        """From a folder that the workflow wrote; by default the released model."""
        folder = MODELS / "rhythm" if folder is None else Path(folder)
        stored = read_json(folder / "model.json", FORMAT_VERSION)
        if stored.get("study") != "rhythm":
            raise InputError(f"{folder} holds no rhythm model: give a folder such as results/rhythm")
        network = Int8Model.load(folder / "model.tflite")
        if hashlib.sha256(network.content).hexdigest() != stored["tflite_sha256"]:
            raise InputError(f"{folder / 'model.json'} was made for another model.tflite")
        rest = (stored[key] for key in ("logit_scale", "data", "miss_rate", "skip_from", "validation_margins"))
        return cls(network, np.array(stored["weights"], np.int8), np.array(stored["biases"], np.int32), *rest)


def least_safe_score(scores: dict[str, list], miss_rate: float) -> float:
    """Only what scores above this may be skipped. `scores` has those of af and of other, each falling."""
    # Of fibrillation there is so little that rounding down would allow none, and one wrong label would set the limit.
    af = min(math.ceil(miss_rate / AF_STRICTNESS * len(scores["af"]) - 1e-9), len(scores["af"]) - 1)
    return max(scores["af"][af], scores["other"][_misses_allowed(len(scores["other"]), miss_rate)])


def _misses_allowed(windows: int, miss_rate: float) -> int:
    """The most whose exact upper bound is within the rate (Tong et al. 2018); 0 if the windows are too few for any."""
    from vitalflow.learn.metrics import binomial_upper_bound  # loads SciPy

    return sum(binomial_upper_bound(missed, windows, CONFIDENCE) <= miss_rate for missed in range(1, windows))


def _joined_beats(marks: np.ndarray, starts: np.ndarray, samples: int) -> np.ndarray:
    """Where segments overlap, the earlier one's beats stand."""
    beats: list[int] = []
    for own, start in zip(marks, starts, strict=True):
        found = start + np.flatnonzero(own)
        beats += found[(found > (beats[-1] + REFRACTORY if beats else -1)) & (found < samples)].tolist()
    return np.array(beats, int)
