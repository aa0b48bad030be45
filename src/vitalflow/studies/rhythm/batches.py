"""Augmented training batches: whole recordings, a clinic's 10 s strips, and made-up noise and pauses."""

from dataclasses import dataclass

import numpy as np

from vitalflow.beats.compact import FS, SAMPLES
from vitalflow.studies.rhythm import frontend
from vitalflow.studies.rhythm.strips import NOISE, RHYTHMS, TRAINING, Strip

SEGMENTS = 96  # in a batch
WHOLE_SEGMENTS = 60  # of which these come from whole recordings, and the rest stand alone
# How often each kind of lone segment is drawn.
LONE_SHARES = {"clinic": 0.72, "crop": 0.12, "noise": 0.11, "pause": 0.05}
LONE_WEIGHT = 0.5  # in the loss, against a whole recording
CLINIC_AF_SHARE = 0.3
STRETCH = 0.06  # as a logarithm; more would carry rates across the limits between sinus and other
FLIPPED_SHARE = 0.1  # where the QRS is as deep as it is high, the front end may turn it either way
NOISED_SHARE = 0.4
STEEP_STEPS = 6  # so many of a segment's steps are surely QRS slopes, which noise is scaled against


@dataclass(frozen=True)
class Batch:
    inputs: np.ndarray  # (segments, 1, samples, inputs)
    example: np.ndarray  # of each segment
    allowed: np.ndarray  # (examples, rhythms)
    weight: np.ndarray  # of each example; 0 for the rows that only fill the shape


