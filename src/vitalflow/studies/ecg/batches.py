"""Augmented training batches for the default network."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vitalflow.studies.ecg import frontend
from vitalflow.studies.ecg.windows import Windows

# Lengths in samples, of which each batch draws one. The network's global mean takes any length.
# Short crops give many different examples per record; long ones teach rhythm.
CROPS = (384, 384, 896)
GAIN_SD = 0.1  # of the gain's logarithm
AXIS_SD = 0.1  # radians: electrodes are never placed exactly
NOISE_UV = 15  # the largest standard deviation of the added noise
ARTEFACTS_PER_BATCH = 1
_REGULAR_SHARE = 0.5  # of the artefacts; the others have events at random times and of random heights
_DECAYING_SHARE = 0.5  # of the artefacts, whose events are steps that decay; the others are smooth bumps


class _Batch(NamedTuple):
    inputs: np.ndarray  # (examples, 1, samples, leads)
    targets: np.ndarray  # (examples, outputs)
    known: np.ndarray  # like `targets`: 1 where the target is known, and 0 where the loss must ignore it


class Batches:
    """The training folds, shuffled and varied anew in each pass. Target 0 is 'not normal'; the rest are findings."""

    def __init__(self, windows: Windows, size: int, rng: np.random.Generator, crops: tuple[int, ...] = CROPS) -> None:
        self._crops = crops
        rows = windows.training
        self.signal = frontend.filtered(windows.signal[rows]).astype(np.float32)
        self.across = _at_right_angles(windows, rows)
        self.targets = np.column_stack([windows.abnormal[rows], windows.findings[rows]]).astype(np.float32)
        self.size = min(size, len(self.targets))
        self.rng = rng

    def __len__(self) -> int:
        return len(self.targets) // self.size

    def __iter__(self) -> Iterator[_Batch]:
        shuffled = self.rng.permutation(len(self.targets))
        in_full_batches = shuffled[: len(self) * self.size]
        for rows in in_full_batches.reshape(-1, self.size):
            yield self._batch(rows)

    def _batch(self, rows: np.ndarray) -> _Batch:
        signal = self._varied_crops(rows)
        targets = self.targets[rows]
        for example in range(ARTEFACTS_PER_BATCH):
            signal[example] = self._artefact(*signal.shape[1:])
            # An artefact is not normal, and its findings are unknown.
            targets[example] = np.nan
            targets[example, 0] = 1
        known = ~np.isnan(targets)
        return _Batch(frontend.companded(signal)[:, None], np.nan_to_num(targets), known.astype(np.float32))

    def _varied_crops(self, rows: np.ndarray) -> np.ndarray:
        """Return a random crop of each row, with its axis turned, its gain changed and noise added, in µV."""
        rng = self.rng
        length = rng.choice(self._crops)
        starts = rng.integers(frontend.SAMPLES - length + 1, size=(self.size, 1))
        crops = np.s_[rows[:, None], starts + np.arange(length)]
        per_example = (self.size, 1, 1)
        turn, gain = rng.standard_normal((2, *per_example), np.float32)
        turned = self.signal[crops] + AXIS_SD * turn * self.across[crops]
        signal = turned * np.exp(GAIN_SD * gain)
        noise_uv = NOISE_UV * rng.random(per_example, np.float32) ** 2  # squared, so that most get little
        signal += noise_uv * rng.standard_normal(signal.shape, np.float32)
        return signal

    def _artefact(self, length: int, leads: int) -> np.ndarray:
        """Make spikes or steps with no heart behind them, which are sharp enough to pass the quality check."""
        rng = self.rng
        impulses = self._impulses(length)
        if rng.random() < _DECAYING_SHARE:
            decay_samples = rng.uniform(0.3, 15)
            shape = np.exp(-np.arange(60) / decay_samples)
        else:
            shape = np.hanning(rng.integers(3, 12))
        height_uv = rng.uniform(300, 2000)
        noise_uv = rng.uniform(0, 60)
        events = np.convolve(impulses, shape, "same") * height_uv
        signal = events[:, None] + noise_uv * rng.standard_normal((length, leads))
        return frontend.filtered(signal[None])[0]

    def _impulses(self, length: int) -> np.ndarray:
        """Return zeros with an impulse about as often as a heart beats."""
        rng = self.rng
        period_samples = rng.integers(30, 130)
        if rng.random() < _REGULAR_SHARE:
            is_event = np.arange(length) % period_samples == rng.integers(period_samples)
            heights = rng.choice([-1, 1]) * np.ones(length)
        else:
            is_event = rng.random(length) < 1 / period_samples
            heights = rng.standard_normal(length)
        return is_event * heights


def _at_right_angles(windows: Windows, rows: np.ndarray) -> np.ndarray:
    """Return the filtered ECG at right angles to each lead. Adding some of it to the lead turns the heart's axis.

    It is zero for leads other than I and II, and in a record that lacks one of those two.
    """
    lead_i = frontend.filtered(windows.lead("I")[rows, :, None]).astype(np.float32)
    lead_ii = frontend.filtered(windows.lead("II")[rows, :, None]).astype(np.float32)
    has_both = lead_i.any(axis=1, keepdims=True) & lead_ii.any(axis=1, keepdims=True)
    # The two leads lie 60 degrees apart, so each holds half of the other.
    across_ii = (lead_i - 0.5 * lead_ii) * (windows.leads == "II")
    across_i = (0.5 * lead_i - lead_ii) * (windows.leads == "I")
    return (across_ii + across_i) * has_both
