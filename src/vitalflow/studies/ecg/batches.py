"""Augmented training batches for the default network."""

from collections.abc import Iterator

import numpy as np

from vitalflow.studies.ecg import frontend
from vitalflow.studies.ecg.windows import Windows

# The global mean takes any length. Short crops give many different examples per record; long ones teach rhythm.
CROPS = (384, 384, 896)
GAIN_SD = 0.1
AXIS_SD = 0.1  # radians: electrodes are never placed exactly
NOISE_UV = 15
ARTEFACTS_PER_BATCH = 1


class Batches:
    """Each pass yields (inputs, targets, known). Target 0 is 'not normal'; the rest are the findings."""

    def __init__(self, windows: Windows, size: int, rng: np.random.Generator) -> None:
        rows = windows.training
        self.signal = frontend.filtered(windows.signal[rows]).astype(np.float32)
        self.across = _across(windows, rows)
        self.targets = np.column_stack([windows.abnormal[rows], windows.findings[rows]]).astype(np.float32)
        self.size, self.rng = min(size, len(self.targets)), rng

    def __len__(self) -> int:
        return len(self.targets) // self.size

    def __iter__(self) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        rng, size = self.rng, self.size
        for rows in rng.permutation(len(self.targets))[: len(self) * size].reshape(-1, size):
            length = rng.choice(CROPS)
            crop = rows[:, None], rng.integers(frontend.SAMPLES - length + 1, size=(size, 1)) + np.arange(length)
            turn, gain = rng.standard_normal((2, size, 1, 1), np.float32)
            signal = (self.signal[crop] + AXIS_SD * turn * self.across[crop]) * np.exp(GAIN_SD * gain)
            signal += (
                NOISE_UV * rng.random((size, 1, 1), np.float32) ** 2 * rng.standard_normal(signal.shape, np.float32)
            )
            targets = self.targets[rows]
            for row in range(ARTEFACTS_PER_BATCH):
                signal[row] = self._artefact(*signal.shape[1:])
                targets[row], targets[row, 0] = np.nan, 1
            known = ~np.isnan(targets)
            yield frontend.companded(signal)[:, None], np.nan_to_num(targets), known.astype(np.float32)

    def _artefact(self, length: int, leads: int) -> np.ndarray:
        """Spikes and steps with no heart behind them, which are sharp enough to pass the quality check."""
        rng = self.rng
        period = rng.integers(30, 130)
        regular = rng.random() < 0.5
        events = (np.arange(length) % period == rng.integers(period)) if regular else rng.random(length) < 1 / period
        heights = rng.choice([-1, 1]) * np.ones(length) if regular else rng.standard_normal(length)
        shape = np.exp(-np.arange(60) / rng.uniform(0.3, 15)) if rng.random() < 0.5 else np.hanning(rng.integers(3, 12))
        signal = np.convolve(events * heights, shape, "same") * rng.uniform(300, 2000)
        signal = signal[:, None] + rng.uniform(0, 60) * rng.standard_normal((length, leads))
        return frontend.filtered(signal[None])[0]


def _across(windows: Windows, rows: np.ndarray) -> np.ndarray:
    """For leads I and II, what lies at right angles to each. Adding some of it turns the heart's axis."""
    one, two = (frontend.filtered(windows.lead(name)[rows, :, None]).astype(np.float32) for name in ("I", "II"))
    has_both = one.any(axis=1, keepdims=True) & two.any(axis=1, keepdims=True)
    return ((one - 0.5 * two) * (windows.leads == "II") + (0.5 * one - two) * (windows.leads == "I")) * has_both
