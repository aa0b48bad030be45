"""Augmented training batches: whole recordings, a clinic's 10 s strips, and made-up noise and pauses.

A strip is a labelled stretch of one ECG lead at 100 Hz. A whole recording is a wearable's strip, of 9 to 61 s.
The network sees segments of 10 s. An example is one or more segments that share a label: those that cover a whole
recording, or a lone one.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vitalflow.beats.compact import FS, SAMPLES
from vitalflow.studies.rhythm import frontend
from vitalflow.studies.rhythm.strips import NOISE, RHYTHMS, TRAINING, Strip

SEGMENTS = 96  # in a batch
WHOLE_SEGMENTS = 60  # of which at least these come from whole recordings, and the rest stand alone
# How often each kind of lone segment is drawn. A crop is 10 s of a whole recording.
LONE_SHARES = {"clinic": 0.72, "crop": 0.12, "noise": 0.11, "pause": 0.05}
LONE_WEIGHT = 0.5  # in the loss, against a whole recording
CLINIC_AF_SHARE = 0.3  # of the clinic's strips, drawn from those with fibrillation
STRETCH = 0.06  # of time, as a logarithm; more would carry rates across the limits between sinus and other
FLIPPED_SHARE = 0.1  # where the QRS is as deep as it is high, the front end may turn it either way
NOISED_SHARE = 0.4  # of the examples with a heart, which get added noise
STEEP_STEPS = 6  # so many of a segment's steps are surely QRS slopes, which noise is scaled against

_CROP_AF_SHARE = 0.4  # of the crops; the others are sinus
_LEAD_I_SHARE = 0.4  # of the clinic's strips, which are not turned to another direction
_WHITE_SHARE = 0.2  # of the noise, which is white though recorded noise is at hand
_SINE_SHARE = 0.6  # of the made-up waves; the others are square
_REGULAR_SHARE = 0.5  # of the made-up spikes; the others come at random times and heights
_NOISE_KINDS = 8  # equally likely: four that are made up, and four times recorded noise
_START_JITTER_S = 0.7  # how far the segments of a whole recording are moved at random
# A step is the change from one sample to the next. Each segment is scaled so that a QRS has steps of _QRS_STEP.
# The other two are the most that added noise, and the noise in a pause, are then scaled to.
_QRS_STEP = 2000
_ADDED_NOISE_STEP = 150
_PAUSE_NOISE_STEP = 40
_INT16_MAX = 32767


@dataclass(frozen=True)
class Batch:
    """One step's data. Every batch has the same shapes, so there are as many rows for examples as for segments."""

    inputs: np.ndarray  # (segments, 1, samples, inputs)
    example: np.ndarray  # (segments,): the number of the example that each belongs to
    allowed: np.ndarray  # (examples, rhythms): 1 for each rhythm that its label allows
    weight: np.ndarray  # of each example; 0 for the rows that only fill the shape


class _Example(NamedTuple):
    segments: np.ndarray  # (segments, samples)
    rhythms: tuple[str, ...]  # those that its label allows
    weight: float


