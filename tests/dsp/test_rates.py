"""Changes of sampling rate, and the filters in integers that the firmware repeats."""

import numpy as np
import pytest
from scipy import ndimage

from vitalflow.dsp.decimation import ADC_RATES, Decimator
from vitalflow.dsp.integer_filter import filtered
from vitalflow.dsp.resample import resample


def tone(hz, fs, seconds=4):
    return np.sin(2 * np.pi * hz * np.arange(seconds * fs) / fs)


@pytest.mark.parametrize(("fs", "target_fs"), [(360, 256), (125, 256), (44_100, 2000)])
def test_a_resampled_tone_keeps_its_time_and_an_offset_does_not_ring(fs, target_fs):
    inner = slice(target_fs, -target_fs)
    found = resample(tone(7, fs), fs, target_fs)
    assert len(found) == 4 * target_fs
    np.testing.assert_allclose(found[inner], tone(7, target_fs)[inner], atol=1e-3)
    np.testing.assert_allclose(resample(np.full(fs, 1000.0), fs, target_fs), 1000, rtol=1e-4)


@pytest.mark.parametrize("fs", ADC_RATES)
def test_decimation_keeps_a_slow_tone_and_an_offset_and_stops_hum(fs):
    decimator = Decimator.for_rate(fs)
    inner = slice(100, -100)
    humming = 10_000 * (tone(11, fs) + tone(50, fs) + tone(60, fs))
    found = decimator.apply(np.rint(humming).astype(int))
    np.testing.assert_allclose(found[inner], 10_000 * tone(11, 100)[inner], atol=50)
    assert set(decimator.apply(np.full(fs, -8_000_001))) == {-8_000_001}


def test_the_integer_filter_is_the_rounded_difference_of_two_convolutions(rng):
    raw = rng.integers(-30_000, 30_000, (2, 400, 3))
    low_pass = ndimage.convolve1d(raw.astype(float), np.array([-1, 4, 10, 4, -1]) / 16, axis=1, mode="mirror")
    baseline = ndimage.correlate1d(raw.astype(float), np.full(128, 1 / 128), axis=1, mode="mirror")
    assert np.array_equal(filtered(raw), np.floor(low_pass - baseline + 0.5))


@pytest.mark.parametrize("fs", [*ADC_RATES, 333])
@pytest.mark.parametrize("count", [1, 7, 613])
def test_decimation_is_exact_for_any_samples_of_32_bits(fs, count, rng):
    decimator = Decimator.for_rate(fs)
    phases, length = decimator.taps.shape
    samples = rng.integers(-(2**31), 2**31, count)
    held = np.pad(samples, (length // 2 - 1, length // 2), "edge")
    places = [divmod(position, phases) for position in range(0, count * phases, decimator.stride)]
    sums = [int(held[before : before + length] @ decimator.taps[phase]) for before, phase in places]
    assert decimator.apply(samples).tolist() == [(total + 2**14) >> 15 for total in sums]
