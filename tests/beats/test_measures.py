"""Each measure of variability, against NeuroKit2 under the same definition, SciPy, or a closed form."""

import neurokit2 as nk
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline

from vitalflow import InputError, analyse, beats_from_intervals, beats_from_pulses, find_pulses
from vitalflow.beats._complexity import sample_entropy
from vitalflow.beats._histogram import triangle_base_ms
from vitalflow.beats._spectrum import _spline
from vitalflow.datasets.simulate.pulse import simulate_pulse_wave


def hrv_of(intervals_ms):
    return beats_from_intervals(intervals_ms, are_normal=True).hrv


def wandering(count, seed=0):
    rng = np.random.default_rng(seed)
    return 850 + np.convolve(rng.normal(0, 15, count), 0.9 ** np.arange(40), "full")[:count] + rng.normal(0, 15, count)


def waves(mean_ms, heights_by_hz, seconds):
    """Return intervals that are a sum of sines of the time at which each ends."""
    intervals_ms = np.full(round(1000 * seconds / mean_ms), float(mean_ms))
    for _ in range(200):
        ends_s = np.cumsum(intervals_ms) / 1000
        wanted_ms = mean_ms + sum(height * np.sin(2 * np.pi * hz * ends_s) for hz, height in heights_by_hz.items())
        intervals_ms = (intervals_ms + wanted_ms) / 2
    return intervals_ms


@pytest.mark.parametrize("count", [1100, 4300])
def test_the_measures_equal_neurokits(count):
    intervals_ms = wandering(count)
    peer = nk.hrv_time({"RRI": intervals_ms, "RRI_Time": np.cumsum(intervals_ms) / 1000}).iloc[0]
    names = {"mean_rr_ms": "MeanNN", "median_rr_ms": "MedianNN", "sdnn_ms": "SDNN", "rmssd_ms": "RMSSD"}
    names |= {"sdsd_ms": "SDSD", "pnn50": "pNN50", "sdann_ms": "SDANN5", "sdnn_index_ms": "SDNNI5"}
    expected = {ours: peer[f"HRV_{theirs}"] for ours, theirs in (names | {"triangular_index": "HTI"}).items()}
    expected["sample_entropy"] = nk.entropy_sample(intervals_ms, dimension=2, tolerance=0.2 * peer["HRV_SDNN"])[0]
    expected["dfa_alpha1"] = nk.fractal_dfa(intervals_ms, scale=np.arange(4, 17), overlap=False)[0]
    expected["dfa_alpha2"] = nk.fractal_dfa(intervals_ms, scale=np.arange(16, 65), overlap=False)[0]
    hrv = vars(hrv_of(intervals_ms))
    assert {name: hrv[name] for name in expected} == pytest.approx(expected, rel=1e-6)


def test_the_poincare_spreads_are_those_of_the_covariance():
    intervals_ms = wandering(500)
    covariance = np.cov(intervals_ms[:-1], intervals_ms[1:])
    across, along = (np.sqrt(axis @ covariance @ axis / 2) for axis in np.array([[1, -1], [1, 1]]))
    hrv = hrv_of(intervals_ms)
    assert (hrv.sd1_ms, hrv.sd2_ms, hrv.sd1_sd2) == pytest.approx((across, along, across / along))


@pytest.mark.parametrize("mean_ms", [500, 800, 1100])
@pytest.mark.parametrize("seconds", [300, 1000])
def test_a_sines_power_is_half_its_height_squared(mean_ms, seconds):
    hrv = hrv_of(waves(mean_ms, {0.02: 20, 0.1: 30, 0.3: 15}, seconds))
    assert (hrv.vlf_ms2, hrv.lf_ms2, hrv.hf_ms2, hrv.total_power_ms2) == pytest.approx(
        (200, 450, 112.5, 762.5), rel=0.01
    )
    assert (hrv.lf_hf, hrv.lf_nu, hrv.hf_nu) == pytest.approx((4, 80, 20), rel=0.01)
    assert (hrv.lf_peak_hz, hrv.hf_peak_hz) == pytest.approx((0.1, 0.3), rel=0.01)


def test_a_few_lost_beats_or_one_long_gap_change_the_power_little():
    intervals_ms = waves(800, {0.1: 30, 0.25: 20}, 3600)
    intervals_ms[100::150] = np.nan
    intervals_ms[2000:2200] = np.nan
    hrv = hrv_of(intervals_ms)
    assert (hrv.lf_ms2, hrv.hf_ms2) == pytest.approx((450, 200), rel=0.05)


@given(st.integers(0, 99))
def test_the_spline_is_scipys(seed):
    rng = np.random.default_rng(seed)
    times_s = np.cumsum(rng.uniform(0.3, 3, 30))
    values = rng.normal(size=30)
    wanted_s = np.linspace(times_s[0], times_s[-1], 200)
    expected = CubicSpline(times_s, values, bc_type="natural")(wanted_s)
    assert _spline(times_s, values, wanted_s) == pytest.approx(expected, abs=1e-5)