class Batches:
    """An endless supply of batches from the training strips. It goes through all whole recordings before repeating."""

    def __init__(self, strips: list[Strip], rng: np.random.Generator) -> None:
        self.rng = rng
        training = [strip for strip in strips if strip.part == TRAINING]
        self.whole = [strip for strip in training if strip.is_wearable]
        clinic = [strip for strip in training if not strip.is_wearable]
        self.clinic_af = [strip for strip in clinic if strip.rhythms == ("af",)]
        self.clinic_rest = [strip for strip in clinic if strip.rhythms != ("af",)]
        self.sinus = [strip for strip in self.whole if strip.rhythms == ("sinus",)]
        self.af = [strip for strip in self.whole if strip.rhythms == ("af",)]
        self.noises = [strip.samples.astype(np.float32) for strip in strips if strip.part == NOISE]
        self._waiting: list[Strip] = []  # the whole recordings that have not had their turn

    @property
    def per_epoch(self) -> int:
        """Count the batches in which each whole recording is seen about once."""
        segments = sum(math.ceil(len(strip.samples) / SAMPLES) for strip in self.whole)
        return max(segments // WHOLE_SEGMENTS, 1)

    def next(self) -> Batch:
        """Draw a batch: whole recordings first, and then lone segments until it is full."""
        return self._drawn(SEGMENTS, WHOLE_SEGMENTS)

    def _epoch(self, rng: np.random.Generator, shards: int) -> Iterator[list[Batch]]:
        """Yield an epoch's batches, which depend on `rng` alone. Each is in shards, whose weights add up to 1."""
        self.rng = rng
        self._waiting = []
        for _ in range(self.per_epoch):
            batch = [self._drawn(SEGMENTS // shards, WHOLE_SEGMENTS // shards) for _ in range(shards)]
            total_weight = sum(shard.weight.sum() for shard in batch)
            yield [replace(shard, weight=shard.weight / total_weight) for shard in batch]

    def _drawn(self, segments: int, whole_segments: int) -> Batch:
        examples = []
        segment_count = 0
        while segment_count < whole_segments:
            example = self._whole_example()
            examples.append(example)
            segment_count += len(example.segments)
        kinds = self.rng.choice(list(LONE_SHARES), segments - segment_count, p=list(LONE_SHARES.values()))
        examples += [self._lone_example(kind) for kind in kinds]
        return self._as_batch(examples)

    def _as_batch(self, examples: list[_Example]) -> Batch:
        segments = np.concatenate([example.segments for example in examples]).astype(np.int32)
        levels, _ = frontend.network_input(segments)
        is_flipped = self.rng.random(len(segments)) < FLIPPED_SHARE
        levels[is_flipped, :, 0] *= -1  # only the ECG, and not the beat intervals
        inputs = levels / np.float32(frontend.LEVELS_PER_UNIT)

        allowed = np.ones((len(segments), len(RHYTHMS)), np.float32)
        weight = np.zeros(len(segments), np.float32)
        for number, example in enumerate(examples):
            allowed[number] = [rhythm in example.rhythms for rhythm in RHYTHMS]
            weight[number] = example.weight
        segment_counts = [len(example.segments) for example in examples]
        example_numbers = np.repeat(np.arange(len(examples), dtype=np.int32), segment_counts)
        return Batch(inputs[:, None], example_numbers, allowed, weight)

    def _whole_example(self) -> _Example:
        if not self._waiting:
            self._waiting = [self.whole[index] for index in self.rng.permutation(len(self.whole))]
        strip = self._waiting.pop()
        count = max(round(len(strip.samples) / SAMPLES), 1)
        return _Example(self._varied_segments(strip.samples, count), strip.rhythms, weight=1)

    def _lone_example(self, kind: str) -> _Example:
        """Draw one segment of a kind in LONE_SHARES. Without a clinic's strips, a crop stands in for one."""
        if kind == "noise":
            return _Example(self._only_noise()[None], ("noisy",), LONE_WEIGHT)
        if kind == "pause":
            segments = self._varied_segments(self._pick(self.sinus).samples, 1)
            self._insert_pause(segments[0])
            return _Example(segments, ("other",), LONE_WEIGHT)
        if kind == "clinic" and self.clinic_af and self.clinic_rest:
            wants_af = self.rng.random() < CLINIC_AF_SHARE
            strip = self._pick(self.clinic_af if wants_af else self.clinic_rest)
            return _Example(self._varied_segments(self._any_limb_lead(strip), 1), strip.rhythms, LONE_WEIGHT)
        # Only af and sinus hold for every part of a recording, so only they can label a crop.
        wants_af = bool(self.af) and self.rng.random() < _CROP_AF_SHARE
        strip = self._pick(self.af if wants_af else self.sinus)
        return _Example(self._varied_segments(strip.samples, 1), strip.rhythms, LONE_WEIGHT)

    def _pick(self, strips: list[Strip]) -> Strip:
        return strips[self.rng.integers(len(strips))]

    def _any_limb_lead(self, strip: Strip) -> np.ndarray:
        """Return the strip as lead I, or as a lead in a random direction if it has lead II as well."""
        if strip.other_lead is None or self.rng.random() < _LEAD_I_SHARE:
            return strip.samples
        # Lead I lies at 0 degrees and lead II at 60, which gives the lead at 90, and so every other direction.
        downwards = (strip.other_lead - 0.5 * strip.samples) / np.sin(np.pi / 3)
        angle = self.rng.uniform(0, np.pi)
        return np.cos(angle) * strip.samples + np.sin(angle) * downwards

    def _varied_segments(self, samples: np.ndarray, count: int) -> np.ndarray:
        """Cut `count` segments, spread over the strip, at a slightly other speed and sometimes with noise."""
        speed = np.exp(self.rng.uniform(-STRETCH, STRETCH))
        latest_start = max(len(samples) - 1 - speed * SAMPLES, 0)
        positions = self._starts(latest_start, count)[:, None] + speed * np.arange(SAMPLES)
        segments = _interpolated(samples.astype(np.float32), positions)

        steps = np.abs(np.diff(segments[0]))
        qrs_step = np.partition(steps, -STEEP_STEPS)[-STEEP_STEPS]
        segments *= _QRS_STEP / (qrs_step + 1e-3)
        if self.rng.random() < NOISED_SHARE:
            noise_step = _ADDED_NOISE_STEP * self.rng.random() ** 2  # squared, so that most get little
            segments += noise_step * self._noise(segments.size).reshape(segments.shape)
        return segments.clip(-_INT16_MAX, _INT16_MAX)

    def _starts(self, latest_start: float, count: int) -> np.ndarray:
        """Draw where segments start, in samples: a lone one anywhere, and several at nearly even distances."""
        jitter = min(latest_start, _START_JITTER_S * FS) if count > 1 else latest_start
        evenly_spread = np.arange(count) * (latest_start - jitter) / max(count - 1, 1)
        return evenly_spread + self.rng.uniform(0, jitter, count)

    def _noise(self, length: int) -> np.ndarray:
        """Draw white or recorded noise, scaled so that its steps, which the baseline filter leaves, are about 1."""
        if not self.noises or self.rng.random() < _WHITE_SHARE:
            return self.rng.standard_normal(length, np.float32) * 0.7  # the steps of white noise are √2 of its size
        recorded = self.noises[self.rng.integers(len(self.noises))]
        start = self.rng.integers(len(recorded))
        piece = recorded.take(start + np.arange(length), mode="wrap")
        piece = piece - piece.mean()
        # A slow drift has hardly any steps, so its size is held to ten as well.
        return piece / max(np.diff(piece).std(), piece.std() / 10, 1e-3)

    def _only_noise(self) -> np.ndarray:
        """Draw a segment with no heart in it, which fills much of int16's range."""
        rng = self.rng
        kind = int(rng.integers(_NOISE_KINDS))
        made_up = self._made_up_noises()
        signal = made_up[kind] if kind < len(made_up) else self._noise(SAMPLES)
        normalized = signal / (np.abs(signal).max() + 1e-9)
        hiss = 0.03 * rng.random() ** 2 * rng.standard_normal(SAMPLES)
        return 20000 * (normalized + hiss)

    def _made_up_noises(self) -> list[np.ndarray]:
        """Draw a segment each of a drift, a wave, decaying spikes and noise with heavy tails."""
        rng = self.rng
        white = rng.standard_normal(SAMPLES)
        wave_hz = np.exp(rng.uniform(-1.5, 3.8))  # 0.2 to 45
        time_s = np.arange(SAMPLES) / FS
        phase = 2 * np.pi * (wave_hz * time_s + rng.random())
        period_samples = rng.integers(30, 130)  # about that of a heart
        if rng.random() < _REGULAR_SHARE:
            impulses = np.arange(SAMPLES) % period_samples == 0
        else:
            impulses = white * (rng.random(SAMPLES) < 1 / period_samples)
        wave = np.sin(phase) if rng.random() < _SINE_SHARE else np.sign(np.sin(phase / 10))
        decay_samples = np.exp(rng.uniform(-1.2, 2.7))  # 0.3 to 15
        spikes = np.convolve(impulses, np.exp(-np.arange(40) / decay_samples), "same")
        heavy_tailed = rng.standard_t(rng.uniform(1.5, 6), SAMPLES)
        return [np.cumsum(white), wave, spikes, heavy_tailed]

    def _insert_pause(self, segment: np.ndarray) -> None:
        """Overwrite 2.6 to 6 s of a segment with a straight line and a little noise."""
        length = int(self.rng.uniform(2.6, 6) * FS)
        start = self.rng.integers(SAMPLES - length)
        line = np.linspace(segment[start], segment[start + length], length)
        noise_step = _PAUSE_NOISE_STEP * self.rng.random()
        segment[start : start + length] = line + noise_step * self._noise(length)


def _interpolated(samples: np.ndarray, positions: np.ndarray) -> np.ndarray:
    """Read the signal between its samples by a Catmull-Rom spline, since straight lines would blunt a QRS at 100 Hz.

    Beyond the end, the last sample is held.
    """
    index = positions.astype(int)
    t = (positions - index).astype(np.float32)
    # The four nearest samples. The position lies the fraction t of the way from b to c.
    a, b, c, d = (samples.take(index + shift, mode="clip") for shift in (-1, 0, 1, 2))
    linear = c - a
    quadratic = 2 * a - 5 * b + 4 * c - d
    cubic = 3 * (b - c) + d - a
    return b + 0.5 * t * (linear + t * (quadratic + t * cubic))
