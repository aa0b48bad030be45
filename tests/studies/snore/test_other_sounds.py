"""Machines, dead inputs and bouts, on simulated sounds; and the scoring of repeated clips."""

import io

import numpy as np
import pandas as pd
import pypdf
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import signal

from tests.studies.snore.test_snore import bursts
from tests.typed import problems
from vitalflow.cli.main import main
from vitalflow.datasets.archive import write_archive
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.report.cards import render
from vitalflow.studies.snore._clips import Clip, call_clips, read_numbered_clips, score_clips
from vitalflow.studies.snore._steps.evaluate import _on_repeated_clips
from vitalflow.studies.snore.analyse import detect_snoring
from vitalflow.studies.snore.metrics import _ClipScores
from vitalflow.studies.snore.night_report import html_report, pdf_report
from vitalflow.studies.snore.plots import plot_timeline, plot_trend
from vitalflow.studies.snore.simulate import FS, _simulate_clips, simulate_sound

STEP = 2.0**-15  # of 16-bit audio
TIME_S = np.arange(round(1.2 * FS)) / FS


def harmonics(pitch_hz, count=6):
    phase = 2 * np.pi * np.cumsum(np.broadcast_to(pitch_hz, TIME_S.shape)) / FS
    return sum(np.sin(k * phase) / k for k in range(1, count + 1))


def deep_noise(rng, samples):
    noise = signal.sosfilt(signal.butter(2, (50, 300), "band", fs=FS, output="sos"), rng.normal(size=samples))
    return noise / noise.std()


def in_a_room(rng, sound, seconds=50, onsets_s=None):
    """Repeat a sound 20 dB above a room's noise."""
    night = rng.normal(0, 0.003, seconds * FS)
    for onset_s in np.arange(0.33, seconds - 2, 3.47) if onsets_s is None else onsets_s:
        start = round(onset_s * FS)
        night[start : start + len(sound)] += 0.03 * sound / sound.std()
    return night


def snore(rng):
    return simulate_sound(rng, "snoring")[FS : FS + len(TIME_S)]


MACHINES = {
    "two short buzzes": lambda rng: harmonics(175) * (TIME_S % 0.45 < 0.25),
    "a motor that spins up": lambda rng: harmonics(190 * (1 - np.exp(-TIME_S / 0.05))),
    "a motor that wavers": lambda rng: harmonics(150 + 1.5 * np.sin(2 * np.pi * 3 * TIME_S)),
    "a phone that rattles on a table": lambda rng: harmonics(160) * (1 + 0.4 * np.sin(2 * np.pi * 31 * TIME_S)),
    "a buzz that swells": lambda rng: harmonics(165) * np.hanning(len(TIME_S)),
    "an alarm": lambda rng: harmonics(310, 3),
    "a pump": lambda rng: harmonics(48, 12) + 0.3 * deep_noise(rng, len(TIME_S)),
    "a fan that turns": lambda rng: (deep_noise(rng, len(TIME_S)) + harmonics(90, 2)) * np.hanning(len(TIME_S)),
    "passing traffic": lambda rng: deep_noise(rng, len(TIME_S)) * np.hanning(len(TIME_S)),
}


@pytest.mark.parametrize("name", MACHINES)
def test_a_machine_at_a_breathing_pace_is_not_snoring(rng, name):
    night = detect_snoring(in_a_room(rng, MACHINES[name](rng)), FS)
    assert (night.segments[0].snoring, night.bouts) == (False, [])


@settings(max_examples=15)
@given(st.floats(30, 300), st.integers(1, 10))
def test_no_motor_that_is_switched_on_and_off_is_snoring(pitch_hz, count):
    night = detect_snoring(in_a_room(np.random.default_rng(0), harmonics(pitch_hz, count), 35), FS)
    assert (night.segments[0].snoring, night.bouts) == (False, [])


@pytest.mark.parametrize("mains_hum", [0, 0.01])
def test_a_rattle_and_a_wandering_hum_are_snores_even_beside_a_machine(rng, mains_hum):
    hum = harmonics(80 + 40 * TIME_S, 2) * np.hanning(len(TIME_S)) ** 0.5
    for sound in (snore(rng), hum):
        night = in_a_room(rng, sound) + mains_hum * np.sin(2 * np.pi * 100 * np.arange(50 * FS) / FS)
        assert detect_snoring(night, FS).segments[0].snoring


def dither(rng, samples):
    return np.rint(rng.triangular(-1, 0, 1, samples)) * STEP


