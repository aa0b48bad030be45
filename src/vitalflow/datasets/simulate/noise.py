"""Coloured noise, from which simulated sounds are made."""

import numpy as np


def band_noise(rng: np.random.Generator, samples: int, fs: float, centre_hz: float, octaves: float) -> np.ndarray:
    """Return noise with an SD of 1, whose amplitude falls to a quarter at `octaves` on either side of the centre."""
    frequency_hz = np.maximum(np.fft.rfftfreq(samples, 1 / fs), 1)  # 0 Hz has no logarithm
    octaves_from_centre = np.log2(frequency_hz / centre_hz)
    gain = 1 / (1 + (octaves_from_centre / octaves) ** 2) ** 2
    white_spectrum = np.fft.rfft(rng.standard_normal(samples))
    noise = np.fft.irfft(white_spectrum * gain, samples)
    return noise / noise.std()
