"""The page's words and controls, by keyboard and at a phone's width."""

import re
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.live.support import serving, write_extra_beats, write_session, write_slow_spells
from vitalflow.recordings import open_recording

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.slow]
PHONE_PX = 360
RHYTHMS = {"sinus": "Regular rhythm", "af": "Possible atrial fibrillation", "other": "Other rhythm"}


@pytest.fixture
def phone(page):
    page.set_viewport_size({"width": PHONE_PX, "height": 700})
    yield page
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE_PX


def press(page, name):
    page.get_by_role("button", name=name, exact=True).press("Enter")


def test_an_ecg_is_explained_and_its_replay_is_looked_through(phone, cli, tmp_path):
    path = write_extra_beats(tmp_path / "a.edf", 165, pause_at_s=10)
    rhythm = cli("rhythm", path)[1][0]["windows"]
    triage = cli("ecg", path)[1][0]["windows"]
    with serving(tmp_path, path, "--speed", 40) as address:
        phone.goto(address)
        expect(phone.locator("#status")).to_have_text("ended")
        expect(phone.locator("#rhythm .badge").first).to_have_text(RHYTHMS[rhythm[-1]["rhythm"]])
        expect(phone.locator("#rhythm-text")).to_contain_text(f"0:02:45. {rhythm[-1]['heart_rate_bpm']:.0f} beats")
        expect(phone.locator("#ecg-text")).to_contain_text(f"abnormal at {triage[-1]['probability']:.0%}")
        expect(phone.locator("#rhythms dt")).to_have_count(len({window["rhythm"] for window in rhythm}))
        expect(phone.locator("#decisions dt")).to_have_count(len({window["decision"] for window in triage}))
        expect(phone.locator("#findings dt")).to_have_text(["Pause"])
        expect(phone.locator("#findings dd")).to_contain_text("Within 0:00:00 to 0:00:30.")
        expect(phone.locator("#ecg-chart canvas")).to_have_attribute("aria-label", re.compile("Ventricular"))

        phone.get_by_label("Look back").press("Home")
        expect(phone.locator("#rhythm")).to_be_empty()
        for _ in range(6):
            press(phone, "5 s on")
        expect(phone.locator("#strip-text")).to_contain_text("0:00:25 to 0:00:30")
        expect(phone.locator("#rhythm-text")).to_contain_text("0:00:00 to 0:00:30.")
        expect(phone.locator("#rhythm .badge")).to_have_text([RHYTHMS[rhythm[0]["rhythm"]], "Pause"])
        press(phone, "Back to now")
        expect(phone.locator("#strip-text")).to_contain_text("0:02:40 to 0:02:45")


def test_a_gap_is_named_in_each_view_that_it_touches(phone, tmp_path):
    ecg = open_recording(write_session(tmp_path / "a.edf", [(60, 12)])).channels[0].read()
    ecg[40 * 250 : 52 * 250] = np.nan
    np.savetxt(tmp_path / "a.csv", ecg, header="ECG", comments="")
    with serving(tmp_path, "a.csv", "--fs", 250, "--speed", 1e6) as address:
        phone.goto(address)
        expect(phone.locator("#ecg-gaps")).to_contain_text("0:00:40 to 0:00:52 (12 s)")
        expect(phone.locator("#rhythm-text")).to_contain_text("It has a gap.")
        expect(phone.locator("#ecg-text")).to_contain_text("has no unit: give --unit")
        phone.get_by_role("link", name="Stress").press("Enter")
        expect(phone.locator("#stress-gaps")).to_contain_text("1 gap without an ECG")
        phone.get_by_role("link", name="Heart rate").press("Enter")
        expect(phone.locator("#rate-gaps")).to_contain_text("0:00:40 to 0:01:00")


def test_a_tab_steers_a_replay_pages_through_alerts_and_drops_all_for_another_source(phone, cli, tmp_path):
    log = write_slow_spells(tmp_path / "log.csv", 45)
    assert len(cli("monitor", log, "--age", 40)[1][0]["alerts"]) == 45
    rows = phone.locator("#alerts li")
    with serving(tmp_path, log, "--age", 40, "--speed", 1e6) as address:
        phone.goto(address)
        expect(phone.locator("#alerts-text")).to_contain_text("45 alerts so far. These are numbers 26 to 45")
        for button, numbers in (("Older", "6 to 25"), ("Older", "1 to 5"), ("Newer", "6 to 25"), ("Older", "1 to 5")):
            press(phone, f"{button} alerts")
            expect(phone.locator("#alerts-text")).to_contain_text(f"numbers {numbers},")
        expect(rows.last).to_contain_text("Very slow 38 beats a minute at 0:02:00")
        press(phone, "Look at 0:07:00")
        expect(phone.locator("#rate-text")).to_have_text("38 beats a minute at 0:07:00.")
        expect(rows).to_have_count(2)
        press(phone, "Restart")
        expect(phone.locator("#looking-back")).to_be_hidden()
        expect(rows).to_have_count(20)
    expect(phone.locator("#alerts")).to_be_hidden()

    other = write_session(tmp_path / "other.edf", [(60, 12)])
    with serving(tmp_path, other, "--speed", 0.1, port=urlsplit(address).port):
        expect(phone.locator("#source")).to_have_text("other.edf")
        expect(rows).to_have_count(0)
        for button, status in (("Pause", "paused"), ("Play", "playing")):
            press(phone, button)
            expect(phone.locator("#status")).to_have_text(status)

        phone.get_by_role("link", name="Marking").press("Enter")
        phone.get_by_label("Your name").fill("me")
        phone.keyboard.press("Enter")
        for done in range(15):
            expect(phone.locator("#marking-text")).to_contain_text(f"Set 1 of 3, pulse {done + 1}: {done} of 15")
            phone.keyboard.press("n")
        expect(phone.locator("#sets-text")).to_have_text("1 of 3 sets done.")
        for button, number in (("Previous set", 3), ("Next unfinished", 2), ("Set 1: done", 1)):
            press(phone, button)
            expect(phone.locator("#marking-text")).to_contain_text(f"Set {number} of 3")
