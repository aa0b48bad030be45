"""The app's chest sounds and ECGs in Chromium, offline, against the commands."""

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect
from sleepecg import get_toy_ecg

from tests.app.support import answers, exported, headline, look, open_file, problem, reopen_latest, shown, tap
from vitalflow.beats._drawn_tracing import drawn_ecg
from vitalflow.dsp.resample import resample

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("app")]
POLAR_DATA = "fb005c82-02e7-f387-1cad-8acd2d8df0c8"
FRAME = 73  # samples


def test_a_recorded_chest_has_the_commands_rate_and_sounds(phone, app, cli, tmp_path):
    page = phone("chest", microphone=app / "samples/chest.wav")
    look(page, "chest-empty")
    tap(page, "Record 30 seconds")
    expect(shown(page)).to_contain_text("22 s left")
    look(page, "chest-recording")
    tap(page, "Stop")
    expect(headline(page)).to_be_visible()
    reopen_latest(page)
    _, [right], _ = cli("separate", exported(page, "Whole sound as WAV", tmp_path), "--out", tmp_path / "out")
    assert answers(page, tmp_path)["heart_rate_bpm"] == pytest.approx(right["heart_rate_bpm"], abs=1)
    assert right["heart_rate_bpm"] == pytest.approx(72, abs=3)
    heart, _ = soundfile.read(exported(page, "Heart", tmp_path))
    assert np.corrcoef(heart, soundfile.read(right["heart"])[0])[0, 1] > 0.98
    assert page.evaluate("[...document.querySelectorAll('audio')].map((audio) => audio.duration > 7)") == [True] * 2


def test_the_chests_sample_has_a_rate_and_knocks_have_none(phone, tmp_path, rng):
    page = phone("chest", color_scheme="dark")
    tap(page, "Try the sample")
    expect(headline(page)).to_have_text("72 bpm")
    look(page, "chest-sample")
    since_s = np.arange(12 * 44_100) / 44_100 % 0.6
    knocks = 0.5 * np.sin(440 * since_s) * np.exp(-since_s / 0.03) + rng.normal(0, 0.005, len(since_s))
    soundfile.write(tmp_path / "knocks.flac", np.column_stack([knocks, knocks]), 44_100)
    open_file(page, tmp_path / "knocks.flac")
    expect(headline(page)).to_have_text("No heart rate")
    expect(shown(page)).to_contain_text("steps or knocks")
    soundfile.write(tmp_path / "short.wav", knocks[:9000], 44_100, "PCM_24")
    open_file(page, tmp_path / "short.wav")
    expect(problem(page)).to_contain_text("too short")


def assert_is_the_commands(found, path, cli):
    _, [beats], _ = cli("beats", path)
    _, [rhythm], _ = cli("rhythm", path)
    times_s = np.array([beat["time_s"] for beat in found["beats"]])
    nearest = np.abs(times_s[:, None] - beats["r_peaks_s"]).argmin(axis=0)
    is_same = np.abs(times_s[nearest] - beats["r_peaks_s"]) < 0.01
    is_same &= np.array([beat["label"] for beat in found["beats"]])[nearest] == beats["labels"]
    assert is_same.sum() >= 0.95 * max(len(times_s), len(is_same))
    assert [window["rhythm"] for window in found["windows"]] == [window["rhythm"] for window in rhythm["windows"]]


def test_watches_exports_give_the_commands_beats_and_rhythm(phone, shared, cli, tmp_path):
    page = phone("ecg")
    look(page, "ecg-empty")
    for name in ("apple_ecg_es.csv", "apple_ecg_ja.csv", "withings_signal.csv", "kardia.atc", "movesense_ecg.csv"):
        open_file(page, shared / "devices" / name)
        expect(shown(page).locator("h2")).to_have_text(name)
        assert_is_the_commands(answers(page, tmp_path), shared / "devices" / name, cli)
    look(page, "ecg-watch")


def test_the_rate_is_the_whole_recordings(phone, tmp_path):
    beats_s = np.concatenate([np.arange(0.5, 30, 1), np.arange(30.3, 60, 0.6)])  # 80 in the minute
    columns = np.column_stack([np.arange(60 * 200) / 200, drawn_ecg(200, 60, beats_s, np.empty(0))])
    np.savetxt(tmp_path / "a.csv", columns, delimiter=",", header="time,ecg", comments="")
    page = phone("ecg")
    open_file(page, tmp_path / "a.csv")
    expect(headline(page)).to_have_text("80 bpm on average")
    expect(shown(page)).not_to_contain_text("Spikes without a beat")


@pytest.mark.parametrize("name", ["paced_half_capture.edf", "paced_no_capture.edf"])
def test_a_pacemaker_that_fails_to_capture_is_named_first(phone, shared, name):
    page = phone("ecg")
    open_file(page, shared / "cases" / name)
    expect(shown(page).locator(".legend dt").first).to_have_text("Spikes without a beat")
    look(page, "ecg-spikes")


