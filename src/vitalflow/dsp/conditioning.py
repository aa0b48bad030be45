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
_MAINS_DRIFT_HZ = 0.6  # hum is looked for this far to either side of its nominal frequency
# Mirrored at each end, for the filters to settle in. The slower filter needs longer.
_ECG_MARGIN_S = 1
_RESPIRATION_MARGIN_S = 10


@cache
def ecg_sections(mains_hz: int) -> np.ndarray:
    """Design the ECG's filter: a band-pass, and a notch against hum."""
    return np.vstack([band_pass(*ECG_BAND_HZ, FS), band_stop(mains_hz, MAINS_WIDTH_HZ, FS)])


@cache
def respiration_sections() -> np.ndarray:
    return band_pass(*RESPIRATION_BAND_HZ, FS)


def stronger_mains(ecg: np.ndarray) -> int:
    """Return 50 or 60, whichever frequency hums more in this ECG at 256 Hz."""
    frequency_hz = np.fft.rfftfreq(len(ecg), 1 / FS)
    magnitudes = np.abs(np.fft.rfft(ecg - ecg.mean()))

    def hum_at(mains_hz: int) -> float:
        is_near = np.abs(frequency_hz - mains_hz) < _MAINS_DRIFT_HZ
        return magnitudes[is_near].max(initial=0)

    return max(MAINS_HZ, key=hum_at)


def condition_ecg(values: np.ndarray, fs: float, mains_hz: int | None = None) -> np.ndarray:
    """Bring an ECG to 256 Hz, and filter it forwards and backwards so that no wave is shifted.

    Without `mains_hz`, the notch goes where the hum is stronger.
    """
    ecg = resample(values - values.mean(), fs, FS)
    sections = ecg_sections(mains_hz or stronger_mains(ecg))
    margin = min(_ECG_MARGIN_S * FS, len(ecg) - 1)
    return forwards_and_back(sections, ecg, mirrored=margin)


def condition_respiration(values: np.ndarray, fs: float) -> np.ndarray:
    """Bring a breathing signal to 256 Hz, and filter it forwards and backwards so that no breath is shifted."""
    flow = resample(values - values.mean(), fs, FS)
    margin = min(_RESPIRATION_MARGIN_S * FS, len(flow) - 1)
    return forwards_and_back(respiration_sections(), flow, mirrored=margin)
