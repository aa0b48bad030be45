"""The app's night in Chromium, offline, against `vitalflow snore`."""

import json
import re

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect
from pypdf import PdfReader

from tests.app.support import (
    answers,
    downloaded,
    exported,
    headline,
    look,
    open_file,
    problem,
    reopen_latest,
    shown,
    tap,
)
from vitalflow.studies.snore.example import write_example

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("app")]
NAME = "Zoë (x) Tj <b>\\"


def test_the_microphone_gives_the_commands_answer_and_a_reload_loses_little(phone, cli, tmp_path):
    page = phone("night", microphone=write_example(tmp_path, short=True))
    expect(shown(page)).to_contain_text("The screen must stay on")
    look(page, "night-empty")
    page.get_by_label("Keep the sound").check()
    tap(page, "Start the night")
    expect(page.get_by_role("dialog")).to_contain_text("Listening for")
    page.keyboard.press("Escape")
    look(page, "night-listening")
    page.wait_for_timeout(43_000)
    # As with a flat battery, the page gets no chance to store anything more.
    page.evaluate("addEventListener('visibilitychange', (event) => event.stopImmediatePropagation(), true)")
    page.reload()
    expect(shown(page)).to_contain_text("A night was interrupted")
    look(page, "night-interrupted")
    tap(page, "Go on listening")
    page.wait_for_timeout(1500)
    tap(page, "Stop")

    first, second = answers(page, tmp_path)["segments"]
    assert first["duration_s"] >= 40
    assert second["start_s"] > first["duration_s"] + 2
    assert second["intensity"] == "unheard"
    expect(shown(page).locator(".track")).to_have_accessible_name(re.compile("Loud snoring.*Not heard"))
    sound, fs = soundfile.read(exported(page, "Sound as WAV", tmp_path))
    soundfile.write(tmp_path / "first.wav", sound[: round(first["duration_s"] * fs)], fs)
    _, results, _ = cli("snore", tmp_path / "first.wav", exported(page, "Loudness as WAV", tmp_path))
    [of_sound], [of_loudness] = (result["segments"] for result in results)
    assert (of_sound["intensity"], of_loudness["snoring"]) == (first["intensity"], True)
    assert first["period_s"] == pytest.approx(of_sound["period_s"], abs=0.02)


def test_a_second_tab_can_neither_take_over_nor_delete_a_night_that_is_being_recorded(phone, tmp_path):
    page = phone("night", microphone=write_example(tmp_path, short=True))
    tap(page, "Start the night")
    expect(page.get_by_role("dialog")).to_contain_text("Listening for")
    with page.expect_popup() as waiting:
        page.evaluate("void open(location.href)")
    other = waiting.value
    other.on("dialog", lambda dialog: dialog.accept())
    expect(shown(other)).to_contain_text("being recorded in another tab")
    expect(other.get_by_role("button", name="Finish it")).to_have_count(0)
    other.get_by_role("link", name="History").click()
    shown(other).locator("li a").click()
    delete = other.get_by_role("button", name="Delete", exact=True)
    delete.click()
    expect(problem(other)).to_contain_text("still being recorded")
    tap(page, "Stop")
    expect(headline(page)).to_be_visible()
    delete.click()
    expect(shown(other)).to_contain_text("Nothing yet")


@pytest.mark.parametrize(("stated_s", "notes_bytes"), [(0, 0), (10, 0), (99, 0), (40, 2**16)])
def test_a_wav_is_read_at_its_true_length(phone, tmp_path, rng, stated_s, notes_bytes):
    tail = b"LIST" + notes_bytes.to_bytes(4, "little") + bytes(notes_bytes) if notes_bytes else b""
    path = tmp_path / "a.wav"
    soundfile.write(path, rng.normal(0, 0.01, 8000 * 40), 8000)
    whole = path.read_bytes()
    path.write_bytes(whole[:40] + (16_000 * stated_s).to_bytes(4, "little") + whole[44:] + tail)
    page = phone("night")
    open_file(page, path)
    assert [segment["duration_s"] for segment in answers(page, tmp_path)["segments"]] == [pytest.approx(40, abs=0.1)]