def test_the_samples_give_the_commands_answers(phone, app, cli, tmp_path):
    page = phone("ecg", color_scheme="dark")
    page.get_by_role("button", name="Try the sample").focus()
    page.keyboard.press("Enter")
    expect(shown(page).locator("h2")).to_be_focused()
    assert_is_the_commands(answers(page, tmp_path), app / "samples/ecg.edf", cli)
    tap(page, "Next unusual beat")
    assert "Unsure" in shown(page).locator("canvas").get_attribute("aria-label")  # its first are fused beats
    look(page, "ecg-sample")
    tap(page, "Stress sample")
    expect(shown(page).locator("h2")).to_contain_text("a task")
    _, [right], _ = cli("stress", app / "samples/session.edf", "--baseline", "2min")
    found = [minute["stress_probability"] for minute in answers(page, tmp_path)["minutes"]]
    assert found[2:] == pytest.approx([window["stress_probability"] for window in right["windows"]][2:], abs=0.02)
    look(page, "ecg-stress")


def test_a_rest_is_kept_across_a_reload_and_later_ecgs_are_judged_against_it(phone, app, cli, tmp_path):
    session = app / "samples/session.edf"
    page = phone("ecg")
    open_file(page, session)
    tap(page, "Use this as my rest")
    expect(shown(page)).to_contain_text("judged against your rest: session.edf")
    page.reload()
    open_file(page, session)
    _, [right], _ = cli("stress", exported(page, "ECG as CSV", tmp_path), "--baseline", session)
    found = [minute["stress_probability"] for minute in answers(page, tmp_path)["minutes"]]
    assert found == pytest.approx([window["stress_probability"] for window in right["windows"]], abs=0.02)


def test_a_polar_h10_with_lost_frames_gives_the_commands_beats_at_the_right_times(phone, cli, tmp_path):
    real, fs = get_toy_ecg()
    microvolts = np.rint(1000 * resample(real[: 68 * fs], fs, 130)).astype("<i4")
    frames = []
    for end in range(FRAME, len(microvolts), FRAME):
        samples = microvolts[end - FRAME : end].view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
        frames.append([0, *(6 * 10**17 + end * 10**9 // 130).to_bytes(8, "little"), 0, *samples])
    page = phone("ecg", has_strap=True)
    tap(page, "Stream from a Polar H10")
    expect(shown(page)).to_contain_text("Waiting for the strap")
    assert bytes(page.evaluate("strap.written")).hex(" ") == "02 00 00 01 82 00 01 01 0e 00"
    page.evaluate(
        "([name, frames]) => frames.forEach((frame) => strap.send(name, frame))",
        [POLAR_DATA, [*frames[:-9], [0, 1], *frames[-6:]]],
    )
    expect(shown(page).locator(".figure")).to_contain_text("bpm")
    look(page, "ecg-streaming")
    tap(page, "Stop")
    path = exported(page, "ECG as CSV", tmp_path)
    saved = np.genfromtxt(path, delimiter=",", skip_header=1)[:, 1]
    right = microvolts[: len(frames) * FRAME].astype(float)
    right[-9 * FRAME : -6 * FRAME] = np.nan
    np.testing.assert_array_equal(saved, right)
    assert_is_the_commands(answers(page, tmp_path), path, cli)


def test_a_wrong_or_damaged_ecg_gets_a_message(phone, app, tmp_path, rng):
    page = phone("ecg")
    edf = (app / "samples/ecg.edf").read_bytes()
    cases = [
        ((app / "samples/chest.wav").read_bytes(), "no ECG that the app knows"),
        (edf[:300], "cut short"),
        (edf.replace(b"MLII", b"<hr>"), "it has <hr>"),
        ((app / "samples/day.csv").read_bytes(), "no ECG that the app knows"),
        (b"time,ecg\n2,1\n1,2\n0,3", "do not rise"),
        (b"time,ecg\n0,a\n0.004,b\n0.008,c", "damaged or empty"),
        (b"time,ecg\n0,1\n0.02,2\n0.04,3", "cannot be analysed"),
    ]
    for number, (content, words) in enumerate(cases):
        (tmp_path / f"{number}.csv").write_bytes(content)
        open_file(page, tmp_path / f"{number}.csv")
        expect(problem(page)).to_contain_text(words)
    look(page, "ecg-failing")
    noise = np.column_stack([np.arange(7500) / 250, rng.normal(size=7500)])
    np.savetxt(tmp_path / "noise.csv", noise, delimiter=",", header="time,ecg", comments="")
    open_file(page, tmp_path / "noise.csv")
    expect(headline(page)).to_have_text("No heart rate")
    expect(shown(page)).to_contain_text("Too noisy")
