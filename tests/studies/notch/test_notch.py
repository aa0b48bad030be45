import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, stats

from vitalflow.datasets.bidmc import read_bidmc
from vitalflow.datasets.marked_signals import read_capnobase
from vitalflow.datasets.simulate.pulse import simulate_pulse_wave
from vitalflow.errors import InputError
from vitalflow.studies.notch import reference
from vitalflow.studies.notch.against_ecg import score_against_ecg
from vitalflow.studies.notch.analyse import find_pulses, usable_share
from vitalflow.studies.notch.default import Pulse, PulseDetector, on_grid
from vitalflow.studies.notch.evaluate import marker_disagreement_ms, notch_errors, score_pulse_detection, summarize
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.marked_pulses import MarkedPulse, read_ppg_bp
from vitalflow.studies.notch.polarity import skewness


def wave_of(fs, seconds=30, seed=0, **shape):
    rng = np.random.default_rng(seed)
    onsets = 0.5 + np.cumsum(np.r_[0, rng.uniform(0.8, 0.95, 200)])
    return simulate_pulse_wave(rng, onsets[onsets < seconds - 1], round(seconds * fs), fs, **shape)


@pytest.mark.parametrize("fs", [25, 62.5, 125, 256, 1000])
@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (-5000, 2e6)], ids=["upright", "raw light"])
def test_landmarks_of_known_pulses(fs, gain, offset):
    wave = wave_of(fs)
    pulses = find_pulses(gain * wave.samples + offset, fs)
    assert [pulse.peak_s for pulse in pulses] == pytest.approx(wave.peaks_s, abs=0.025)
    assert [pulse.notch_s for pulse in pulses] == pytest.approx(wave.notches_s, abs=0.015)
    assert all(pulse.quality == "good" and 0.1 < pulse.notch_height < 0.5 for pulse in pulses)


def test_a_notchs_height_and_timing_are_shares_of_its_pulse():
    wave = wave_of(1000, noise=0)
    pulses = find_pulses(wave.samples, 1000)
    onsets_s, peaks_s, notches_s = np.transpose([(pulse.onset_s, pulse.peak_s, pulse.notch_s) for pulse in pulses])
    smooth = ndimage.gaussian_filter1d(wave.samples, 30)
    foot, peak, notch = smooth[np.rint(1000 * np.array([onsets_s, peaks_s, notches_s])).astype(int)]
    assert [pulse.notch_height for pulse in pulses] == pytest.approx((notch - foot) / (peak - foot), abs=0.01)
    timings = (notches_s - onsets_s)[:-1] / np.diff(wave.peaks_s)
    assert [pulse.notch_timing for pulse in pulses[:-1]] == pytest.approx(timings, abs=0.01)


@pytest.mark.parametrize("fs", [25, 99.7, 256, 1000])
def test_the_grid_keeps_time_at_any_rate(fs):
    clock_s = np.arange(round(3 * fs)) / fs
    grid = on_grid(clock_s, fs, 0, 0)
    assert len(grid) >= 296
    assert grid[1:] == pytest.approx(np.arange(1, len(grid)) / 100, abs=1e-9)


def test_skewness_is_scipys_and_zero_for_a_flat_row(rng):
    rows = rng.exponential(size=(3, 200))
    assert skewness(rows) == pytest.approx(stats.skew(rows, axis=1))
    assert skewness(np.ones((1, 200))).tolist() == [0]


def test_pulses_after_a_gap_keep_their_times():
    wave = wave_of(125)
    wave.samples[10 * 125 : 15 * 125] = np.nan
    found_s = np.array([pulse.peak_s for pulse in find_pulses(wave.samples, 125)])
    assert not ((found_s > 10) & (found_s < 15)).any()
    assert found_s[found_s > 15.5] == pytest.approx(wave.peaks_s[wave.peaks_s > 15.5], abs=0.025)


@pytest.mark.parametrize(("length_s", "found"), [(0.9, True), (0.55, False)], ids=["in a gap", "within the rhythm"])
def test_a_faint_pulse_counts_only_where_the_rhythm_misses_one(length_s, found):
    def pulses_at(onsets_s):
        return simulate_pulse_wave(np.random.default_rng(0), onsets_s, 2500, 100, reflection=0, noise=0)

    slots_s = 0.5 + length_s * np.arange(24)
    faint = pulses_at(slots_s[[11]])
    strong = pulses_at(np.delete(slots_s, 11) if found else slots_s[::2])
    pulses = find_pulses(strong.samples + 0.15 * faint.samples, 100)
    assert [pulse.peak_s for pulse in pulses if pulse.quality == "good"] == pytest.approx(strong.peaks_s, abs=0.03)
    poor_s = [pulse.peak_s for pulse in pulses if pulse.quality == "poor"]
    assert poor_s == pytest.approx(faint.peaks_s if found else [], abs=0.05)


