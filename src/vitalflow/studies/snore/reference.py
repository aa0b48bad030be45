"""The method of Meurzet and Perren (2016), chapter 2, and the loudness threshold that most apps use."""

import numpy as np
from scipy.signal import firwin, upfirdn

from vitalflow.dsp.periodicity import autocorrelation, local_maxima
from vitalflow.dsp.resample import resample
from vitalflow.studies.snore.envelope import MIN_AUDIO_FS

FS = 100
APP_FS = 8000
FILTER_ORDER = 6
CLIP_SHARE = 0.1
PERIOD_S = (3.5, 4.7)
MIN_PEAK = 0.3  # a gate that the paper proposes after its results, which do not use it
SEARCHED_S = (1, 10)  # the paper does not say where it looks for the period


def decimated(samples: np.ndarray, fs: float) -> np.ndarray:
    """Audio as the paper's app brings it to 100 Hz. Seven taps stop little, so the whole snore folds down into it."""
    samples = np.nan_to_num(samples)
    if fs < MIN_AUDIO_FS:
        return resample(samples, fs, FS)
    taps = firwin(FILTER_ORDER + 1, FS / 2, fs=APP_FS)
    return upfirdn(taps, samples if fs == APP_FS else resample(samples, fs, APP_FS), down=APP_FS // FS)


def fundamental_period(slow: np.ndarray, clip_share: float = CLIP_SHARE) -> tuple[float, float]:
    """Of a 100 Hz signal, in seconds, with the autocorrelation there over that at lag zero. Zeros without a peak."""
    signal = slow - np.median(slow)
    three_levels = np.sign(signal) * (np.abs(signal) > clip_share * np.abs(signal).max())
    correlation = autocorrelation(three_levels)[: SEARCHED_S[1] * FS]
    lags = local_maxima(correlation)
    lag = max(lags[lags >= SEARCHED_S[0] * FS], key=lambda lag: correlation[lag], default=0)
    return lag / FS, float(correlation[lag]) if lag else 0.0


def is_snoring_period(period_s: float) -> bool:
    return bool(PERIOD_S[0] <= period_s <= PERIOD_S[1])


def reference_snoring(samples: np.ndarray, fs: float) -> bool:
    """For one segment."""
    return is_snoring_period(fundamental_period(decimated(samples, fs))[0])


def loudness_db(samples: np.ndarray, fs: float) -> float:
    """The level that a tenth of the half-seconds exceed."""
    size = round(fs / 2)
    frames = np.nan_to_num(samples[: len(samples) // size * size]).reshape(-1, size)
    return float(10 * np.log10(np.percentile(np.einsum("ij,ij->i", frames, frames) / size, 90) + 1e-20))


def best_loudness_threshold(levels_db: np.ndarray, snoring: np.ndarray) -> float:
    return float(
        max(levels_db, key=lambda limit: (levels_db[snoring] >= limit).mean() + (levels_db[~snoring] < limit).mean())
    )
