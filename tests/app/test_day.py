"""The app's day in Chromium, offline, against `vitalflow monitor` and `vitalflow activity`."""

from datetime import UTC, datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect

import vitalflow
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
from vitalflow.monitor.profile import Profile

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("app")]
RATE = "bpm => strap.send('heart_rate_measurement', [0x06, bpm])"
# With the page's clock stopped: each second has 20 readings of a still phone, and a rate.
SECONDS_AT_REST = """async (rates) => { for (const bpm of rates) {
  for (let i = 0; i < 20; i++) {
    window.now_ms += 50;
    const accelerationIncludingGravity = { x: 0.05 * Math.sin(now_ms), y: 9.8 + 0.05 * Math.cos(now_ms / 3), z: 0.1 };
    dispatchEvent(new DeviceMotionEvent("devicemotion", { accelerationIncludingGravity }));
  }
  strap.send("heart_rate_measurement", [0x06, bpm]);
}}"""
NOON_MS = datetime(2024, 3, 1, 11, tzinfo=UTC).timestamp() * 1000
STOP_THE_CLOCK = f"window.now_ms = 0; Date.now = () => {NOON_MS} + now_ms; performance.now = () => now_ms; 0"


def connect(page):
    page.get_by_label("Your age").fill("40")
    tap(page, "Connect the strap")
    expect(page.get_by_role("button", name="Stop")).to_be_visible()


def test_emulated_motion_gives_the_commands_level_and_a_lost_strap_comes_back(phone, tmp_path):
    page = phone("day", has_strap=True)
    look(page, "day-empty")
    devtools = page.context.new_cdp_session(page)
    for sensor in ("accelerometer", "linear-acceleration", "gyroscope"):
        devtools.send("Emulation.setSensorOverrideEnabled", {"enabled": True, "type": sensor})
        devtools.send(
            "Emulation.setSensorOverrideReadings", {"type": sensor, "reading": {"xyz": {"x": 0, "y": 9.8, "z": 0}}}
        )
    connect(page)
    page.evaluate("strap.drop()")
    expect(shown(page)).to_contain_text("out of reach")
    expect(shown(page)).not_to_contain_text("out of reach")

    def run_at(time_s):
        phase = 2 * np.pi * 2.7 * time_s
        return 15 * np.array([np.sin(phase / 2), np.sin(phase), np.cos(phase) / 2]).T + (0, 9.8, 0)

    started = datetime.now()
    while (elapsed := datetime.now() - started) < timedelta(seconds=17):
        reading = {"xyz": dict(zip("xyz", run_at(elapsed.total_seconds()).tolist(), strict=True))}
        devtools.send("Emulation.setSensorOverrideReadings", {"type": "accelerometer", "reading": reading})
        page.evaluate(RATE, 150)
        page.wait_for_timeout(15)
    look(page, "day-following")
    expect(shown(page).locator(".figure")).to_have_text("150 bpm")
    tap(page, "Stop")
    right = vitalflow.classify_activity(run_at(np.arange(160) / 20), 20)[0].level
    assert pd.read_csv(exported(page, "Heart rates as CSV", tmp_path))["level"].iloc[-1] == right == "intense"
    assert not page.evaluate("strap.isConnected()")


def test_alerts_and_the_profile_are_the_commands_and_survive_a_restart(phone, cli, tmp_path):
    page = phone("day", has_strap=True)
    page.evaluate(STOP_THE_CLOCK)
    connect(page)
    usual = 60 + np.arange(900) * 3 % 5
    page.evaluate(SECONDS_AT_REST, [*usual.tolist(), *range(60, 34, -1), *[35] * 30])
    expect(shown(page).get_by_role("alert").last).to_contain_text("Very slow")
    tap(page, "Stop")
    expect(headline(page)).to_contain_text("1 alert")
    reopen_latest(page)
    look(page, "day-result")
    log = exported(page, "Heart rates as CSV", tmp_path)
    assert log.read_text().splitlines()[1].startswith("2024-03-01T12:00:01")  # on the phone's own clock
    _, [right], _ = cli("monitor", log, "--age", 40, "--profile", tmp_path / "command.json")
    found = [(alert["kind"], alert["start_s"] - 1) for alert in answers(page, tmp_path)["alerts"]]
    assert found == [(alert["kind"], alert["start_s"]) for alert in right["alerts"]]

    page.get_by_role("link", name="Day", exact=True).click()
    page.get_by_text("What it has learned").click()
    path = downloaded(page, "Export the profile", tmp_path)
    learned = Profile.load(path).tallies["rest"]
    assert learned.range == pytest.approx(Profile.load(tmp_path / "command.json").tallies["rest"].range)
    cli("monitor", log, "--age", 40, "--profile", path)
    assert Profile.load(path).tallies["rest"] == learned  # the command knows that it has learned that log


def test_a_profile_comes_from_the_command_in_either_form_unless_it_is_damaged(phone, tmp_path):
    page = phone("day")
    for name, bpm in (("me.json", 70), ("me.vfmp", 90)):
        profile = Profile()
        for step in range(200):
            profile.tallies["moderate"].add(bpm + step % 2 * 4)
        profile.save(tmp_path / name)
        open_file(page, tmp_path / name)
        expect(shown(page).get_by_role("row", name="Moderate")).to_contain_text(f"{bpm - 1} to {bpm + 5} bpm")
    (tmp_path / "torn.vfmp").write_bytes((tmp_path / "me.vfmp").read_bytes().replace(b"\xc8", b"\xc9"))
    open_file(page, tmp_path / "torn.vfmp")
    expect(problem(page)).to_contain_text("no whole profile")
    page.reload()
    page.get_by_text("What it has learned").click()
    expect(shown(page)).to_contain_text("89 to 95 bpm")


def test_without_bluetooth_it_says_so_and_the_sample_is_the_commands(phone, app, cli, tmp_path):
    page = phone("day", color_scheme="dark")
    page.evaluate("Object.defineProperty(navigator, 'bluetooth', { value: undefined }); 0")
    tap(page, "Connect the strap")
    expect(problem(page)).to_contain_text("Enter your age")
    page.get_by_label("Your age").fill("40")
    tap(page, "Connect the strap")
    expect(problem(page)).to_contain_text("no Bluetooth")
    look(page, "day-failing")
    tap(page, "Try the sample")
    _, [right], _ = cli("monitor", app / "samples/day.csv", "--age", 35)
    found = [(alert["kind"], alert["start_s"]) for alert in answers(page, tmp_path)["alerts"]]
    assert found == [(alert["kind"], alert["start_s"]) for alert in right["alerts"]] != []
    look(page, "day-sample")
    expect(page.get_by_role("button", name="Export the profile", include_hidden=True)).to_have_count(0)
