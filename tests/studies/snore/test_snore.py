import email
import email.policy
import io
from datetime import datetime

import numpy as np
import pandas as pd
import pyedflib
import pypdf
import pytest
import soundfile
from scipy import signal

from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.studies.snore.analyse import detect_snoring
from vitalflow.studies.snore.data import STEADY, Recipe, compose, read_folds
from vitalflow.studies.snore.evaluate import score_sheet, summarize
from vitalflow.studies.snore.limits import with_likeness
from vitalflow.studies.snore.night_report import summary_rows
from vitalflow.studies.snore.reference import decimated, reference_snoring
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
    time, noise = np.arange(90_000) / 100, rng.normal(size=90_000)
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
    assert reference_snoring(envelope, 100)


def test_a_limit_is_chosen_without_the_segments_that_it_judges():
    tuning = pd.DataFrame({"form": "audio", "kind": ["snoring", "breathing"], "highest_limit": [1.3, 1.2]})
    test = pd.DataFrame({"form": "audio", "kind": ["snoring", "breathing"], "highest_limit": [1.8, 1.7]})
    assert with_likeness(test, tuning)["default"].tolist() == [True, True]


def test_six_recordings_are_six_however_many_segments_they_make():
    table = pd.DataFrame({"form": "audio", "kind": "snoring", "snr_db": 10, "source": np.arange(48) % 6})
    others = pd.DataFrame({"form": "audio", "kind": ["noise", "breathing"], "snr_db": 10, "source": [6, 7]})
    calls = pd.concat([table.assign(default=True), others.assign(default=[False, True])])
    scores = summarize(calls)["audio"]["default"]
    assert scores["sensitivity"]["10 dB"]["ci95"] == pytest.approx([0.025 ** (1 / 6), 1])
    assert (scores["specificity"]["value"], scores["all_rejected"]["value"]) == (1, 0.5)
    assert scores["balanced_accuracy"]["ci95"] == pytest.approx([(0.025 ** (1 / 6) + 0.025) / 2, 1])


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
    assert cli("snore", *files, "--patient", name, *outputs)[0] == 0
    message = email.message_from_bytes((tmp_path / "m.eml").read_bytes(), policy=email.policy.default)
    assert message["Bcc"] is None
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
    scores = summarize(score_sheet(tmp_path / "s.csv", 0)[0])["recorded"]["default"]
    assert (scores["sensitivity"]["all"]["count"], scores["specificity"]["count"]) == (6, 3)


def test_the_report_counts_whole_minutes_as_the_clock_does(rng):
    night = detect_snoring(bursts(rng, 110), 100)
    assert (dict(summary_rows(night))["Duration"], night.summary()["end"]) == ("0 h 1 min", "0:01")
