import numpy as np
import pytest
from scipy import signal

from vitalflow.beats.analyse import find_beats
from vitalflow.datasets.marked_signals import read_mitdb
from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.dsp.conditioning import condition_ecg, condition_respiration
from vitalflow.dsp.spectra import mvdr, welch
from vitalflow.learn.events import match_events
from vitalflow.studies.stress.checks import check_beats

FREQUENCY = np.arange(0.005, 1.9, 0.005)
COARSE = FREQUENCY[::10]  # enough for a flat spectrum


def test_mvdr_resolves_two_close_tones_at_their_power(rng):
    time = np.arange(4000) / 4
    x = 2 * np.sin(2 * np.pi * 0.2 * time) + np.sin(2 * np.pi * 0.25 * time) + rng.normal(0, 0.05, len(time))
    power = mvdr(x, x, 4, 40, FREQUENCY).x * 4 / 40
    peaks = signal.find_peaks(power, height=0.05)[0]
    assert FREQUENCY[peaks] == pytest.approx([0.2, 0.25])
    assert power[peaks] == pytest.approx([2, 0.5], rel=0.1)


@pytest.mark.parametrize("estimator", [lambda x, y: mvdr(x, y, 4, 16, COARSE), lambda x, y: welch(x, y, 4, 64)])
@pytest.mark.parametrize("noise", [0.5, 1, 30])
def test_density_and_coherence_of_a_noisy_copy_match_the_closed_form(rng, estimator, noise):
    x = rng.normal(size=20_000)
    spectra = estimator(x, x + rng.normal(0, noise, len(x)))
    assert np.median(spectra.x) == pytest.approx(2 / 4, rel=0.05)
    assert np.median(spectra.coherence) == pytest.approx(1 / (1 + noise**2), abs=0.02)


def test_mvdr_cross_spectrum_has_the_phase_of_a_delay(rng):
    x = rng.normal(size=20_000)
    assert np.angle(mvdr(x, np.roll(x, 1), 4, 16, np.array([0.5])).cross) == pytest.approx(
        -2 * np.pi * 0.5 / 4, abs=0.02
    )


@pytest.mark.parametrize(
    ("condition", "hz", "gain"),
    [
        (condition_ecg, 10, 1),
        (condition_ecg, 50, 0),
        (condition_ecg, 60, 0),
        (condition_ecg, 0.1, 0),
        (condition_ecg, 120, 0),
        (condition_respiration, 0.4, 1),
        (condition_respiration, 10, 0),
        (condition_respiration, 0.01, 0),
    ],
)
def test_conditioning_passes_its_band_only(condition, hz, gain):
    tone = np.sin(2 * np.pi * hz * np.arange(100_000) / 500)
    assert np.abs(condition(tone, 500)[20_000:30_000]).max() == pytest.approx(gain, abs=0.03)


@pytest.mark.parametrize(("fs", "gain", "bpm"), [(100, 1, 70), (360, -1000, 45), (1000, 1e-3, 150)])
def test_beats_at_any_rate_polarity_and_gain_across_blocks_and_a_gap(rng, fs, gain, bpm):
    person = simulate_person(rng, 320, fs, bpm, 15)
    ecg = gain * person.ecg
    ecg[100 * fs : 120 * fs] = np.nan
    beats = find_beats(ecg, fs)
    scores = match_events(person.beats_s[np.abs(person.beats_s - 110) > 10], beats.r_peaks_s, 0.01)
    assert scores["fp"] + scores["fn"] <= 2
    assert beats.heart_rate_bpm == pytest.approx(bpm, abs=0.5)


def test_no_beats_in_a_flat_line_or_noise(rng):
    for values in (np.ones(30_000), rng.normal(size=30_000), rng.normal(size=30_000).cumsum()):
        assert find_beats(values, 250).heart_rate_bpm is None


def test_events_are_matched_one_to_one():
    assert match_events(np.array([1, 1.1, 5]), np.array([1.05, 3]), 0.15) == {"tp": 1, "fp": 1, "fn": 2, "f1": 0.4}


def test_beats_against_the_annotators_of_mitdb(real_files):
    scores = check_beats(read_mitdb(real_files("mitdb")[0].parent))
    assert scores["default"]["f1"] >= 0.98 > scores["sleepecg"]["f1"]