class Batches:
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
        self._waiting: list[Strip] = []

    @property
    def per_epoch(self) -> int:
        return max(sum(-(-len(strip.samples) // SAMPLES) for strip in self.whole) // WHOLE_SEGMENTS, 1)

    def next(self) -> Batch:
        examples: list[tuple[np.ndarray, tuple[str, ...], float]] = []
        count = 0
        while count < WHOLE_SEGMENTS:
            self._waiting = self._waiting or [self.whole[index] for index in self.rng.permutation(len(self.whole))]
            strip = self._waiting.pop()
            examples.append(
                (self._varied(strip.samples, max(round(len(strip.samples) / SAMPLES), 1)), strip.rhythms, 1)
            )
            count += len(examples[-1][0])
        kinds = self.rng.choice(list(LONE_SHARES), SEGMENTS - count, p=list(LONE_SHARES.values()))
        examples += [(*self._lone(kind), LONE_WEIGHT) for kind in kinds]

        inputs, _ = frontend.network_input(np.concatenate([segments for segments, _, _ in examples]).astype(np.int32))
        inputs[self.rng.random(SEGMENTS) < FLIPPED_SHARE, :, 0] *= -1
        allowed, weight = np.ones((SEGMENTS, len(RHYTHMS)), np.float32), np.zeros(SEGMENTS, np.float32)
        allowed[: len(examples)] = [[name in rhythms for name in RHYTHMS] for _, rhythms, _ in examples]
        weight[: len(examples)] = [own for _, _, own in examples]
        example = np.repeat(np.arange(len(examples), dtype=np.int32), [len(segments) for segments, _, _ in examples])
        return Batch((inputs / np.float32(frontend.LEVELS_PER_UNIT))[:, None], example, allowed, weight)

    def _any(self, strips: list[Strip]) -> Strip:
        return strips[self.rng.integers(len(strips))]

    def _lone(self, kind: str) -> tuple[np.ndarray, tuple[str, ...]]:
        rng = self.rng
        if kind == "noise":
            return self._only_noise()[None], ("noisy",)
        if kind == "pause":
            return self._with_pause(self._varied(self._any(self.sinus).samples, 1)), ("other",)
        if kind == "crop" or not (self.clinic_af and self.clinic_rest):  # these two labels hold for every part
            strip = self._any(self.af if self.af and rng.random() < 0.4 else self.sinus)
            return self._varied(strip.samples, 1), strip.rhythms
        strip = self._any(self.clinic_af if rng.random() < CLINIC_AF_SHARE else self.clinic_rest)
        return self._varied(self._any_limb_lead(strip), 1), strip.rhythms

    def _any_limb_lead(self, strip: Strip) -> np.ndarray:
        """Lead I lies at 0 degrees and lead II at 60, which gives every other direction."""
        if strip.other_lead is None or self.rng.random() < 0.4:
            return strip.samples
        angle = self.rng.uniform(0, np.pi)
        downwards = (strip.other_lead - 0.5 * strip.samples) / np.sin(np.pi / 3)
        return np.cos(angle) * strip.samples + np.sin(angle) * downwards

    def _varied(self, samples: np.ndarray, count: int) -> np.ndarray:
        """`count` segments spread over the strip at a slightly other speed, sometimes with noise."""
        rng = self.rng
        step = np.exp(rng.uniform(-STRETCH, STRETCH))
        room = max(len(samples) - 1 - step * SAMPLES, 0)
        slack = min(room, 0.7 * FS) if count > 1 else room
        starts = np.arange(count) * (room - slack) / max(count - 1, 1) + rng.uniform(0, slack, count)
        segments = _interpolated(samples.astype(np.float32), starts[:, None] + step * np.arange(SAMPLES))
        segments *= 2000 / (np.partition(np.abs(np.diff(segments[0])), -STEEP_STEPS)[-STEEP_STEPS] + 1e-3)
        if rng.random() < NOISED_SHARE:
            segments += 150 * rng.random() ** 2 * self._noise(segments.size).reshape(segments.shape)
        return segments.clip(-32767, 32767)

    def _noise(self, length: int) -> np.ndarray:
        """Scaled so that its steps, which the baseline filter does not remove, are about 1."""
        if not self.noises or self.rng.random() < 0.2:
            return self.rng.standard_normal(length, np.float32) * 0.7
        noise = self.noises[self.rng.integers(len(self.noises))]
        piece = noise.take(self.rng.integers(len(noise)) + np.arange(length), mode="wrap")
        piece = piece - piece.mean()
        return piece / max(np.diff(piece).std(), piece.std() / 10, 1e-3)

    def _only_noise(self) -> np.ndarray:
        rng, time = self.rng, np.arange(SAMPLES) / FS
        kind, white = int(rng.integers(8)), rng.standard_normal(SAMPLES)
        cycle = 2 * np.pi * (np.exp(rng.uniform(-1.5, 3.8)) * time + rng.random())
        period = rng.integers(30, 130)
        spikes = np.arange(SAMPLES) % period == 0 if rng.random() < 0.5 else white * (rng.random(SAMPLES) < 1 / period)
        made = {
            0: np.cumsum(white),
            1: np.sin(cycle) if rng.random() < 0.6 else np.sign(np.sin(cycle / 10)),
            2: np.convolve(spikes, np.exp(-np.arange(40) / np.exp(rng.uniform(-1.2, 2.7))), "same"),
            3: rng.standard_t(rng.uniform(1.5, 6), SAMPLES),
        }
        signal = made[kind] if kind in made else self._noise(SAMPLES)
        signal = signal / (np.abs(signal).max() + 1e-9) + 0.03 * rng.random() ** 2 * rng.standard_normal(SAMPLES)
        return 20000 * signal

    def _with_pause(self, segments: np.ndarray) -> np.ndarray:
        length = int(self.rng.uniform(2.6, 6) * FS)
        start = self.rng.integers(SAMPLES - length)
        ramp = np.linspace(segments[0, start], segments[0, start + length], length)
        segments[0, start : start + length] = ramp + 40 * self.rng.random() * self._noise(length)
        return segments


def _interpolated(samples: np.ndarray, at: np.ndarray) -> np.ndarray:
    """Catmull-Rom, since straight lines would blunt a QRS at 100 Hz. Beyond the end, the last sample is held."""
    index, part = at.astype(int), (at % 1).astype(np.float32)
    a, b, c, d = (samples.take(index + shift, mode="clip") for shift in (-1, 0, 1, 2))
    return b + 0.5 * part * (c - a + part * (2 * a - 5 * b + 4 * c - d + part * (3 * (b - c) + d - a)))
