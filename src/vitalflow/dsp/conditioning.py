"""The acquisition filters of Oscullo (2018), 3.4.2 and 3.5.3, as second-order sections at 256 Hz."""

from functools import cache

import numpy as np

from vitalflow.dsp.recursive import band_pass, band_stop
from vitalflow.dsp.resample import resample
from vitalflow.dsp.zero_phase import forwards_and_back

FS = 256
ECG_BAND_HZ = (0.5, 64)
RESPIRATION_BAND_HZ = (0.1, 2)
MAINS_HZ = (50, 60)
MAINS_WIDTH_HZ = 4


@cache
def ecg_sections(mains_hz: int) -> np.ndarray:
    return np.vstack([band_pass(*ECG_BAND_HZ, FS), band_stop(mains_hz, MAINS_WIDTH_HZ, FS)])


@cache
def respiration_sections() -> np.ndarray:
    return band_pass(*RESPIRATION_BAND_HZ, FS)


def stronger_mains(ecg: np.ndarray) -> int:
    frequency, power = np.fft.rfftfreq(len(ecg), 1 / FS), np.abs(np.fft.rfft(ecg - ecg.mean()))
    return max(MAINS_HZ, key=lambda hz: power[np.abs(frequency - hz) < 0.6].max(initial=0))


def condition_ecg(values: np.ndarray, fs: float, mains_hz: int | None = None) -> np.ndarray:
    """At 256 Hz, filtered forwards and backwards so that no wave is shifted."""
    ecg = resample(values - values.mean(), fs, FS)
    return forwards_and_back(ecg_sections(mains_hz or stronger_mains(ecg)), ecg, mirrored=min(FS, len(ecg) - 1))


def condition_respiration(values: np.ndarray, fs: float) -> np.ndarray:
    flow = resample(values - values.mean(), fs, FS)
    return forwards_and_back(respiration_sections(), flow, mirrored=min(10 * FS, len(flow) - 1))