def test_a_slow_rate_and_an_unknown_polarity_are_refused():
    assert PulseDetector(24.6).fs == 24.6
    with pytest.raises(InputError, match="24 Hz is too slow"):
        PulseDetector(24)
    with pytest.raises(InputError, match="auto, upright, inverted, and is 'down'"):
        PulseDetector(100, polarity="down")


def test_the_usable_share_leaves_out_poor_pulses_and_long_waits():
    qualities = {0: "good", 1: "poor", 2: "good", 3: "good", 9: "good"}
    pulses = [Pulse(onset_s, onset_s + 0.2, None, None, None, quality) for onset_s, quality in qualities.items()]
    assert usable_share(pulses, duration_s=10) == pytest.approx((1 + 1 + 1.5 + 1) / 10)
    assert usable_share(pulses[:1], duration_s=1) == 0


@given(
    st.sampled_from([25, 99.7, 125, 500]),
    st.lists(st.integers(0, 700), min_size=1, max_size=6).filter(lambda s: sum(s) > 30),
    st.integers(0, 9),
)
def test_chunking_changes_nothing(fs, sizes, seed):
    samples = wave_of(fs, 25, seed, noise=0.03).samples
    samples[round(12 * fs) :][: seed * 9] = np.nan
    detector = PulseDetector(fs)
    cuts = np.cumsum(np.resize(sizes, len(samples)))
    pulses = [pulse for chunk in np.split(samples, cuts[cuts < len(samples)]) for pulse in detector.push(chunk)]
    assert pulses + detector.finish() == find_pulses(samples, fs) != []


def test_recovers_from_a_bad_start_an_artefact_and_a_change_of_gain(rng):
    wave = wave_of(125, 60)
    samples = wave.samples * np.where(np.arange(7500) > 5600, 0.05, 1)
    for start in (0, 3000):
        samples[start : start + 400] += rng.normal(0, 3, 400).cumsum()
    clean = [peak for peak in wave.peaks_s if min(abs(peak - trouble) for trouble in (1.5, 25.5, 44.8)) > 4.5]
    found = np.array([pulse.peak_s for pulse in find_pulses(samples, 125)])
    assert max(np.abs(found - peak).min() for peak in clean) < 0.03


def test_no_notch_where_there_is_none():
    wave = wave_of(125, reflection=0)
    assert [pulse.notch_s for pulse in find_pulses(wave.samples, 125)] == [None] * len(wave.peaks_s)


@pytest.mark.parametrize("fs", [25, 125])
def test_flat_line_noise_and_scraps_have_no_pulses(rng, fs):
    noise = rng.normal(size=1800 * fs)
    for samples in (np.full(5000, 3.3), noise, noise.cumsum(), noise[:2], [], np.full(500, np.nan)):
        assert find_pulses(samples, fs) == []


@pytest.mark.parametrize("finder", [reference.adaptive_onsets, reference.fixed_delta_onsets])
def test_the_papers_detectors_work_on_a_clean_wave(finder):
    wave = wave_of(40, reflection=0.2)
    notches = [notch for _, notch in reference.curvature_pulses(wave.samples, 40, finder)]
    # The sharpest bend comes before the trough, by up to two samples.
    # In the flat end, the adaptive threshold sinks until it cuts the last pulse short.
    np.testing.assert_allclose(notches[: len(wave.notches_s) - 1], wave.notches_s[:-1] - 0.03, atol=0.03)


def test_the_papers_perceptron_learns_where_clean_pulses_have_their_notch(rng):
    phase = np.arange(33) / 32

    def pulse(echo):
        wave = np.exp(-(((phase - 0.2) / 0.1) ** 2)) + 0.5 * np.exp(-(((phase - echo) / 0.1) ** 2))
        return MarkedPulse("a", wave, 40, 0, 0.8, 0.8 * (0.2 + echo) / 2)

    network = reference.fit_perceptron([pulse(echo) for echo in rng.uniform(0.45, 0.8, 60)], 0)
    for unseen in map(pulse, (0.5, 0.75)):
        assert reference.perceptron_notch(network, unseen) == pytest.approx(unseen.notch_s, abs=0.0125)


def test_the_command_lists_and_draws_the_pulses(cli, tmp_path):
    wave = wave_of(125)
    np.savetxt(tmp_path / "a.csv", wave.samples, header="PPG", comments="")
    status, [result], _ = cli("notch", tmp_path / "a.csv", "--fs", 125, "--plot", tmp_path / "p.png")
    assert (status, result["channel"]) == (0, "PPG")
    assert [pulse["notch_s"] for pulse in result["pulses"]] == pytest.approx(wave.notches_s, abs=0.015)
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_the_command_says_when_it_finds_no_pulse(cli, tmp_path, rng):
    np.savetxt(tmp_path / "a.csv", rng.normal(size=1000))
    status, [result], stderr = cli("notch", tmp_path / "a.csv", "--fs", 100)
    assert (status, result["pulses"], result["usable_share"]) == (0, [], 0)
    assert "no pulses were found" in stderr


