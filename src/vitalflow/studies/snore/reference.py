"""The method of Meurzet and Perren (2016), chapter 2, and the loudness threshold that most apps use."""

import numpy as np
from scipy.signal import firwin, upfirdn

from vitalflow.dsp.periodicity import autocorrelation, local_maxima
from vitalflow.dsp.resample import resample
from vitalflow.studies.snore.envelope import MIN_AUDIO_FS

FS = 100  # at which the method works
APP_FS = 8000  # at which the paper's app takes its audio
FILTER_ORDER = 6
CLIP_SHARE = 0.1  # of the largest sample: anything smaller becomes 0, and the rest 1 or -1
PERIOD_S = (3.5, 4.7)  # a segment with such a period is snoring
MIN_PEAK = 0.3  # a gate that the paper proposes after its results, which do not use it
SEARCHED_S = (1, 10)  # the paper does not say where it looks for the period
_LOUD_PERCENTILE = 90
_SILENCE = 1e-20  # a power, so that digital silence has a level too


def decimated(samples: np.ndarray, fs: float) -> np.ndarray:
    """Bring a signal to 100 Hz, and audio by the paper's own filter.

    Its seven taps stop little, so the whole snore folds down into the result.
    """
    samples = np.nan_to_num(samples)
    if fs < MIN_AUDIO_FS:
        return resample(samples, fs, FS)
    if fs != APP_FS:
        samples = resample(samples, fs, APP_FS)
    taps = firwin(FILTER_ORDER + 1, FS / 2, fs=APP_FS)
    return upfirdn(taps, samples, down=APP_FS // FS)


def fundamental_period(slow: np.ndarray, clip_share: float = CLIP_SHARE) -> tuple[float, float]:
    """Find a 100 Hz signal's period, as the highest peak of its autocorrelation once it is clipped to three levels.

    Return the period in seconds, and the peak's height as a share of that at lag zero. Both are 0 without a peak.
    """
    centred = slow - np.median(slow)
    is_large = np.abs(centred) > clip_share * np.abs(centred).max()
    three_levels = np.sign(centred) * is_large
    shortest_s, longest_s = SEARCHED_S
    correlation = autocorrelation(three_levels)[: longest_s * FS]
    peak_lags = local_maxima(correlation)
    peak_lags = peak_lags[peak_lags >= shortest_s * FS]
    if not len(peak_lags):
        return 0.0, 0.0
    lag = peak_lags[correlation[peak_lags].argmax()]
    return lag / FS, float(correlation[lag])


def is_snoring_period(period_s: float) -> bool:
    shortest_s, longest_s = PERIOD_S
    return bool(shortest_s <= period_s <= longest_s)


def reference_snoring(samples: np.ndarray, fs: float) -> bool:
    """Tell whether one segment holds snoring, by the method as it was published."""
    period_s, _ = fundamental_period(decimated(samples, fs))
    return is_snoring_period(period_s)


def loudness_db(samples: np.ndarray, fs: float) -> float:
    """Return the level that a tenth of the half-seconds exceed. A gap counts as silence."""
    size = round(fs / 2)
    count = len(samples) // size
    half_seconds = np.nan_to_num(samples[: count * size]).reshape(-1, size)
    powers = np.einsum("ij,ij->i", half_seconds, half_seconds) / size
    return float(10 * np.log10(np.percentile(powers, _LOUD_PERCENTILE) + _SILENCE))


def best_loudness_threshold(levels_db: np.ndarray, snoring: np.ndarray) -> float:
    """Choose the segments' level that, as a threshold, best tells those with `snoring` from the others."""

    def sensitivity_plus_specificity(threshold_db: float) -> float:
        sensitivity = (levels_db[snoring] >= threshold_db).mean()
        specificity = (levels_db[~snoring] < threshold_db).mean()
        return sensitivity + specificity

    return float(max(levels_db, key=sensitivity_plus_specificity))
