import numpy as np
import pytest
from scipy import signal

from vitalflow.dsp.conditioning import ecg_sections
from vitalflow.dsp.zero_phase import forwards_and_back


@pytest.mark.parametrize("sections", [ecg_sections(50), signal.butter(2, (6, 20), "band", fs=256, output="sos")])
def test_it_equals_scipy_exactly(sections, rng):
    values = rng.normal(3, 1, 700)
    assert np.array_equal(forwards_and_back(sections, values), signal.sosfiltfilt(sections, values))
    for count in (1, 256, 699):
        expected = signal.sosfiltfilt(sections, values, padtype="even", padlen=count)
        assert np.array_equal(forwards_and_back(sections, values, count), expected)
