import email
import email.policy
import io
import shutil
from datetime import datetime

import numpy as np
import pandas as pd
import pyedflib
import pypdf
import pytest
import soundfile
from scipy import signal

from vitalflow.cli.main import main
from vitalflow.errors import InputError
from vitalflow.files import read_json
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.studies.snore._steps.evaluate import evaluate
from vitalflow.studies.snore.analyse import detect_snoring
from vitalflow.studies.snore.data import STEADY, Recipe, compose, read_folds
from vitalflow.studies.snore.envelope import frame_powers
from vitalflow.studies.snore.limits import with_likeness
from vitalflow.studies.snore.night_report import summary_rows
from vitalflow.studies.snore.reference import MIN_PEAK, decimated, fundamental_period, reference_snoring
from vitalflow.studies.snore.scores import summarize
from vitalflow.studies.snore.simulate import FS, simulate_sound


def bursts(rng, seconds, first_s=4.0, last_s=None, size=5.0):
    """A 100 Hz vibration channel with a burst in every breath."""
    phase = np.cumsum(0.01 / np.linspace(first_s, last_s or first_s, round(seconds * 100)))
    return rng.normal(size=len(phase)) * (1 + size * (phase % 1 < 0.3))


@pytest.mark.parametrize(("first_s", "last_s"), [(2, 2), (4, 4), (6.5, 6.5), (3, 5)])
@pytest.mark.parametrize(("gain", "offset"), [(1e-6, 0), (3000, 1e5)])
def test_any_breathing_period_and_gain(rng, first_s, last_s, gain, offset):
    night = detect_snoring(gain * bursts(rng, 300, first_s, last_s) + offset, 100)
    assert night.segments[0].period_s == pytest.approx((first_s + last_s) / 2, abs=0.1)
    assert len(night.snores) == pytest.approx(np.sum(1 / np.linspace(first_s, last_s, 300)), abs=2)


def test_noise_breathing_swing_and_a_one_second_beat_are_not_snoring(rng):
    time = np.arange(90_000) / 100
    noise = rng.normal(size=90_000)
    for samples in (noise, 0 * noise, noise + 20 * np.sin(time * np.pi / 2), bursts(rng, 900, 1)):
        assert not any(segment.snoring for segment in detect_snoring(samples, 100).segments)


def test_a_nights_summary_with_partial_loud_missing_and_short_segments(rng, caplog):
    parts = [
        bursts(rng, 500, size=0),
        bursts(rng, 100),
        bursts(rng, 300, size=40),
        bursts(rng, 300),
        np.full(30_000, np.nan),
        bursts(rng, 45),
    ]
    night = detect_snoring(np.concatenate(parts), 100, datetime(2024, 2, 1, 23, 50))
    assert [segment.intensity for segment in night.segments] == ["none", "simple", "loud", "simple", "none", "simple"]
    assert [segment.analysed for segment in night.segments] == [True] * 4 + [False, True]
    assert "at 1200 s" in caplog.text
    summary = night.summary()
    assert (summary["end"], summary["worst_hour"], summary["snoring_segments"]) == (
        "2024-02-02 00:15",
        "00:00 to 01:00",
        4,
    )


def test_each_snore_is_timed(rng):
    onsets_s, durations_s = np.transpose(detect_snoring(bursts(rng, 600, size=10), 100).snores)
    assert onsets_s == pytest.approx(4 * np.arange(150), abs=0.35)
    assert durations_s == pytest.approx(np.full(150, 1.2), abs=0.45)  # the smoothing widens a burst by up to 0.4 s


def test_levels_are_decibels_above_the_quietest_segment(rng):
    noise = rng.normal(size=30_000)
    night = detect_snoring(np.r_[10 * noise, noise, 2 * noise], 100)
    assert [segment.level_db for segment in night.segments] == [20, 0, 6]


