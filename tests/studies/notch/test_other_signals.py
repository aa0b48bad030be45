"""Signals that are no pulse wave, and time in which the sensor is dead."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from vitalflow.cli.main import main
from vitalflow.datasets.bidmc import read_bidmc
from vitalflow.datasets.simulate.pulse import simulate_pulse_wave
from vitalflow.live.analysis import Analysis
from vitalflow.live.source import Chunk, Signal
from vitalflow.studies.notch.analyse import find_pulses, usable_share
from vitalflow.studies.notch.default import Pulse, PulseDetector

ONSETS_S = np.arange(0.5, 59, 0.85)


def pulse_wave(fs=100, seed=0):
    return simulate_pulse_wave(np.random.default_rng(seed), ONSETS_S, 60 * fs, fs)


def ecg(fs, bpm=70, qrs_s=0.012, t_height=0.3, seconds=30):
    phase_s = np.arange(seconds * fs) / fs % (60 / bpm)
    waves = ((0.08, 0.02, 0.12), (0.2, qrs_s, 1), (0.2 + 2.5 * qrs_s, qrs_s, -0.25), (0.43, 0.045, t_height))
    clean = sum(height * np.exp(-0.5 * ((phase_s - at_s) / width_s) ** 2) for at_s, width_s, height in waves)
    return clean + np.random.default_rng(0).normal(0, 0.01, len(clean))


def streamed(samples, fs, size, **options):
    detector = PulseDetector(fs, **options)
    chunks = np.split(samples, range(size, len(samples), size))
    return [pulse for chunk in chunks for pulse in detector.push(chunk)] + detector.finish()


@settings(max_examples=25)
@given(
    st.sampled_from([100, 128, 250, 500]),
    st.integers(45, 105),
    st.floats(0.008, 0.025),
    st.floats(-0.4, 0.9),
    st.sampled_from([1, -1000]),
)
def test_no_ecg_has_pulses(fs, bpm, qrs_s, t_height, gain):
    assert find_pulses(gain * ecg(fs, bpm, qrs_s, t_height), fs) == []


SHAPES = {
    "sine": np.sin,
    "square": signal.square,
    "triangle": lambda phase: signal.sawtooth(phase, 0.5),
    "flicker": lambda phase: np.abs(np.sin(phase / 2)),
}


@settings(max_examples=30)
@given(st.sampled_from(sorted(SHAPES)), st.sampled_from([50, 125, 500]), st.floats(0.6, 3), st.floats(0, 0.03))
def test_no_test_signal_has_pulses(shape, fs, hz, noise):
    wave = SHAPES[shape](2 * np.pi * hz * np.arange(30 * fs) / fs)
    assert find_pulses(wave + np.random.default_rng(0).normal(0, noise, len(wave)), fs) == []


@pytest.mark.parametrize("per_minute", [15, 26])
def test_breaths_are_no_pulses(per_minute, caplog):
    phase = 2 * np.pi * per_minute / 60 * np.arange(6000) / 50
    assert find_pulses(np.sin(phase) + 0.3 * np.sin(2 * phase), 50) == []
    assert "no pulses were found" in caplog.text


def test_the_command_names_an_ecg_and_a_channel_of_movement(cli, tmp_path):
    np.savetxt(tmp_path / "a.csv", ecg(100))
    np.savetxt(tmp_path / "b.csv", pulse_wave().samples, header="acc_z", comments="")
    _, [of_ecg, of_movement], _ = cli("notch", tmp_path / "a.csv", tmp_path / "b.csv", "--fs", 100)
    assert (of_ecg["pulses"], of_ecg["usable_share"], of_ecg["pulseless_s"]) == ([], 0, 30)
    assert "looks like an ECG" in of_ecg["warnings"][0]
    assert "movement or breathing" in of_movement["warnings"][0]


@pytest.mark.parametrize("size", [7, 130, 999])
def test_a_stream_is_screened_alike_in_any_chunks(size):
    samples = np.r_[pulse_wave().samples[:2000], ecg(100, seconds=20), pulse_wave().samples[:2000]]
    pulses = streamed(samples, 100, size)
    assert pulses == streamed(samples, 100, len(samples))
    assert len(pulses) >= 40 and not any(24 < pulse.peak_s < 36 for pulse in pulses)
    assert any(24 < pulse.peak_s < 36 for pulse in streamed(samples, 100, size, screen=False))


def test_the_live_page_has_no_rate_from_an_ecg_on_its_pulse_input():
    class Source:
        has_readings = False

        def __init__(self):
            self.signals = {"pulse": Signal(fs=100, unit="")}

    def rates_of(samples):
        analysis = Analysis(Source())
        analysis.push(Chunk({"pulse": samples}))
        return [bpm for _, bpm, *_ in analysis.rates]

    assert rates_of(ecg(100)) == [None, None]
    assert rates_of(pulse_wave().samples[:3000]) == pytest.approx([60 / 0.85] * 2, abs=1)


@settings(max_examples=40)
@given(
    st.sampled_from([0, 1, -3, 40]),
    st.sampled_from([0, 0.002, 0.3]),
    st.integers(0, 30),
    st.integers(12, 30),
    st.sampled_from([1, -1]),
)
def test_dead_time_has_no_pulses_and_the_rest_keeps_its_own(level, noise, start_s, length_s, sign):
    wave = pulse_wave()
    end_s = start_s + length_s
    wave.samples[100 * start_s : 100 * end_s] = np.random.default_rng(0).normal(level, noise, 100 * length_s)
    pulses = find_pulses(sign * wave.samples, 100)
    found_s = np.array([pulse.peak_s for pulse in pulses])
    blur_s = 4 if noise > 0.1 else 0.5  # loud noise is known by a window, which may hold pulses too
    assert not ((found_s > start_s + blur_s) & (found_s < end_s - blur_s)).any()
    assert usable_share(pulses, 60) <= 1 - (length_s - 2) / 60
    for peak_s in wave.peaks_s[wave.peaks_s > end_s + 5]:
        assert np.abs(found_s - peak_s).min() < 0.03


def test_dither_does_not_decide_the_polarity_and_the_summary_gives_its_time(tmp_path, rng, capsys):
    dither = rng.random(24_000) < 0.005
    np.savetxt(tmp_path / "a.csv", np.r_[np.round(-500 * pulse_wave().samples), dither])
    main(["notch", str(tmp_path / "a.csv"), "--fs", "100"])
    summary = capsys.readouterr().out
    assert f"{len(ONSETS_S)} pulses" in summary and "read as inverted" in summary
    assert "no pulse for 242 s, longest from 58 to 300 s" in summary


def test_two_stray_pulses_do_not_fill_a_minute():
    pulses = [Pulse(onset_s, onset_s + 0.2, None, None, None, "good") for onset_s in (1, 2)]
    assert usable_share(pulses, 60) < 0.1


def test_real_ecgs_have_no_pulses(real_files):
    for case in read_bidmc(real_files("bidmc")[0].parent):
        assert find_pulses(case.ecg[: 60 * 125], 125) == []