DEAD = {
    "zeros": lambda rng, samples: np.zeros(samples),
    "a constant": lambda rng, samples: np.full(samples, 0.37),
    "dither": dither,
    "dither in 8 bits, on an offset": lambda rng, samples: 256 * dither(rng, samples) + 0.1,
    "dither in stereo": lambda rng, samples: dither(rng, (samples, 2)),
    "smeared dither": lambda rng, samples: rng.normal(0, STEP, samples),
    "zeros with clicks": lambda rng, samples: 0.5 * (np.arange(samples) % (7 * FS) == 100),
}


@pytest.mark.parametrize("name", DEAD)
def test_a_muted_microphone_has_heard_nothing(rng, caplog, name):
    night = detect_snoring(DEAD[name](rng, 40 * FS), FS)
    [segment] = night.segments
    assert (segment.snoring, segment.analysed, segment.intensity) == (None, False, "unheard")
    assert (night.summary()["snoring_share"], night.summary()["snores_per_hour"]) == (None, None)
    assert "nothing was heard for 40 s of 40 s" in caplog.text


@settings(max_examples=20)
@given(st.integers(60, 500), st.integers(31, 700), st.sampled_from([0, 1]), st.sampled_from([1e-6, 1, 500]))
def test_a_dead_stretch_anywhere_is_timed_and_leaves_the_rate(start_s, length_s, toggles, gain):
    rng = np.random.default_rng(0)
    samples = bursts(rng, 1260)
    samples[100 * start_s : 100 * (start_s + length_s)] = 0.01 * toggles * rng.integers(2, size=100 * length_s)
    night = detect_snoring(gain * samples, 100)
    [stretch] = night.unheard
    assert (stretch.start_s, stretch.end_s) == pytest.approx((start_s, start_s + length_s), abs=0.5)
    assert night.summary()["snores_per_hour"] == pytest.approx(900, rel=0.1)
    assert night.summary()["snoring_segments_per_hour"] == pytest.approx(12, abs=0.5)  # all that an hour holds


@pytest.mark.parametrize("dead", [0, np.nan])
@pytest.mark.parametrize("snores", [True, False])
def test_the_little_that_dead_time_leaves_of_a_segment_is_judged(rng, dead, snores):
    samples = bursts(rng, 600) if snores else rng.normal(size=60_000)
    samples[:26_100] = dead
    night = detect_snoring(samples, 100)
    assert [segment.snoring for segment in night.segments] == [snores, snores]
    assert all(onset_s > 260 for onset_s, _ in night.snores)


@pytest.mark.parametrize("suffix", ["wav", "ogg", "mp3"])
def test_a_very_quiet_bedroom_is_quiet(cli, tmp_path, rng, suffix):
    soundfile.write(tmp_path / f"a.{suffix}", rng.normal(0, 10 ** (-75 / 20), 35 * FS), FS)
    _, [result], stderr = cli("snore", tmp_path / f"a.{suffix}")
    assert (result["segments"][0]["snoring"], result["unheard"], stderr) == (False, [], "")


def test_a_noise_gates_silence_is_quiet_for_a_quarter_of_an_hour(rng):
    samples = np.zeros(100 * 1800)
    for start_s in (40, 200, 590):
        samples[100 * start_s : 100 * start_s + 80] = rng.normal(size=80)
    assert [segment.snoring for segment in detect_snoring(samples[: 100 * 900], 100).segments] == [False] * 3
    [stretch] = detect_snoring(samples, 100).unheard
    assert (stretch.start_s, stretch.end_s) == pytest.approx((590.8, 1800), abs=0.2)


