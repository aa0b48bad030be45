"""The features of Oscullo (2018), tables 7, 8 and 14, and the few that the default adds."""

import numpy as np

from vitalflow.dsp.conditioning import FS
from vitalflow.dsp.curves import detrended
from vitalflow.dsp.spectra import Spectra, mvdr
from vitalflow.studies.stress.series import SERIES_FS, Series, breathing_rate

MVDR_ORDER = 40  # 10 s: a sixth of the window, which keeps the covariance well estimated
STEP_HZ = 0.005
FREQUENCY = np.arange(STEP_HZ / 2, 0.4, STEP_HZ)
BANDS_HZ = {"vlf": (0, 0.04), "lf": (0.04, 0.15), "hf": (0.15, 0.4)}
CARDIAC = ("hrv", "up_slope", "down_slope")

# A space is a list of groups; a feature is named "<group>: <measure>".
SPACES = {
    **{f"PSD {name}": [f"psd {name}"] for name in (*CARDIAC, "respiration")},
    **{f"{kind.upper()} {name}": [f"{kind} {name}"] for kind in ("cpsd", "msc") for name in CARDIAC},
    **{f"PSD hrv + {name}": ["psd hrv", f"psd {name}"] for name in ("respiration", *CARDIAC[1:])},
    **{
        f"{kind.upper()} hrv + {name}": [f"{kind} hrv", f"{kind} {name}"]
        for kind in ("cpsd", "msc")
        for name in CARDIAC[1:]
    },
}
# Derived respiration is made from the slopes, so its coherence with them would measure nothing.
CIRCULAR = {f"{kind} {name}" for kind in ("cpsd", "msc") for name in CARDIAC[1:]}


def coupling(series: Series, name: str) -> Spectra:
    return mvdr(detrended(getattr(series, name)), detrended(series.respiration), SERIES_FS, MVDR_ORDER, FREQUENCY)


def temporal_features(values: np.ndarray) -> dict[str, float]:
    spread = values.std(ddof=1)
    kurtosis = np.mean((values - values.mean()) ** 4) / values.var() ** 2 if spread > 1e-9 else 3.0
    return {"mean": values.mean(), "sd": spread, "iqr": np.ptp(np.percentile(values, [25, 75])), "kurtosis": kurtosis}


def spectral_features(density: np.ndarray) -> dict[str, float]:
    bands = {name: density[(low <= FREQUENCY) & (high > FREQUENCY)] for name, (low, high) in BANDS_HZ.items()}
    power = {name: band.sum() * STEP_HZ + 1e-30 for name, band in bands.items()}
    total = sum(power.values())
    return {
        "peak": density.max(),
        "peak_hz": FREQUENCY[density.argmax()],
        "total": total,
        **power,
        **{f"{name}_mean": band.mean() for name, band in bands.items()},
        **{f"{name}/hf": power[name] / power["hf"] for name in ("vlf", "lf")},
        **{f"{name}/total": value / total for name, value in power.items()},
    }


def interval_features(intervals_s: np.ndarray) -> dict[str, float]:
    return {
        "heart_rate": np.log(60 / np.nanmean(intervals_s)),
        "rmssd": np.log(np.sqrt(np.nanmean(np.diff(intervals_s) ** 2)) + 1e-3),
        "sdnn": np.log(np.nanstd(intervals_s) + 1e-3),
    }


def _summary(series: Series, groups: dict[str, dict[str, float]]) -> dict[str, float]:
    """Logarithms, so that a change from a person's baseline is a ratio."""
    intervals, hrv = series.intervals_s, groups["psd hrv"]
    beat, r_peak = series.median_beat, FS // 4
    level = np.median(beat[r_peak - round(0.1 * FS) : r_peak - round(0.06 * FS)])
    t_wave = beat[r_peak + round(0.12 * FS) : r_peak + round(min(0.45, 0.6 * np.nanmean(intervals)) * FS) + 1] - level
    return {
        **interval_features(intervals),
        "lf": np.log(hrv["lf"] + 1e-2),
        "hf": np.log(hrv["hf"] + 1e-2),
        "breathing_rate": np.log(breathing_rate(series.respiration)),
        "breathing_focus": groups["psd respiration"]["peak"] / groups["psd respiration"]["total"] * STEP_HZ,
        "coherence": groups["msc hrv"]["peak"],
        "t_wave": np.abs(t_wave).max(initial=0),
    }


def window_features(series: Series, measured_respiration: bool) -> dict[str, float]:
    groups = {}
    for name in CARDIAC:
        spectra = coupling(series, name)
        groups[f"psd {name}"] = temporal_features(getattr(series, name)) | spectral_features(spectra.x)
        groups[f"cpsd {name}"] = spectral_features(np.abs(spectra.cross))
        groups[f"msc {name}"] = spectral_features(spectra.coherence)
    groups["psd respiration"] = temporal_features(series.respiration) | spectral_features(spectra.y)
    groups["summary"] = _summary(series, groups)
    return {
        f"{group}: {measure}": float(value)
        for group, values in groups.items()
        if measured_respiration or group not in CIRCULAR
        for measure, value in values.items()
    }


def available_spaces(columns: list[str]) -> dict[str, list[str]]:
    by_group = {
        group: [c for c in columns if c.startswith(f"{group}:")] for groups in SPACES.values() for group in groups
    }
    return {
        space: [column for group in groups for column in by_group[group]]
        for space, groups in SPACES.items()
        if all(by_group[group] for group in groups)
    }
