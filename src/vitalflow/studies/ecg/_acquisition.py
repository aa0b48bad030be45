"""Bring a recording to the network's rate as the firmware would, so that the two give one answer."""

from functools import cache

import numpy as np

from vitalflow.dsp.decimation import ADC_RATES, Decimator
from vitalflow.studies.ecg.frontend import FS, to_window

_decimator_for = cache(Decimator.for_rate)


def acquired(millivolts: np.ndarray, fs: float) -> np.ndarray:
    """Return 10 s of (samples, leads) as int16 µV at 100 Hz, through the firmware's filter where it has one."""
    if fs not in ADC_RATES:
        return to_window(millivolts, fs)
    decimator = _decimator_for(round(fs))
    microvolts = np.column_stack([decimator.apply(np.rint(1000 * lead)) for lead in millivolts.T])
    return to_window(microvolts / 1000, FS)