def test_snores_through_a_noise_gate_are_snoring(rng):
    sound = in_a_room(rng, snore(rng), 100, np.arange(1, 55, 4)).reshape(-1, FS // 20)
    night = detect_snoring((sound * (sound.std(axis=1, keepdims=True) > 0.006)).ravel(), FS)
    assert (night.segments[0].snoring, night.unheard) == (True, [])


def test_no_output_takes_a_dead_channel_for_a_quiet_night(tmp_path, rng, capsys):
    half = np.r_[bursts(rng, 300), np.zeros(30_000)]
    write_edf(tmp_path / "half.edf", [Channel.from_array(half, 100, "Snore")])
    write_edf(tmp_path / "dead.edf", [Channel.from_array(0 * half, 100, "Snore")])
    assert (
        main(["snore", "--csv", str(tmp_path / "t.csv"), str(tmp_path / "half.edf"), str(tmp_path / "dead.edf")]) == 0
    )
    printed = capsys.readouterr().out
    assert "snoring in 1 of 1 segments" in printed
    assert "half.edf 100%, dead.edf not known (nothing was heard)" in printed
    table = pd.read_csv(tmp_path / "t-1.csv")
    assert table["snoring"].isna().tolist() == [False, True]
    assert list(table)[-2:] == ["clock", "lost_s"]

    nights = [detect_snoring(samples, 100) for samples in (half, 0 * half)]
    assert plot_trend(["a", "b"], nights).axes[0].lines[0].get_ydata() == pytest.approx([100, np.nan], nan_ok=True)
    assert plot_timeline(nights[1]).axes[0].get_legend_handles_labels()[1] == ["nothing heard"]
    page = html_report([("dead", nights[1])], {}).decode()
    assert "not known: nothing was heard" in page
    assert "Per hour" not in page


@settings(max_examples=20)
@given(st.integers(0, 545), st.floats(2.5, 6))
def test_a_minute_of_snoring_anywhere_is_one_bout(start_s, period_s):
    rng = np.random.default_rng(0)
    samples = rng.normal(size=100 * 605)
    samples[100 * start_s : 100 * (start_s + 60)] = bursts(rng, 60, period_s)
    [bout] = detect_snoring(samples, 100).bouts
    assert (bout.start_s, bout.end_s) == pytest.approx((start_s, start_s + 60), abs=period_s + 1)
    assert bout.period_s == pytest.approx(period_s, abs=0.2)


def test_a_bout_across_a_border_is_reported_though_neither_segment_is_snoring(cli, tmp_path, rng):
    soundfile.write(tmp_path / "a.wav", in_a_room(rng, snore(rng), 600, np.arange(290, 311, 5)), FS)
    _, [result], _ = cli("snore", tmp_path / "a.wav", "--start", "2024-02-01 23:55", "--report", tmp_path / "a.pdf")
    assert [(segment["snoring"], segment["snores"]) for segment in result["segments"]] == [(False, 3), (False, 2)]
    [bout] = result["bouts"]
    assert (bout["start_s"], bout["end_s"], bout["snores"]) == pytest.approx((290, 311.2, 5), abs=0.4)
    text = "".join(page.extract_text() for page in pypdf.PdfReader(tmp_path / "a.pdf").pages)
    assert "23:59:50 to 00:00:11" in text


def test_a_long_pause_parts_two_bouts_and_a_short_one_does_not(rng):
    lengths_s = (400, 20, 100, 80, 100)
    parts = [bursts(rng, seconds, size=5 * (1 - number % 2)) for number, seconds in enumerate(lengths_s)]
    night = detect_snoring(np.concatenate(parts), 100)
    assert np.ravel([(bout.start_s, bout.end_s) for bout in night.bouts]) == pytest.approx([0, 517, 600, 697], abs=1)
    assert "bout" in plot_timeline(night).axes[0].get_legend_handles_labels()[1]
    assert "Bouts of snoring" in pypdf.PdfReader(io.BytesIO(pdf_report([("a", night)], {}))).pages[-1].extract_text()


def test_clips_are_parted_by_their_numbers(tmp_path, rng):
    _simulate_clips(tmp_path, rng)
    (tmp_path / "1").mkdir()
    soundfile.write(tmp_path / "1/1_7.wav", snore(rng), FS)
    assert {(clip.is_snore, clip.number): clip.part for clip in read_numbered_clips(tmp_path)} == {
        (True, 7): "held_out",
        (True, 250): "design",
        (True, 275): "held_out",
        (False, 0): "design",
        (False, 20): "held_out",
    }


def test_repeated_clips_are_scored_by_their_labels(rng, monkeypatch):
    monkeypatch.setattr("vitalflow.studies.snore._clips.SNR_DB", (10,))
    room = {"rain": [simulate_sound(rng, "rain")], "dog": [simulate_sound(rng, "dog")]}
    clips = [Clip(True, 0, snore(rng)), Clip(False, 20, harmonics(160)), Clip(False, 70, snore(rng))]
    scores = score_clips(call_clips(clips, room, seed=0), seed=0)["held_out"]
    assert problems(scores, _ClipScores) == []
    assert (scores["sensitivity"]["10 dB"]["value"], scores["rejected"]["10 dB"]["value"]) == (1, 0.5)
    assert (scores["minute"]["timed"]["value"], scores["minute"]["other_rejected"]["value"]) == (1, 0.5)


def test_a_run_without_the_clips_says_that_they_were_not_measured(tmp_path):
    write_archive(tmp_path / "a.zip", [], {"data": "real", "name": "snore-clips", "left_out": True})
    rates = {"sensitivity": {"10 dB": {"value": 1}}, "all_rejected": {"value": 1}}
    earlier = {"scores": {"audio": {"default": rates, "loudness": rates}}, "counts": {"snore_recordings": 2}}
    for metrics in (earlier, earlier | {"checks": _on_repeated_clips(tmp_path / "a.zip", {}, 0)}):
        assert "was not measured" in render("snore_answer.md", snore=metrics)
