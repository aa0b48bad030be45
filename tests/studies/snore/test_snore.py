import email
import email.policy
import io
from datetime import datetime

import numpy as np
import pyedflib
import pypdf
import pytest
import soundfile

from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.studies.snore.analyse import detect_snoring
from vitalflow.studies.snore.evaluate import score_sheet, summarize
from vitalflow.studies.snore.reference import reference_snoring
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
