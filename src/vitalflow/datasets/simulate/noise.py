"""Coloured noise, from which simulated sounds are made."""

import numpy as np


def band_noise(rng: np.random.Generator, samples: int, fs: float, centre_hz: float, octaves: float) -> np.ndarray:
    frequency = np.maximum(np.fft.rfftfreq(samples, 1 / fs), 1)
    shape = 1 / (1 + (np.log2(frequency / centre_hz) / octaves) ** 2) ** 2
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(samples)) * shape, samples)
    return noise / noise.std()
