"""A rhythm model as stored: model.tflite for each segment, and model.json with the last layer and the thresholds.

To skip a window is not to send it to a doctor. A miss is a window that is skipped though it is not in sinus rhythm.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vitalflow.beats.compact import REFRACTORY, Pace, usual_peak
from vitalflow.embed.runtime import Int8Model
from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_json, write_json
from vitalflow.resources import MODELS
from vitalflow.studies.rhythm.frontend import (
    LEVELS_PER_UNIT,
    _clean_segments,
    _has_silence,
    _input_from_clean,
    cut_segments,
    segment_starts,
)
from vitalflow.studies.rhythm.strips import RHYTHMS

FORMAT_VERSION = 1
MEAN_STEPS = 16  # a feature's mean is kept to this fraction of an int8 step
NEVER = 2**31 - 1  # a margin that no window has
CONFIDENCE = 0.9  # that the share of other rhythms which go unsent is within the miss rate on new recordings
AF_STRICTNESS = 5  # fibrillation may be skipped this many times less often than other rhythms
SINUS = RHYTHMS.index("sinus")
OTHER = RHYTHMS.index("other")
NOISY = RHYTHMS.index("noisy")
_HIGHEST_MISS_RATE = 0.5
_FEATURE_ZERO = -128  # the int8 value of a feature that is 0; after a ReLU none is lower
_ALWAYS_SENT = -1  # stands for the margin of a window that is not called sinus, and lies below any threshold


@dataclass(frozen=True)
class Reading:
    """The model's answer for one window. The firmware gives the same."""

    logits: np.ndarray  # int32, one for each of RHYTHMS
    rhythm: int  # an index into RHYTHMS
    beats: np.ndarray  # sample numbers at 100 Hz

    @property
    def margin(self) -> int:
        """Return how far the logit of sinus rhythm leads that of the next likeliest."""
        return int(self.logits[SINUS] - np.delete(self.logits, SINUS).max())


class _Segments(NamedTuple):
    """What is known of the 10 s segments of one window, with a row for each."""

    clean: np.ndarray  # (segments, samples), filtered
    is_beat: np.ndarray  # (segments, samples)
    is_flat: np.ndarray  # (segments,)
    features: np.ndarray  # (segments, frames, features), from 0 to 255


