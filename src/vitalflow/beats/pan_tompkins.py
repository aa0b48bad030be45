"""Call SleepECG's compiled Pan-Tompkins detector, without the second that importing its whole package takes."""

from functools import cache
from types import ModuleType

import numpy as np

from vitalflow.dsp.compiled_parts import compiled_part
from vitalflow.dsp.recursive import band_pass
from vitalflow.dsp.zero_phase import forwards_and_back

# These repeat what `sleepecg.detect_heartbeats` does before it calls its compiled part.
BAND_HZ = (5, 30)
INTEGRATED_S = 0.15
_DERIVATIVE = (1, 2, 0, -2, -1)
CHECKED_RELEASES = ("0.6.",)  # that part is private, so any other release is called through its public function


@cache
def _compiled_part() -> ModuleType | None:
    return compiled_part("sleepecg._heartbeat_detection", CHECKED_RELEASES)


def beats_either_way(ecg: np.ndarray, fs: float) -> np.ndarray:
    """Return the sample numbers that `sleepecg.detect_heartbeats` gives for the ECG, and then for it turned over."""
    compiled = _compiled_part()
    if compiled is None or ecg[0] == ecg[1]:  # SleepECG has rules of its own for a flat start
        from sleepecg import detect_heartbeats

        return np.concatenate([detect_heartbeats(ecg, fs), detect_heartbeats(-ecg, fs)])
    filtered = np.ascontiguousarray(forwards_and_back(band_pass(*BAND_HZ, fs), ecg))
    slope = np.convolve(filtered, _DERIVATIVE, "same")
    energy = compiled._squared_moving_integration(slope, int(INTEGRATED_S * fs))  # the same either way up
    upright_marks = compiled._thresholding(filtered, energy, fs)
    inverted_marks = compiled._thresholding(-filtered, energy, fs)
    return np.concatenate([np.flatnonzero(upright_marks), np.flatnonzero(inverted_marks)])