@given(st.integers(0, 99), st.sampled_from([150, 1023, 1027, 1300]), st.sampled_from([1e-6, 8]))
def test_sample_entropy_equals_counting_every_pair_and_crosses_no_gap(seed, count, step_ms):
    intervals_ms = (wandering(count, seed) / step_ms).round() * step_ms
    intervals_ms[seed::97] = np.nan
    is_near = np.abs(intervals_ms[:, None] - intervals_ms) <= 0.2 * np.nanstd(intervals_ms, ddof=1)
    is_whole = np.isfinite(intervals_ms[:-2] + intervals_ms[1:-1] + intervals_ms[2:])
    short = np.triu(is_near[:-2, :-2] & is_near[1:-1, 1:-1] & is_whole & is_whole[:, None], 1)
    assert sample_entropy(intervals_ms) == pytest.approx(np.log(short.sum() / (short & is_near[2:, 2:]).sum()))


def test_the_entropy_of_a_days_noise_is_the_closed_form(rng):
    """Two normal draws lie within 0.2 standard deviations with the chance erf(0.1)."""
    assert sample_entropy(rng.normal(800, 30, 100_000)) == pytest.approx(-np.log(0.1124629), rel=0.01)


@pytest.mark.parametrize(("left", "right"), [(10, 10), (4, 25)])
def test_tinn_is_the_base_of_a_triangular_histogram(left, right):
    bins = np.arange(100 - left, 100 + right + 1)
    counts = np.interp(bins, [100 - left, 100, 100 + right], [0, 100, 0]).round().astype(int)
    assert triangle_base_ms(np.repeat(bins + 0.5, counts) * 1000 / 128) == (left + right) * 1000 / 128


@pytest.mark.parametrize(
    ("seconds", "first_given"),
    [(30, "sd1_ms"), (60, "hf_ms2"), (90, "sample_entropy"), (120, "lf_ms2"), (300, "vlf_ms2"), (900, "sdann_ms")],
)
def test_a_measure_is_null_with_its_reason_until_the_stretch_is_long_enough(seconds, first_given):
    order = ["sd1_ms", "hf_ms2", "sample_entropy", "lf_ms2", "vlf_ms2", "sdann_ms"]
    beats = beats_from_intervals(wandering(1200), are_normal=True).between(0, seconds)
    nulls = {name for name, value in vars(beats.hrv).items() if value is None}
    assert nulls == beats.hrv_missing.keys()
    assert [name for name in order if name in nulls] == order[order.index(first_given) + 1 :]
    assert all(reason.startswith("too short") for reason in beats.hrv_missing.values())


def test_a_broken_stretch_keeps_its_time_domain_and_loses_what_needs_order():
    intervals_ms = wandering(1000)
    intervals_ms[::4] = np.nan
    beats = beats_from_intervals(intervals_ms, are_normal=True)
    assert beats.hrv.rmssd_ms == pytest.approx(np.sqrt(np.nanmean(np.diff(intervals_ms) ** 2)))
    for name in ("hf_ms2", "lf_hf", "sample_entropy", "dfa_alpha1"):
        assert (getattr(beats.hrv, name), beats.hrv_missing[name][:10]) == (None, "too broken")


def test_a_heart_that_keeps_exact_time_has_no_power_and_no_ratios():
    beats = beats_from_intervals(np.full(500, 800.0))
    assert (beats.hrv.hf_ms2, beats.hrv.sd1_ms) == pytest.approx((0, 0), abs=1e-6)
    assert {beats.hrv_missing[name] for name in ("lf_hf", "sample_entropy", "dfa_alpha1")} == {
        "the intervals do not vary"
    }


@given(st.lists(st.floats(300, 2000) | st.just(np.nan), min_size=2, max_size=400))
def test_any_intervals_give_finite_figures_or_reasons(intervals_ms):
    if np.isfinite(intervals_ms).sum() >= 2 and (hrv := hrv_of(intervals_ms)):
        assert all(value is None or np.isfinite(value) for value in vars(hrv).values())


@pytest.mark.parametrize(("intervals", "message"), [([0.8, 0.9], "check `unit`"), ([800], "two"), ([800, -1], "above")])
def test_wrong_intervals_are_refused(intervals, message):
    with pytest.raises(InputError, match=message):
        beats_from_intervals(intervals)


def test_the_command_gives_the_functions_figures_and_a_plot(tmp_path):
    np.savetxt(tmp_path / "rr.csv", wandering(200), "%.6f", header="RR", comments="")
    result = analyse(tmp_path / "rr.csv", "beats", plot=tmp_path / "a.svg")
    beats = beats_from_intervals(wandering(200))
    assert result["hrv"] == pytest.approx(vars(beats.hrv), abs=1e-3)
    assert result["hrv_missing"] == beats.hrv_missing != {}
    assert all(words in (tmp_path / "a.svg").read_text() for words in ("frequency (Hz)", "next interval", "SDNN"))


@pytest.mark.parametrize(("fs", "sign"), [(50, 1), (125, -1)])
def test_pulses_give_the_variability_that_they_were_made_with(rng, fs, sign):
    intervals_ms = waves(900, {0.1: 25, 0.25: 15}, 200)
    wave = sign * simulate_pulse_wave(rng, 0.5 + np.cumsum(intervals_ms) / 1000, 202 * fs, fs).samples
    found = beats_from_pulses(wave, fs, find_pulses(wave, fs)).hrv
    made = hrv_of(intervals_ms[1:])
    assert (found.sdnn_ms, found.rmssd_ms, found.lf_ms2) == pytest.approx(
        (made.sdnn_ms, made.rmssd_ms, 312.5), rel=0.12
    )