def test_rates_are_of_the_time_that_was_analysed(rng):
    samples = np.r_[bursts(rng, 300), bursts(rng, 900, size=0), np.full(60_000, np.nan)]
    summary = detect_snoring(samples, 100).summary()
    assert (summary["duration_h"], summary["snoring_share"], summary["snoring_segments_per_hour"]) == (0.5, 0.25, 3)
    assert summary["snores_per_hour"] == pytest.approx(3 * 75, abs=6)
    nothing = detect_snoring(np.full(6000, np.nan), 100).summary()
    assert (nothing["snoring_share"], nothing["snores_per_hour"], nothing["worst_hour"]) == (None, None, None)


def test_a_channel_that_is_already_an_envelope_is_read_as_one(rng):
    time_s = np.arange(30_000) / 100
    stepped = 1 + np.repeat(np.sin(2 * np.pi * time_s[::10] / 5) > 0.5, 10)  # flat within a frame, so no vibration
    assert detect_snoring(stepped, 100).segments[0].period_s == 5
    assert not detect_snoring(stepped - 1.5, 100).segments[0].snoring  # an envelope is never negative


@pytest.mark.parametrize("fs", [8000, 11025])
@pytest.mark.parametrize(("tone_hz", "column"), [(200, 0), (600, 1), (2000, 2), (20, 6)])
def test_a_tones_power_is_in_its_band(fs, tone_hz, column):
    powers = frame_powers(np.sin(2 * np.pi * tone_hz * np.arange(2 * fs) / fs), fs)
    assert powers.shape == (20, 7)
    # By Parseval: the tone's 1/2, times the Hann window's 3/8, of which half lies at positive frequencies.
    assert powers[:, column] == pytest.approx(np.full(20, 3 / 32), rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones(3000), 39), "39 Hz is too slow"),
        ((np.ones(2900), 100), "lasts 29 s"),
        ((np.ones(3000), 100, "2024-02-01"), "must be a datetime"),
    ],
)
def test_what_cannot_be_analysed_is_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        detect_snoring(*arguments)


@pytest.fixture
def short_night(tmp_path, rng):
    """Five minutes of snoring and five of quiet, as a table without a start."""
    np.savetxt(tmp_path / "a.csv", np.r_[bursts(rng, 300), bursts(rng, 300, size=0)], "%.3f")
    return tmp_path / "a.csv"


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        (1, ["--report", "night.doc"], "must end in .pdf or .html"),
        (2, ["--start", "2024-02-01 23:10"], "give one file"),
        (1, ["--start", "last night"], "is not a time"),
        (1, ["--email-to", "doctor"], "is not an address"),
    ],
)
def test_a_bad_option_is_refused(cli, short_night, files, options, message):
    status, _, stderr = cli("snore", *[short_night] * files, "--fs", 100, *options)
    assert status != 0
    assert message in stderr


def test_a_given_start_makes_clock_times(cli, short_night):
    _, [result], _ = cli("snore", short_night, "--fs", 100, "--start", "2024-02-01 23:58")
    assert [segment["clock"] for segment in result["segments"]] == ["23:58", "00:03"]
    assert result["night"]["worst_hour"] == "23:00 to 00:00"


def test_several_nights_are_compared_in_words(short_night, capsys):
    other = shutil.copy(short_night, short_night.with_name("b.csv"))
    assert main(["snore", str(short_night), str(other), "--fs", "100"]) == 0
    printed = capsys.readouterr().out
    assert "snoring in 1 of 2 segments (0 loud), recorded from 0:00 to 0:10 (hours:minutes)" in printed
    assert "snoring by night: a.csv 50%, b.csv 50%" in printed


def test_a_last_scrap_is_listed_and_warned_of(rng, caplog):
    last = detect_snoring(bursts(rng, 310), 100).segments[-1]
    assert (last.start_s, last.analysed) == (300, False)
    assert "not analysed" in caplog.text


@pytest.mark.parametrize(("period_s", "snoring"), [(3.3, False), (3.6, True), (4.6, True), (4.9, False)])
def test_reference_keeps_to_the_papers_periods(rng, period_s, snoring):
    envelope = np.maximum(np.sin(2 * np.pi * np.arange(30_000) / 100 / period_s), 0) ** 4 + rng.normal(0, 0.02, 30_000)
    assert reference_snoring(envelope, 100) == snoring