def test_a_file_gives_the_commands_segments_and_its_name_stays_text_in_the_pdf(phone, cli, tmp_path):
    path = write_example(tmp_path).rename(tmp_path / "<img src=x>.wav")
    page = phone("night")
    open_file(page, path)
    expect(headline(page)).to_have_text("10 min with snoring")
    reopen_latest(page)
    expect(shown(page).locator("h2")).to_have_text(path.name)
    _, [right], _ = cli("snore", path)
    for found, segment in zip(answers(page, tmp_path)["segments"], right["segments"], strict=True):
        assert (found["start_s"], found["snoring"]) == (segment["start_s"], segment["snoring"])
        assert found["period_s"] == pytest.approx(segment["period_s"], abs=0.02)

    page.get_by_text("Report for the doctor").click()
    page.get_by_label("Name").fill(NAME)
    page.get_by_label("Notes").fill("Дмитрий " + "long" * 60)
    page.get_by_label("Doctor's e-mail").fill("no address")
    tap(page, "Share the PDF")
    expect(problem(page)).to_contain_text("address is not whole")
    page.get_by_label("Doctor's e-mail").fill("a&cc=b@example.org")
    report = downloaded(page, "Share the PDF", tmp_path)
    text = "\n".join(sheet.extract_text() for sheet in PdfReader(report, strict=True).pages)
    assert all(part in text for part in (NAME, path.name, "10 min, 50% of what was heard", "0:10:00 Loud snoring"))
    assert "Дмитрий".encode("utf-16-be").hex().encode() in report.read_bytes()
    assert page.get_by_role("link", name="write the e-mail").get_attribute("href").startswith("mailto:a%26cc%3Db@")
    look(page, "night-report")

    page.evaluate("navigator.canShare = () => true; navigator.share = async (what) => { window.sent = what }; 0")
    tap(page, "Share the PDF")
    assert page.evaluate("[sent.files[0].type, sent.text.split('\\n')[0]]") == [
        "application/pdf",
        "For a&cc=b@example.org",
    ]


def test_the_sample_shows_unheard_time_as_that_and_can_be_deleted(phone, tmp_path):
    page = phone("night", color_scheme="dark")
    tap(page, "Try the sample")
    right = ["none"] * 2 + ["simple"] * 2 + ["loud"] * 3 + ["unheard", "simple"] + ["none"] * 3
    assert [segment["intensity"] for segment in answers(page, tmp_path)["segments"]] == right
    expect(shown(page).locator(".facts")).to_contain_text("Not heard5 min")
    page.get_by_text("Every five minutes").click()
    look(page, "night-sample")
    page.get_by_role("link", name="History").click()
    expect(shown(page)).to_contain_text("works offline now")
    look(page, "history")
    shown(page).locator("li a").click()
    tap(page, "All sessions")
    shown(page).locator("li a").click()
    expect(headline(page)).to_be_visible()
    page.get_by_role("link", name="History").click()
    shown(page).locator("li a").click()
    page.get_by_role("button", name="Delete", exact=True).click()
    expect(shown(page)).to_contain_text("Nothing yet")
    assert page.evaluate(STORED_PIECES) == 0
    expect(page.locator("h2")).to_have_count(0)  # nor does Night still show it


STORED_PIECES = """new Promise((resolve) => { indexedDB.open("vitalflow").onsuccess = ({ target }) => {
  target.result.transaction("pieces").objectStore("pieces").count().onsuccess = ({ target }) => resolve(target.result);
}})"""


def test_silence_wrong_files_a_refusal_and_a_later_store_each_get_their_words(phone, tmp_path):
    page = phone("night", flags=["--deny-permission-prompts"])
    tap(page, "Start the night")
    expect(problem(page)).to_contain_text("Allow it for this site")
    look(page, "night-refused")
    soundfile.write(tmp_path / "silent.wav", np.zeros(8000 * 60), 8000)
    whole = (tmp_path / "silent.wav").read_bytes()
    cases = [(b"", "no sound"), (b"a,b\n1,2", "no sound"), (whole[:30], "damaged"), (whole[:44], "holds no sound")]
    for number, (content, words) in enumerate([*cases, (whole[:24] + bytes([9, 0, 0, 0]) + whole[28:], "9 samples")]):
        (tmp_path / f"{number}.wav").write_bytes(content)
        open_file(page, tmp_path / f"{number}.wav")
        expect(problem(page)).to_contain_text(words)
    open_file(page, tmp_path / "silent.wav")
    expect(headline(page)).to_have_text("Not known")

    page.evaluate("new Promise((resolve) => { indexedDB.open('vitalflow', 2).onsuccess = () => resolve() })")
    page.reload()
    expect(problem(page)).to_contain_text("later version")


def test_it_is_small_and_installable(phone, app):
    assert sum(path.stat().st_size for path in app.rglob("*") if path.is_file()) <= 5e6
    page = phone("night")
    devtools = page.context.new_cdp_session(page)
    manifest = devtools.send("Page.getAppManifest")
    assert (manifest["errors"], json.loads(manifest["data"])["display"]) == ([], "standalone")
    faults = {fault["errorId"] for fault in devtools.send("Page.getInstallabilityErrors")["installabilityErrors"]}
    assert faults <= {"in-incognito"}
