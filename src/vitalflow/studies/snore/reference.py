"""The method of Meurzet and Perren (2016), chapter 2, and the loudness threshold that most apps use."""

import numpy as np

from vitalflow.dsp.periodicity import autocorrelation, local_maxima
from vitalflow.dsp.resample import resample

FS = 100
CLIP_SHARE = 0.1
PERIOD_S = (3.5, 4.7)
MIN_PEAK = 0.3
SEARCHED_S = (1, 10)  # the paper does not say where it looks for the period


def reference_snoring(samples: np.ndarray, fs: float) -> bool:
    """For one segment. Audio is low-passed to 100 Hz, as in the paper's app."""
    signal = resample(np.nan_to_num(samples), fs, FS)
    signal = signal - np.median(signal)
    three_levels = np.sign(signal) * (np.abs(signal) > CLIP_SHARE * np.abs(signal).max())
    correlation = autocorrelation(three_levels)[: SEARCHED_S[1] * FS]
    lags = local_maxima(correlation)
    lag = max(lags[lags >= SEARCHED_S[0] * FS], key=lambda lag: correlation[lag], default=0)
    return bool(PERIOD_S[0] <= lag / FS <= PERIOD_S[1] and correlation[lag] >= MIN_PEAK)


def loudness_db(samples: np.ndarray, fs: float) -> float:
    """The level that a tenth of the half-seconds exceed."""
    size = round(fs / 2)
    frames = np.nan_to_num(samples[: len(samples) // size * size]).reshape(-1, size)
    return float(10 * np.log10(np.percentile(np.einsum("ij,ij->i", frames, frames) / size, 90) + 1e-20))


def best_loudness_threshold(levels_db: np.ndarray, snoring: np.ndarray) -> float:
    return float(
        max(levels_db, key=lambda limit: (levels_db[snoring] >= limit).mean() + (levels_db[~snoring] < limit).mean())
    )
