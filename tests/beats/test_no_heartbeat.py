"""Hum, pacing spikes, other signals and a lead that is off give no beats, in any command. All signals are simulated."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from vitalflow import assess_stress, classify_rhythm, find_beats, triage
from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.datasets.simulate.heartbeats import ecg_from_beats
from vitalflow.errors import InputError
from vitalflow.studies.rhythm.analyse import judge_pieces
from vitalflow.studies.rhythm.model import RhythmModel
from vitalflow.studies.stress.analyse import baseline_of, score_minute
from vitalflow.studies.stress.model import load_model
from vitalflow.studies.stress.series import make_series

FS = 250
NOISE_MV = 0.012
PACED_WAVES = np.array([[0.06, 0.025, 1.1], [0.14, 0.025, -0.2], [0.35, 0.06, -0.35]])  # timed from the spike
seeded = settings(max_examples=25, deadline=None, derandomize=True)


def sinus(seconds, fs=FS):
    """Return the times of beats at about 70 bpm, and their ECG."""
    rng = np.random.default_rng(0)
    times = np.cumsum(rng.normal(0.85, 0.02, 2 * seconds))
    times = times[times < seconds - 0.3]
    return times, ecg_from_beats(times, seconds * fs, fs) + rng.normal(0, NOISE_MV, seconds * fs)


def paced(seconds, captured, fs=FS, height_mv=2, width_s=0.004, overshoot=0.3, leads_s=(0,)):
    """Return the times of the spikes that capture, which `captured` picks from those at 70 a minute, and the ECG."""
    times = np.arange(0.5, seconds - 0.6, 60 / 70)
    ecg = ecg_from_beats(times[captured], seconds * fs, fs, PACED_WAVES)
    width = max(round(width_s * fs), 1)
    for start in np.rint(np.subtract.outer(times, leads_s).ravel() * fs).astype(int):
        ecg[start : start + width] += height_mv
        ecg[start + width : start + 2 * width] -= overshoot * height_mv
    return times[captured], ecg + np.random.default_rng(0).normal(0, NOISE_MV, len(ecg))


def lead_off(kind, samples):
    time_s = np.arange(samples) / FS
    noise = np.random.default_rng(1).normal(size=samples)
    return {
        "zeros": np.zeros(samples),
        "rail": 5 + NOISE_MV * noise,
        "faint noise": 0.003 * noise,
        "steps of the converter": 0.005 * np.rint(noise / 2),
        "drift": 2 * np.sin(time_s / 3) + 0.003 * noise,
        "hum": np.sin(2 * np.pi * 50 * time_s) + NOISE_MV * noise,
    }[kind]


LEAD_OFF = ["zeros", "rail", "faint noise", "steps of the converter", "drift", "hum"]


@seeded
@given(
    fs=st.sampled_from([100, 125, 128, 130, 250, 500]),
    hum_hz=st.sampled_from([49.9, 50, 60, 60.2]),
    size_mv=st.floats(0.2, 2),
    harmonics=st.sampled_from([0, 0.2]),
    phase=st.floats(0, 6),
)
def test_hum_neither_adds_nor_moves_beats_at_the_ends_or_beside_a_gap(fs, hum_hz, size_mv, harmonics, phase):
    times, ecg = sinus(24, fs)
    angle = 2 * np.pi * hum_hz * np.arange(len(ecg)) / fs + phase
    ecg += size_mv * (np.sin(angle) + harmonics * np.sin(2 * angle) + harmonics * np.sin(3 * angle))
    ecg[round((times[12] + 0.5) * fs) : round((times[14] + 0.5) * fs)] = np.nan
    assert find_beats(ecg, fs).r_peaks_s == pytest.approx(np.delete(times, [13, 14]), abs=0.01)


@seeded
@given(
    captured=st.sampled_from([slice(0), slice(None, None, 2), slice(10), slice(None)]),
    fs=st.sampled_from([125, 250, 500, 2000]),
    height_mv=st.sampled_from([-5, -2, 1, 3]),
    width_s=st.sampled_from([0.002, 0.004, 0.008]),
    overshoot=st.sampled_from([0, 0.3]),
    leads_s=st.sampled_from([(0,), (0, 0.16)]),
)
def test_only_the_spikes_that_capture_are_beats(captured, fs, height_mv, width_s, overshoot, leads_s):
    times, ecg = paced(20, captured, fs, height_mv, width_s, overshoot, leads_s)
    beats = find_beats(ecg, fs)
    assert beats.r_peaks_s == pytest.approx(times, abs=0.2)
    assert bool(len(beats.lone_spikes_s)) == (captured != slice(None))


@pytest.mark.parametrize(
    ("captured", "bpm", "decision"), [(slice(0), None, "unreadable"), (slice(0, None, 2), 35, "abnormal")]
)
def test_every_study_knows_spikes_without_capture(caplog, captured, bpm, decision):
    _, ecg = paced(60, captured)
    [window] = classify_rhythm(ecg, FS).windows
    assert (window.rhythm, window.heart_rate_bpm, window.send) == ("other", pytest.approx(bpm, abs=0.5), True)
    assert "fails to capture" in caplog.text
    assert {(window.decision, "capture" in window.reason) for window in triage(ecg, FS)} == {(decision, True)}
    assert assess_stress(ecg, FS)[0].heart_rate_bpm is None


@pytest.mark.parametrize("kind", ["pulse", "square", "calibration", "sawtooth", "sounds"])
def test_another_signal_has_no_beats_and_no_rhythm(rng, caplog, kind):
    times, _ = sinus(30)
    time_s = np.arange(30 * FS) / FS

    def bumps(*waves):
        return ecg_from_beats(times, len(time_s), FS, np.array(waves))

    signal = {
        "pulse": bumps([0, 0.045, 1], [0.1, 0.07, 0.5], [0.3, 0.08, 0.35]),
        "square": time_s % 1 < 0.5,
        "calibration": (time_s + 0.5) % 1 < 0.1,
        "sawtooth": time_s % 1,
        "sounds": bumps([0, 0.02, 1], [0.3, 0.015, 0.6]) * np.sin(2 * np.pi * 35 * time_s),
    }[kind] + rng.normal(0, 0.005, len(time_s))
    assert len(find_beats(signal, FS).r_peaks_s) == 0
    assert "not like an ECG" in caplog.text
    assert [window.rhythm for window in classify_rhythm(signal, FS).windows] == ["noisy"]
    assert {window.decision for window in triage(signal, FS)} == {"unreadable"}


@seeded
@given(kind=st.sampled_from(LEAD_OFF), start_s=st.floats(0, 45), length_s=st.floats(4, 35))
def test_a_lead_that_is_off_gives_no_beat_no_rate_and_no_pause(kind, start_s, length_s):
    times, ecg = sinus(60)
    off = slice(round(start_s * FS), round((start_s + length_s) * FS))
    ecg[off] = lead_off(kind, len(ecg[off]))
    beats = find_beats(ecg, FS)
    assert np.abs(beats.r_peaks_s[:, None] - times).min(axis=1).max() < 0.05
    assert beats.usable_share < 1 - (len(ecg[off]) / FS - 1.5) / 60
    rhythm = classify_rhythm(ecg, FS)
    assert rhythm.pauses == []
    assert [(window.rhythm, window.heart_rate_bpm) for window in rhythm.windows] == [("noisy", None)]


@pytest.mark.parametrize("kind", ["zeros", "rail", "hum"])
def test_no_interval_crosses_a_short_dropout(kind):
    times, ecg = sinus(30)
    off = slice(round((times[15] + 0.45) * FS), round((times[17] + 0.5) * FS))
    ecg[off] = lead_off(kind, len(ecg[off]))
    assert np.nanmax(find_beats(ecg, FS).intervals_s) < 1


@pytest.mark.parametrize(("start_s", "end_s"), [(20, 70), (25, 90), (0, 65), (5, 90)])
def test_asystole_is_never_put_down_to_noise(rng, caplog, start_s, end_s):
    times, _ = sinus(90)
    times = times[(times < start_s) | (times > end_s)]
    ecg = ecg_from_beats(times, 90 * FS, FS) + rng.normal(0, NOISE_MV, 90 * FS)
    silent = classify_rhythm(ecg, FS).windows[1]
    assert (silent.rhythm, silent.heart_rate_bpm, silent.send) == ("other", None, True)
    assert "asystole" in caplog.text
    assert find_beats(ecg, FS).r_peaks_s == pytest.approx(times, abs=0.02)


def test_a_live_window_with_its_lead_off_has_no_rate():
    _, ecg = sinus(30)
    ecg[20 * FS :] = lead_off("faint noise", 10 * FS)
    [(window, _)] = judge_pieces([ecg], FS, RhythmModel.load(), first=3)
    assert (window.start_s, window.rhythm, window.heart_rate_bpm) == (90, "noisy", None)


def test_measured_breathing_is_never_compared_with_derived(rng):
    rest, task = (simulate_person(rng, 60, FS, bpm, breaths).ecg for bpm, breaths in ((68, 12), (72, 14)))
    belt = np.sin(2 * np.pi * 0.5 * np.arange(len(task)) / FS)
    [derived] = assess_stress(task, FS, baseline_ecg=rest)
    [measured] = assess_stress(task, FS, respiration=belt, baseline_ecg=rest)
    assert (measured.stress_probability, measured.breaths_per_min) == (derived.stress_probability, 30)

    model = load_model()
    with_belt = baseline_of(iter([make_series(rest, FS, belt, FS)]))
    assert score_minute(0, make_series(task, FS), model, with_belt).stress_probability == derived.stress_probability
    with pytest.raises(InputError, match="the baseline has none"):
        assess_stress(task, FS, belt, rest, model | {"respiration": "measured"})


@pytest.mark.parametrize(("start_s", "end_s", "has_rate"), [(15, 40, False), (30, 42, False), (20, 24, True)])
def test_a_long_pause_is_listed_with_a_warning_and_no_rate(rng, caplog, start_s, end_s, has_rate):
    times, _ = sinus(60)
    times = times[(times < start_s) | (times > end_s)]
    rhythm = classify_rhythm(ecg_from_beats(times, 60 * FS, FS) + rng.normal(0, NOISE_MV, 60 * FS), FS)
    assert [pause.duration_s for pause in rhythm.pauses] == pytest.approx([np.diff(times).max()], abs=0.1)
    assert (rhythm.windows[0].heart_rate_bpm is not None) == has_rate
    assert ("without beats" in caplog.text) != has_rate
