"""The features of Oscullo (2018), tables 7, 8 and 14, and the few that the default adds.

A feature is named "<group>: <measure>", as in "psd hrv: lf". A group is one spectrum of one series:

- psd: its power spectral density, with four statistics of the series itself
- cpsd: its cross-spectrum with respiration
- msc: its magnitude-squared coherence with respiration

The default's features are the group "summary". Spectra are estimated by minimum variance (MVDR).
"""

import numpy as np

from vitalflow.dsp.conditioning import FS
from vitalflow.dsp.curves import detrended
from vitalflow.dsp.spectra import Spectra, mvdr
from vitalflow.studies.stress.series import SERIES_FS, Series, breathing_rate

MVDR_ORDER = 40  # 10 s: a sixth of the window, which keeps the covariance well estimated
STEP_HZ = 0.005
FREQUENCY = np.arange(STEP_HZ / 2, 0.4, STEP_HZ)  # the middle of each step, up to the top of the bands
BANDS_HZ = {"vlf": (0, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}  # very low, low and high frequency
CARDIAC = ("hrv", "up_slope", "down_slope")  # the series of the heart rate, and of the QRS's steepest rise and fall

# A space is a list of groups, which one of the paper's classifiers may take as its input.
SPACES = {
    "PSD hrv": ["psd hrv"],
    "PSD up_slope": ["psd up_slope"],
    "PSD down_slope": ["psd down_slope"],
    "PSD respiration": ["psd respiration"],
    "CPSD hrv": ["cpsd hrv"],
    "CPSD up_slope": ["cpsd up_slope"],
    "CPSD down_slope": ["cpsd down_slope"],
    "MSC hrv": ["msc hrv"],
    "MSC up_slope": ["msc up_slope"],
    "MSC down_slope": ["msc down_slope"],
    "PSD hrv + respiration": ["psd hrv", "psd respiration"],
    "PSD hrv + up_slope": ["psd hrv", "psd up_slope"],
    "PSD hrv + down_slope": ["psd hrv", "psd down_slope"],
    "CPSD hrv + up_slope": ["cpsd hrv", "cpsd up_slope"],
    "CPSD hrv + down_slope": ["cpsd hrv", "cpsd down_slope"],
    "MSC hrv + up_slope": ["msc hrv", "msc up_slope"],
    "MSC hrv + down_slope": ["msc hrv", "msc down_slope"],
}
# Derived respiration is made from the slopes, so its coherence with them would measure nothing.
CIRCULAR = {"cpsd up_slope", "cpsd down_slope", "msc up_slope", "msc down_slope"}

_CONSTANT_SD = 1e-9  # a series with less has no kurtosis, and is given that of a normal distribution
_NORMAL_KURTOSIS = 3.0
# These are added before a logarithm is taken, which for a perfectly even heart would otherwise be of zero.
_LEAST_VARIABILITY_S = 1e-3
_LEAST_POWER_BPM2 = 1e-2
# Where the T wave is measured in the median beat:
_R_PEAK = FS // 4  # the sample from which the rest are counted
_LEVEL_BEFORE_R_S = (0.1, 0.06)  # the flat stretch between the P wave and the QRS
_T_WAVE_AFTER_R_S = (0.12, 0.45)
_T_WAVE_LAST_SHARE = 0.6  # of the mean interval: at a fast rate it ends here, short of the next beat


def coupling(series: Series, name: str) -> Spectra:
    """Return the spectra of one cardiac series (x) and of respiration (y), with their cross-spectrum and coherence."""
    cardiac = detrended(getattr(series, name))
    respiration = detrended(series.respiration)
    return mvdr(cardiac, respiration, SERIES_FS, MVDR_ORDER, FREQUENCY)


def temporal_features(values: np.ndarray) -> dict[str, float]:
    """Return a series' mean, standard deviation, interquartile range and kurtosis."""
    mean = values.mean()
    sd = values.std(ddof=1)
    lower_quartile, upper_quartile = np.percentile(values, [25, 75])
    fourth_moment = np.mean((values - mean) ** 4)
    kurtosis = fourth_moment / values.var() ** 2 if sd > _CONSTANT_SD else _NORMAL_KURTOSIS
    return {"mean": mean, "sd": sd, "iqr": upper_quartile - lower_quartile, "kurtosis": kurtosis}


def spectral_features(density: np.ndarray) -> dict[str, float]:
    """Return 14 features of a spectrum that is given at FREQUENCY: its peak, its bands' powers and their ratios."""
    bands = {name: density[(low <= FREQUENCY) & (high > FREQUENCY)] for name, (low, high) in BANDS_HZ.items()}
    powers = {name: band.sum() * STEP_HZ + 1e-30 for name, band in bands.items()}  # never zero, for the ratios
    total = sum(powers.values())
    return {
        "peak": density.max(),
        "peak_hz": FREQUENCY[density.argmax()],
        "total": total,
        **powers,
        **{f"{name}_mean": band.mean() for name, band in bands.items()},
        "vlf/hf": powers["vlf"] / powers["hf"],
        "lf/hf": powers["lf"] / powers["hf"],
        **{f"{name}/total": power / total for name, power in powers.items()},
    }


def interval_features(intervals_s: np.ndarray) -> dict[str, float]:
    """Return the logarithms of the heart rate, RMSSD and SDNN. NaN marks an interval that is left out.

    RMSSD is the root mean square of the changes from one interval to the next, and SDNN the intervals' SD.
    """
    heart_rate_bpm = 60 / np.nanmean(intervals_s)
    rmssd_s = np.sqrt(np.nanmean(np.diff(intervals_s) ** 2))
    sdnn_s = np.nanstd(intervals_s)
    return {
        "heart_rate": np.log(heart_rate_bpm),
        "rmssd": np.log(rmssd_s + _LEAST_VARIABILITY_S),
        "sdnn": np.log(sdnn_s + _LEAST_VARIABILITY_S),
    }


def _summary(series: Series, groups: dict[str, dict[str, float]]) -> dict[str, float]:
    """Return the default's features. Most are logarithms, so that a change from a person's baseline is a ratio."""
    heart_rate_spectrum = groups["psd hrv"]
    breathing_spectrum = groups["psd respiration"]
    return {
        **interval_features(series.intervals_s),
        "lf": np.log(heart_rate_spectrum["lf"] + _LEAST_POWER_BPM2),
        "hf": np.log(heart_rate_spectrum["hf"] + _LEAST_POWER_BPM2),
        "breathing_rate": np.log(breathing_rate(series.respiration)),
        "breathing_focus": breathing_spectrum["peak"] / breathing_spectrum["total"] * STEP_HZ,  # the peak's share
        "coherence": groups["msc hrv"]["peak"],
        "t_wave": _t_wave_height(series),
    }


def _t_wave_height(series: Series) -> float:
    """Return how far the median beat's T wave departs from the level before the QRS, up or down, in R heights."""
    beat = series.median_beat
    level_start, level_stop = (_R_PEAK - round(before_s * FS) for before_s in _LEVEL_BEFORE_R_S)
    level = np.median(beat[level_start:level_stop])

    start_s, latest_end_s = _T_WAVE_AFTER_R_S
    end_s = min(latest_end_s, _T_WAVE_LAST_SHARE * np.nanmean(series.intervals_s))
    t_wave = beat[_R_PEAK + round(start_s * FS) : _R_PEAK + round(end_s * FS) + 1]
    return np.abs(t_wave - level).max(initial=0)


def window_features(series: Series, measured_respiration: bool) -> dict[str, float]:
    """Return every feature of one minute by name. Without measured respiration the CIRCULAR groups are left out."""
    groups = {}
    for name in CARDIAC:
        spectra = coupling(series, name)
        groups[f"psd {name}"] = temporal_features(getattr(series, name)) | spectral_features(spectra.x)
        groups[f"cpsd {name}"] = spectral_features(np.abs(spectra.cross))
        groups[f"msc {name}"] = spectral_features(spectra.coherence)
    # Every pair holds the spectrum of respiration, so the last pair's will do.
    groups["psd respiration"] = temporal_features(series.respiration) | spectral_features(spectra.y)
    groups["summary"] = _summary(series, groups)

    features = {}
    for group, measures in groups.items():
        if measured_respiration or group not in CIRCULAR:
            features.update({f"{group}: {measure}": float(value) for measure, value in measures.items()})
    return features


def available_spaces(columns: list[str]) -> dict[str, list[str]]:
    """Return the columns of each space, for those spaces whose groups are all among the columns."""
    spaces = {}
    for space, groups in SPACES.items():
        columns_by_group = [_columns_of(group, columns) for group in groups]
        if all(columns_by_group):
            spaces[space] = [column for group_columns in columns_by_group for column in group_columns]
    return spaces


def _columns_of(group: str, columns: list[str]) -> list[str]:
    return [column for column in columns if column.startswith(f"{group}:")]