@dataclass(frozen=True)
class RhythmModel:
    """An int8 network that turns each segment into features, a linear layer over a window's, and a threshold."""

    network: Int8Model
    weights: np.ndarray  # int8, (rhythms, 2 * features): on the features' means, and then on their maxima
    biases: np.ndarray  # int32
    logit_scale: float  # times a whole-number logit, it gives the float network's logit
    data: str  # what it was trained on: real or simulated
    miss_rate: float = 0.0  # for which `skip_from` was chosen
    skip_from: int = NEVER  # the least margin that need not be sent
    # For choosing another miss rate: the margins of the validation's windows of af and of other, each highest first.
    validation_margins: dict[str, list[int]] | None = None
    fits_tail: bool = False  # whether its threshold comes from a curve through those; the first release counted them

    @classmethod
    def from_float(cls, tflite: bytes, weights: np.ndarray, biases: np.ndarray, data: str) -> "RhythmModel":
        """Make a model that skips nothing yet, by rounding a trained last layer of (2 * features, rhythms) weights."""
        network = Int8Model(tflite)
        input_scale, input_zero = network.input_quantization
        feature_scale, feature_zero = network.output_quantization
        assert (round(1 / input_scale, 3), input_zero, feature_zero) == (LEVELS_PER_UNIT, 0, _FEATURE_ZERO)
        weight_scale = float(np.abs(weights).max()) / 127
        logit_scale = weight_scale * feature_scale / MEAN_STEPS
        whole_weights = np.rint(weights.T / weight_scale).astype(np.int8)
        whole_biases = np.rint(biases / logit_scale).astype(np.int32)
        return cls(network, whole_weights, whole_biases, logit_scale, data)

    def read(self, windows: Sequence[np.ndarray]) -> list[Reading]:
        """Classify int16 windows at 100 Hz. The segments of all go through the filter and the network together."""
        segments_by_window = [cut_segments(window) for window in windows]
        clean = _clean_segments(np.concatenate(segments_by_window))
        levels, is_beat = _input_from_clean(clean)
        is_flat = usual_peak(np.abs(levels[..., 0])) == 0
        features = self._features(levels)

        readings = []
        first_row = 0
        for window, segments in zip(windows, segments_by_window, strict=True):
            rows = slice(first_row, first_row + len(segments))
            of_this_window = _Segments(clean[rows], is_beat[rows], is_flat[rows], features[rows])
            readings.append(self._reading(of_this_window, len(window)))
            first_row = rows.stop
        return readings

    def _features(self, levels: np.ndarray) -> np.ndarray:
        """Run the network, and return (segments, frames, features) from 0 to 255. A frame is a step in time."""
        feature_count = self.weights.shape[1] // 2
        outputs = self.network.run(levels).reshape(len(levels), -1, feature_count)
        return outputs.astype(np.int32) - _FEATURE_ZERO

    def _reading(self, segments: _Segments, samples: int) -> Reading:
        """Name a window's rhythm by its logits, unless it is flat, or has a rate or a pause that rules sinus out.

        `samples` is the window's length at 100 Hz.
        """
        logits = self._logits(segments.features)
        beats = _joined_beats(segments.is_beat, segment_starts(samples), samples)
        rhythm = NOISY if segments.is_flat.any() else int(logits.argmax())
        if rhythm == SINUS and (Pace.of(beats, samples).is_alarming or _has_silence(segments.clean)):
            rhythm = OTHER
        return Reading(logits, rhythm, beats)

    def _logits(self, features: np.ndarray) -> np.ndarray:
        """Apply the last layer to each feature's mean and maximum over all of a window's segments."""
        frames = features.reshape(-1, features.shape[2])
        means = MEAN_STEPS * frames.sum(axis=0) // len(frames)
        maxima = MEAN_STEPS * frames.max(axis=0)
        return (self.weights @ np.concatenate([means, maxima]) + self.biases).astype(np.int32)

    def probabilities(self, reading: Reading) -> np.ndarray:
        """Return the network's probability for each of RHYTHMS."""
        odds = np.exp(self.logit_scale * (reading.logits - reading.logits.max()))
        return odds / odds.sum()

    def must_send(self, reading: Reading) -> bool:
        """Tell whether a window is anything but surely in sinus rhythm."""
        return reading.rhythm != SINUS or reading.margin < self.skip_from

    def calibrated(self, readings: Sequence[Reading], rhythms: Sequence[str], miss_rate: float) -> "RhythmModel":
        """Return the model with its threshold set on the validation's readings, given their true rhythms."""
        margins: dict[str, list[int]] = {"af": [], "other": []}
        for reading, true_rhythm in zip(readings, rhythms, strict=True):
            if true_rhythm in margins:
                margins[true_rhythm].append(reading.margin if reading.rhythm == SINUS else _ALWAYS_SENT)
        if not all(margins.values()):
            raise InputError("the validation needs both fibrillation and other rhythms: add more labelled people")
        falling = {rhythm: sorted(values, reverse=True) for rhythm, values in margins.items()}
        return replace(self, validation_margins=falling, fits_tail=True).with_miss_rate(miss_rate)

    def with_miss_rate(self, miss_rate: float) -> "RhythmModel":
        """Return the model with the threshold at which that share of other rhythms may be skipped."""
        if not 0 <= miss_rate <= _HIGHEST_MISS_RATE or not self.validation_margins:
            raise InputError(f"the miss rate is a share from 0 to 0.5, such as 0.05, and not {miss_rate:g}")
        highest_sent = math.floor(least_safe_score(self.validation_margins, miss_rate, self.fits_tail))
        return replace(self, miss_rate=miss_rate, skip_from=highest_sent + 1)

    def save_settings(self, path: StrPath) -> None:
        """Write model.json: all but the network, and a digest that ties the two together."""
        settings = {key: value for key, value in vars(self).items() if key != "network"}
        digest = self.network.sha256
        write_json(path, {"format_version": FORMAT_VERSION, "study": "rhythm", "tflite_sha256": digest, **settings})

    @classmethod
    def load(cls, folder: StrPath | None = None) -> "RhythmModel":
        """Load the model in a folder that the workflow wrote, or by default the released one."""
        folder = MODELS / "rhythm" if folder is None else Path(folder)
        stored = read_json(folder / "model.json", FORMAT_VERSION)
        if stored.get("study") != "rhythm":
            raise InputError(f"{folder} holds no rhythm model: give a folder such as results/rhythm")
        network = Int8Model.load(folder / "model.tflite")
        if network.sha256 != stored["tflite_sha256"]:
            raise InputError(f"{folder / 'model.json'} was made for another model.tflite")
        return cls(
            network,
            weights=np.array(stored["weights"], np.int8),
            biases=np.array(stored["biases"], np.int32),
            logit_scale=stored["logit_scale"],
            data=stored["data"],
            miss_rate=stored["miss_rate"],
            skip_from=stored["skip_from"],
            validation_margins=stored["validation_margins"],
            fits_tail=stored.get("fits_tail", False),
        )


