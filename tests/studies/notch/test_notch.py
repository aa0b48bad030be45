import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vitalflow.datasets.bidmc import read_bidmc
from vitalflow.datasets.marked_signals import read_capnobase
from vitalflow.datasets.simulate.pulse import simulate_pulse_wave
from vitalflow.studies.notch import reference
from vitalflow.studies.notch.against_ecg import score_against_ecg
from vitalflow.studies.notch.analyse import find_pulses
from vitalflow.studies.notch.data import load_pulses
from vitalflow.studies.notch.default import PulseDetector
from vitalflow.studies.notch.evaluate import marker_disagreement_ms, notch_errors, score_pulse_detection, summarize
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.marked_pulses import MarkedPulse, read_ppg_bp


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


@given(
    st.sampled_from([25, 99.7, 125, 500]),
    st.lists(st.integers(0, 700), min_size=1, max_size=6).filter(lambda s: sum(s) > 30),
    st.integers(0, 9),
)
def test_chunking_changes_nothing(fs, sizes, seed):
    samples = wave_of(fs, 25, seed, noise=0.03).samples
    samples[round(12 * fs) :][: seed * 9] = np.nan
    detector, cuts = PulseDetector(fs), np.cumsum(np.resize(sizes, len(samples)))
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


def test_the_papers_perceptron_learns_where_clean_pulses_have_their_notch():
    phase, rng = np.arange(33) / 32, np.random.default_rng(0)

    def pulse(echo):
        wave = np.exp(-(((phase - 0.2) / 0.1) ** 2)) + 0.5 * np.exp(-(((phase - echo) / 0.1) ** 2))
        return MarkedPulse("a", wave, 40, 0, 0.8, 0.8 * (0.2 + echo) / 2)

    network = reference.fit_perceptron([pulse(echo) for echo in rng.uniform(0.45, 0.8, 60)], 0)
    for unseen in map(pulse, (0.5, 0.75)):
        assert reference.perceptron_notch(network, unseen) == pytest.approx(unseen.notch_s, abs=0.0125)


def test_command_and_a_sheet_of_marks(cli, tmp_path):
    wave = wave_of(125)
    np.savetxt(tmp_path / "a.csv", wave.samples, header="PPG", comments="")
    _, [result], _ = cli("notch", tmp_path / "a.csv", "--fs", 125, "--plot", tmp_path / "p.png")
    rows = [
        f"a.csv,{n % 2},{p['notch_s']},125,{p['onset_s']},{p['onset_s'] + 0.8}" for n, p in enumerate(result["pulses"])
    ]
    (tmp_path / "s.csv").write_text("\n".join(["file,subject,label,rate,start,end", *rows]))
    pulses, _ = load_pulses(tmp_path / "s.csv", "sheet")
    assert len(pulses) == len(wave.peaks_s)
    assert summarize(notch_errors(pulses, 0), 0)["as recorded"]["default"]["mae_ms"]["value"] < 5


def test_against_the_annotators_of_ppg_bp(real_files):
    pulses = read_ppg_bp(real_files("ppg-bp-notch")[0].parent)
    scores = summarize(notch_errors(pulses, 0), 0)["as recorded"]
    assert marker_disagreement_ms(pulses) == pytest.approx(3.7, abs=0.05)
    assert scores["PulseAnal"]["mae_ms"]["value"] == pytest.approx(24.3, abs=0.05)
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
    scores = {
        name: own["f1"]["value"] for name, own in score_against_ecg(cases, NotchModel.load(), 0)["methods"].items()
    }
    assert scores["default"] >= max(scores.values()) - 0.002  # of the few records here
