"""What short commands use in place of SciPy and SleepECG gives their answers."""

import numpy as np
import pytest
from scipy import interpolate, ndimage, signal
from sleepecg import detect_heartbeats, get_toy_ecg

from vitalflow.beats import pan_tompkins
from vitalflow.dsp import curves, recursive, running
from vitalflow.dsp.compiled_parts import compiled_part
from vitalflow.dsp.spectra import welch
from vitalflow.dsp.zero_phase import forwards_and_back

BANDS = [(0.5, 64), (0.1, 2), (6, 20), (2, 25), (5, 30)]
FILTERS = [
    *((recursive.band_pass(*band, 256), signal.butter(2, band, "band", fs=256, output="sos")) for band in BANDS),
    (recursive.high_pass(0.1, 4), signal.butter(2, 0.1, "high", fs=4, output="sos")),
    (recursive.band_stop(50, 4, 256), signal.tf2sos(*signal.iirnotch(50, 12.5, 256))),
]


@pytest.mark.parametrize(("ours", "theirs"), FILTERS)
@pytest.mark.parametrize("length", [17, 64, 1000, 80_000])
def test_filters(rng, ours, theirs, length):
    values = 5 + rng.normal(size=length)
    np.testing.assert_allclose(ours, theirs, atol=1e-12)
    np.testing.assert_allclose(forwards_and_back(ours, values), signal.sosfiltfilt(theirs, values), atol=1e-8)


@pytest.mark.parametrize("length", [1, 2, 7, 300])
@pytest.mark.parametrize("size", [9, 15, 30])
def test_running_statistics(rng, length, size):
    values = rng.normal(size=length)
    for repeat_ends, mode in ((True, "reflect"), (False, "mirror")):
        expected = ndimage.uniform_filter1d(values, size, mode=mode)
        np.testing.assert_allclose(running.running_mean(values, size, repeat_ends), expected, atol=1e-12)
    for percent in (30, 50, 65, 80):
        expected = ndimage.percentile_filter(values[:, None], percent, (size, 1), mode="mirror")[:, 0]
        assert np.array_equal(running.running_percentile(values, percent, size), expected)
    largest = running.largest_around(values, np.arange(length), size)
    assert np.array_equal(largest, ndimage.maximum_filter1d(values, size))
    assert np.array_equal(running.numbered_runs(values > 0), ndimage.label(values > 0)[0])


@pytest.mark.parametrize("distance", [1, 5, 46])
def test_peaks_with_flat_tops(rng, distance):
    for values in (np.repeat(rng.normal(size=900), rng.integers(1, 4, 900)), np.arange(9.0), np.zeros(9)):
        assert np.array_equal(running.peaks_apart(values, distance), signal.find_peaks(values, distance=distance)[0])


@pytest.mark.parametrize("count", [4, 5, 70])
def test_curves(rng, count):
    at = rng.uniform(0.3, 2, count).cumsum()
    values = rng.normal(size=count)
    wanted = np.linspace(at[0], at[-1], 200)
    expected = interpolate.CubicSpline(at, values)(wanted)
    np.testing.assert_allclose(curves.cubic_spline(at, values, wanted), expected, atol=1e-9)
    np.testing.assert_allclose(curves.detrended(values), signal.detrend(values), atol=1e-12)


def test_three_points_are_joined_by_straight_lines():
    found = curves.cubic_spline(np.array([0.0, 1, 3]), np.array([0.0, 4, 0]), np.array([0.5, 2]))
    assert found.tolist() == [2, 2]


def test_a_running_percentile_of_nothing_is_empty():
    assert not len(running.running_percentile(np.empty(0), 50, 9))


@pytest.mark.parametrize(("segment", "points"), [(120, 1024), (61, 61), (500, 256)])
def test_welch(rng, segment, points):
    x, y = 3 + rng.normal(size=(2, 240))
    found = welch(x, y, 4, segment, points)
    settings = {"nperseg": min(segment, 240), "nfft": max(points, segment)}
    np.testing.assert_allclose(found.cross, signal.csd(x, y, 4, **settings)[1], atol=1e-12)
    np.testing.assert_allclose([found.frequency, found.x], signal.welch(x, 4, **settings), atol=1e-12)
    np.testing.assert_allclose(found.y, signal.welch(y, 4, **settings)[1], atol=1e-12)


def test_the_compiled_detector_is_found_and_gives_sleepecgs_beats(monkeypatch):
    ecg, fs = get_toy_ecg()
    expected = np.concatenate([detect_heartbeats(ecg, fs), detect_heartbeats(-ecg, fs)])
    assert pan_tompkins._compiled_part()
    assert np.array_equal(pan_tompkins.beats_either_way(ecg, fs), expected)
    monkeypatch.setattr(pan_tompkins, "_compiled_part", lambda: None)
    assert np.array_equal(pan_tompkins.beats_either_way(ecg, fs), expected)


def test_the_compiled_filter_is_found_and_gives_what_the_public_one_gives(monkeypatch, rng):
    sections = recursive.band_pass(5, 30, 256)
    values = rng.normal(3, 1, 500).astype(np.float32)
    assert recursive._compiled_part()
    found = forwards_and_back(sections, values)
    monkeypatch.setattr(recursive, "_compiled_part", lambda: None)
    assert np.array_equal(forwards_and_back(sections, values), found)


@pytest.mark.parametrize(
    ("module", "releases"),
    [("scipy.signal._sosfilt", ("0.1.",)), ("scipy.signal._absent", ("",)), ("absent_library._part", ("",))],
)
def test_a_compiled_part_is_not_loaded_from_an_unchecked_release_or_where_it_is_absent(module, releases):
    assert compiled_part(module, releases) is None