def least_safe_score(scores: dict[str, list], miss_rate: float, fits_tail: bool = False) -> float:
    """Return the score for sinus rhythm that a window must exceed to be skipped, so that both miss rates are kept.

    `scores` has those of the validation's windows of af and of other, each highest first. So to allow n misses of a
    rhythm is to take its score at index n. With `fits_tail`, a curve through those of other does better than that.
    """
    af_misses = _af_misses_allowed(len(scores["af"]), miss_rate)
    other_misses = _other_misses_allowed(len(scores["other"]), miss_rate)
    for_other = scores["other"][other_misses]
    if fits_tail:
        from vitalflow.studies.rhythm._tail import fitted_limit  # loads SciPy

        for_other = fitted_limit(scores["other"], miss_rate, CONFIDENCE, counted=for_other)
    return max(scores["af"][af_misses], for_other)


def _af_misses_allowed(windows: int, miss_rate: float) -> int:
    """Return fibrillation's stricter share of so many windows, rounded up, but never all of them.

    There is so little of it that rounding down would allow none, and one wrong label would then set the limit.
    """
    exact = miss_rate / AF_STRICTNESS * windows
    rounded_up = math.ceil(exact - 1e-9)  # a float's error must not lift a whole number to the next
    return min(rounded_up, windows - 1)


def _other_misses_allowed(windows: int, miss_rate: float) -> int:
    """Return the most misses whose exact upper bound is within the rate (Tong et al. 2018), or 0 if none is."""
    from vitalflow.learn.metrics import binomial_upper_bound  # loads SciPy

    return sum(binomial_upper_bound(missed, windows, CONFIDENCE) <= miss_rate for missed in range(1, windows))


def _joined_beats(is_beat: np.ndarray, starts: np.ndarray, samples: int) -> np.ndarray:
    """Join the segments' beats into sample numbers of their window. Where two overlap, the earlier one's stand.

    `is_beat` is (segments, samples), `starts` has each segment's first sample, and `samples` is the window's length.
    """
    beats: list[int] = []
    for segment_marks, start in zip(is_beat, starts, strict=True):
        found = start + np.flatnonzero(segment_marks)
        covered_until = beats[-1] + REFRACTORY if beats else -1  # anything closer would be the same beat again
        is_new = (found > covered_until) & (found < samples)  # a short window's segment is filled up beyond its end
        beats += found[is_new].tolist()
    return np.array(beats, int)