@pytest.mark.parametrize("category", ["snoring", "breathing", "clock_tick", "dog"])
def test_audio_tells_snores_from_other_regular_sounds(cli, tmp_path, rng, category):
    sound = np.tile(simulate_sound(rng, category)[: 4 * FS], 25)
    soundfile.write(tmp_path / "a.flac", 0.5 * sound + rng.normal(0, 0.01, len(sound)), FS)
    assert cli("snore", tmp_path / "a.flac")[1][0]["segments"][0]["snoring"] == (category == "snoring")


def repeated(rng, sound):
    breath = np.pad(sound / sound.std() * np.hanning(len(sound)) ** 0.3, (0, 4 * FS - len(sound)))
    return np.tile(breath, 20) + rng.normal(0, 0.05, 80 * FS)


def test_a_snore_vibrates_and_neither_wind_on_the_microphone_nor_a_voice_is_one(rng):
    time = np.arange(round(0.7 * FS)) / FS
    wind = signal.sosfilt(signal.butter(2, (20, 250), "band", fs=FS, output="sos"), rng.normal(size=len(time)))
    sounds = {
        "harmonics": sum(np.sin(2 * np.pi * 85 * k * time) / k for k in range(1, 9)),
        "flutter": signal.lfilter([1], [1, -1.8, 0.83], (time * 35 % 1 < 0.1) * rng.normal(size=len(time))),
        "wind": wind[: len(time) // 2],
        "voice": sum(np.sin(2 * np.pi * 450 * k * time) / k for k in range(1, 6)),
    }
    found = {name for name, sound in sounds.items() if detect_snoring(repeated(rng, sound), FS).segments[0].snoring}
    assert found == {"harmonics", "flutter"}


def test_the_papers_filter_lets_a_snore_fold_down_and_its_method_then_finds_one(rng):
    tone = np.sin(2 * np.pi * 230 * np.arange(10 * FS) / FS)
    assert decimated(tone, FS)[1:-1].std() == pytest.approx(0.98 * tone.std(), abs=0.02)
    assert reference_snoring(np.tile(simulate_sound(rng, "snoring")[: 4 * FS], 30), FS)


def test_the_reference_needs_no_high_peak(rng):
    """Its results come before the gate that it proposes."""
    envelope = (np.arange(30_000) % 400 < 100) + rng.normal(0, 1, 30_000)
    assert fundamental_period(envelope)[1] < MIN_PEAK
    assert reference_snoring(envelope, 100)


def test_a_limit_is_chosen_without_the_segments_that_it_judges():
    tuning = pd.DataFrame({"form": "audio", "kind": ["snoring", "breathing"], "highest_limit": [1.3, 1.2]})
    test = pd.DataFrame({"form": "audio", "kind": ["snoring", "breathing"], "highest_limit": [1.8, 1.7]})
    called = with_likeness(test, tuning)
    assert called["default"].tolist() == [True, True]
    assert called["limit"].tolist() == [1.3, 1.3]


def test_six_recordings_are_six_however_many_segments_they_make():
    table = pd.DataFrame({"form": "audio", "kind": "snoring", "snr_db": 10, "source": np.arange(48) % 6})
    others = pd.DataFrame({"form": "audio", "kind": ["noise", "breathing"], "snr_db": 10, "source": [6, 7]})
    calls = pd.concat([table.assign(default=True), others.assign(default=[False, True])])
    scores = summarize(calls)["audio"]["default"]
    assert scores["sensitivity"]["10 dB"]["ci95"] == pytest.approx([0.025 ** (1 / 6), 1])
    assert (scores["specificity"]["value"], scores["all_rejected"]["value"]) == (1, 0.5)
    assert scores["balanced_accuracy"]["ci95"] == pytest.approx([(0.025 ** (1 / 6) + 0.025) / 2, 1])


@pytest.mark.slow
def test_real_breaths_are_told_from_real_snores(real_files, rng):
    [table] = [path for path in real_files("esc50") if path.name == "esc50.csv"]
    folds = list(read_folds(table.parent.parent).values())
    recordings = [{name for kind in ("snoring", "breathing", *STEADY) for name in f.sources[kind]} for f in folds]
    assert sum(map(len, recordings)) == len(set.union(*recordings))
    found = {
        kind: sum(
            detect_snoring(compose(Recipe(kind, number, 20), fold.clips, rng), FS).segments[0].snoring
            for fold in folds
            for number in range(8)
        )
        for kind in ("snoring", "breathing")
    }
    assert found["snoring"] >= 19
    assert found["breathing"] <= 2


def test_report_draft_trend_and_annotations(cli, tmp_path, rng):
    files = [tmp_path / f"{day}.edf" for day in (2, 1)]
    for day, file in zip((2, 1), files, strict=True):
        samples = np.r_[bursts(rng, 300 * day), bursts(rng, 300, size=0)]
        write_edf(file, [Channel.from_array(samples, 100, "Snore")], datetime(2024, 2, day, 23))
    name = "José Łukasz <b>Nguyễn</b>\nBcc: x@example.org"
    outputs = [
        "--report",
        tmp_path / "r.html",
        "--email-draft",
        tmp_path / "m.eml",
        "--annotations",
        tmp_path / "a.edf",
    ]
    assert cli("snore", *files, "--patient", name, "--email-to", "doctor@example.org", *outputs)[0] == 0
    message = email.message_from_bytes((tmp_path / "m.eml").read_bytes(), policy=email.policy.default)
    assert (message["To"], message["Bcc"]) == ("doctor@example.org", None)
    [attachment] = message.iter_attachments()
    text = "".join(page.extract_text() for page in pypdf.PdfReader(io.BytesIO(attachment.get_content())).pages)
    assert "José Łukasz <b>Nguyễn</b>" in text
    assert text.index("Trend over 2 nights") < text.index("Night of 2024-02-01") < text.index("Night of 2024-02-02")
    assert "José Łukasz &lt;b&gt;" in (tmp_path / "r.html").read_text()
    with pyedflib.EdfReader(str(tmp_path / "a-2.edf")) as peer:
        onsets, _, texts = peer.readAnnotations()
    assert set(texts) == {"Snore"}
    assert np.median(np.diff(onsets)) == pytest.approx(4, abs=0.1)


def test_a_labelled_sheet_scores_real_nights(tmp_path, rng):
    lines = ["file,subject,label,start,end"]
    for person in "abc":
        write_edf(
            tmp_path / f"{person}.edf",
            [Channel.from_array(np.r_[bursts(rng, 600), bursts(rng, 300, size=0)], 100, "Snore")],
        )
        lines += [f"{person}.edf,{person},snoring,0,600", f"{person}.edf,{person},none,600,"]
    (tmp_path / "s.csv").write_text("\n".join(lines))
    evaluate(
        data_path=tmp_path / "s.csv",
        is_sheet=True,
        segment_count=0,
        settings={},
        seed=0,
        metrics_path=tmp_path / "metrics.json",
        segments_path=tmp_path / "segments.csv",
        section_path=tmp_path / "section.html",
    )
    metrics = read_json(tmp_path / "metrics.json")
    scores = metrics["scores"]["recorded"]["default"]
    assert (scores["sensitivity"]["all"]["count"], scores["specificity"]["count"]) == (6, 3)
    assert (metrics["nights"], metrics["counts"]["segments"]) == ("recorded", 9)
    assert metrics["comparison"]["default"]["value"] == 1
    assert "source" not in pd.read_csv(tmp_path / "segments.csv")  # it would name the people
    assert "Intervals resample the people" in (tmp_path / "section.html").read_text()


def test_the_report_counts_whole_minutes_as_the_clock_does(rng):
    night = detect_snoring(bursts(rng, 110), 100)
    assert (dict(summary_rows(night))["Duration"], night.summary()["end"]) == ("0 h 1 min", "0:01")