@pytest.mark.slow
def test_against_the_annotators_of_ppg_bp(real_files):
    pulses = read_ppg_bp(real_files("ppg-bp-notch")[0].parent)
    scores = summarize(notch_errors(pulses, 0), 0)["as recorded"]
    # These two figures follow from the benchmark's own marks, whatever our detector does.
    first_s, second_s, tool_s = np.transpose([[p.others_s[name] for name in ("MG", "PC", "PulseAnal")] for p in pulses])
    disagreement_ms = 1000 * np.nanmean(np.abs(first_s - second_s))
    tool_error_ms = 1000 * np.nanmean(np.abs(tool_s - (first_s + second_s) / 2))
    assert (disagreement_ms, tool_error_ms) == pytest.approx((3.7, 24.3), abs=0.05)
    assert marker_disagreement_ms(pulses) == pytest.approx(disagreement_ms)
    assert scores["PulseAnal"]["mae_ms"]["value"] == pytest.approx(tool_error_ms)
    assert scores["PulseAnal_calibrated"]["mae_ms"]["value"] <= 8.3  # what a constant offset gives it
    assert scores["perceptron_calibrated"]["default_less_this"]["ci95"][1] < 0
    assert scores["default"]["mae_ms"]["value"] <= 10
    assert scores["default"]["within_30_ms"] >= 0.95
    assert scores["default"]["found"] >= 0.97


def test_pulses_against_capnobases_marks(real_files):
    scores = score_pulse_detection(read_capnobase(real_files("capnobase")[0].parent), NotchModel.load())
    assert scores["default"]["f1"] >= max(0.999, scores["neurokit2"]["f1"])


def high_passed(fs=100):
    """As the common hobby sensor gives it: the fall is then steeper than the rise."""
    time = np.arange(30 * fs) / fs % 0.95
    bumps = ((0.3, 0.055, 1), (0.5, 0.06, -0.45), (0.67, 0.06, 0.25), (0.82, 0.06, -0.2))
    return 500 + 300 * sum(height * np.exp(-0.5 * ((time - at) / width) ** 2) for at, width, height in bumps)


@pytest.mark.parametrize(("sign", "polarity"), [(1, "upright"), (-1, "inverted")])
def test_polarity_of_a_high_passed_sensor_and_the_option(cli, tmp_path, sign, polarity):
    np.savetxt(tmp_path / "a.csv", sign * high_passed())
    _, [result], _ = cli("notch", tmp_path / "a.csv", "--fs", 100)
    assert (result["polarity"], result["usable_share"] > 0.9) == (polarity, True)
    assert [pulse["peak_s"] for pulse in result["pulses"]] == pytest.approx(0.3 + 0.95 * np.arange(32), abs=0.02)
    other = {"upright": "inverted", "inverted": "upright"}[polarity]
    _, [forced], _ = cli("notch", tmp_path / "a.csv", "--fs", 100, "--polarity", other)
    assert (forced["polarity"], forced["pulses"] != result["pulses"]) == (other, True)


@pytest.mark.parametrize(("length_s", "drift"), [(0.3, 0), (0.4, 1), (0.9, 3), (1.8, 1)])
def test_fast_slow_and_drifting_pulses_are_all_found(rng, length_s, drift):
    wave = simulate_pulse_wave(rng, 0.5 + length_s * np.arange(60), round(100 + 6000 * length_s), 100)
    baseline = drift * np.sin(np.arange(len(wave.samples)) / 100 * 0.6)
    assert [p.peak_s for p in find_pulses(wave.samples + baseline, 100)] == pytest.approx(wave.peaks_s, abs=0.05)


def test_the_usable_share_shows_a_half_of_noise(cli, tmp_path, rng):
    np.savetxt(tmp_path / "a.csv", np.r_[wave_of(100).samples, rng.normal(0, 0.3, 3000)])
    _, [result], stderr = cli("notch", tmp_path / "a.csv", "--fs", 100)
    assert result["usable_share"] == pytest.approx(0.47, abs=0.06)
    assert "good pulses" in stderr


def test_on_bidmc_it_is_as_good_as_neurokit(real_files):
    cases = read_bidmc(real_files("bidmc")[0].parent)
    methods = score_against_ecg(cases, NotchModel.load(), 0)["methods"]
    scores = {name: method["f1"]["value"] for name, method in methods.items()}
    assert scores["default"] >= max(scores.values()) - 0.002  # of the few records here
