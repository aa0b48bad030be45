import asyncio
import http.client
import json
from urllib.parse import urlsplit

import aiohttp
import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from tests.live.support import serving, write_session
from vitalflow import count_ectopy
from vitalflow.live.marking import Marking
from vitalflow.recordings import open_recording
from vitalflow.studies.notch.analyse import channel_pulses
from vitalflow.studies.notch.data import load_pulses
from vitalflow.studies.notch.evaluate import notch_errors, summarize
from vitalflow.studies.notch.marks import read_marked_pulses
from vitalflow.studies.separation.simulate import simulate_heart, simulate_lung

pytestmark = pytest.mark.xdist_group("browser")
CALM = (56, 11)  # beats and breaths a minute
STRESSED = (112, 24)
# Pixels of the colour of a notch and of the heart's sound.
RED_PIXELS = """id => { const canvas = document.querySelector(`#${id} canvas`); if (!canvas) return false;
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return data.filter((value, i) => i % 4 == 0 && value == 0xb8 && data[i + 1] == 0x40).length > 150; }"""


def has_red(page, chart):
    for _ in range(300):
        if page.evaluate(RED_PIXELS, chart):
            return True
        page.wait_for_timeout(100)
    return False


@pytest.mark.slow
def test_marks_appear_the_robot_changes_and_it_fits_a_phone(page, tmp_path):
    page.set_viewport_size({"width": 360, "height": 700})
    recording = write_session(tmp_path / "<b>a.edf", [CALM] * 3 + [STRESSED])
    ecg = open_recording(recording).channels[0]
    labels = count_ectopy(ecg.read(), ecg.rate).beats.between(235, 240).labels
    beats = ", ".join({"N": "Normal", "S": "Early"}[label] for label in labels)
    with serving(tmp_path, recording, "--speed", 25, "--age", 115) as address:
        page.goto(address + "#stress")
        expect(page.locator("#stress-text")).to_contain_text("Robot: calm")
        stride = "getComputedStyle(document.querySelector('.limb')).animationDuration"
        assert page.evaluate(stride) == "1s"
        expect(page.locator("#scene")).to_have_class("stressed")
        assert page.evaluate(stride) == "0.22s"
        expect(page.locator("#source")).to_have_text("<b>a.edf")
        page.get_by_role("link", name="Pulse").click()
        assert has_red(page, "pulse-chart")
        page.get_by_role("link", name="ECG").click()
        expect(page.locator("#ecg-chart canvas")).to_have_attribute(
            "aria-label", f"5 seconds of ECG. Its beats: {beats}"
        )
        expect(page.locator("#decision")).not_to_be_empty()
        expect(page.locator("#rhythm")).not_to_be_empty()
        for view in ("Stress", "Marking", "Heart rate"):
            page.get_by_role("link", name=view).click()
            assert page.evaluate("document.documentElement.scrollWidth") <= 360
        expect(page.locator("#alerts")).to_contain_text("Above the maximum")
    expect(page.locator("#status")).to_contain_text("disconnected")


@pytest.mark.slow
def test_a_marked_set_is_there_after_a_restart(page, tmp_path):
    recording = write_session(tmp_path / "a.edf", [CALM])
    name = "O'Neil\"; DROP TABLE marks; --"

    def start_marking(address):
        page.goto(address + "#marking")
        page.get_by_label("Your name").fill(name)
        page.get_by_role("button", name="Start", exact=True).click()

    with serving(tmp_path, recording) as address:
        start_marking(address)
        for done in range(15):
            expect(page.locator("#marking-text")).to_contain_text(f"pulse {done + 1}: {done} of 15")
            if done < 5:
                page.locator("#zoom-chart .u-over").click()
            else:
                for key in ["n"] if done == 14 else ["Shift+ArrowLeft", "ArrowLeft", "Enter"]:
                    page.keyboard.press(key)
        expect(page.locator("#marking-text")).to_contain_text("15 of 15")
    with serving(tmp_path, recording) as address:
        start_marking(address)
        expect(page.locator("#marking-text")).to_contain_text("15 of 15")
        assert has_red(page, "set-chart")
    pulses, _ = read_marked_pulses(tmp_path / "marks.sqlite")
    from_middle = [pulse.notch_s - (pulse.onset_s + pulse.end_s) / 2 for pulse in pulses]
    np.testing.assert_allclose(from_middle, [0] * 5 + [-0.044] * 9 + [np.nan], atol=0.006)
    assert list(pulses[0].others_s) == [f"marker {name}"]


def test_markers_combine_by_median_and_train_the_study(tmp_path):
    channel = open_recording(write_session(tmp_path / "a.edf", [CALM])).channels[2]
    found = {pulse.onset_s: pulse.notch_s for pulse in channel_pulses(channel)}
    for person in "ab":
        marking = Marking(tmp_path / "m.sqlite", person, person, lambda: (0, channel, list(found)))
        shown = marking.pulse_set(0, "x")
        assert [pulse["notch_s"] for pulse in shown["pulses"]] == [None] * 15
        assert shown["pulses"][0]["onset_s"] == list(found)[6]
        for pulse in shown["pulses"]:
            for marker, shift in (("x", -0.02), ("y", -0.01), ("z", 0.2)):
                marking.mark(marker, pulse["onset_s"], found[pulse["onset_s"]] + shift)
    pulses, _ = load_pulses(tmp_path / "m.sqlite", "marks")
    assert [pulse.notch_s for pulse in pulses] == [pulse.others_s["marker y"] for pulse in pulses]
    assert summarize(notch_errors(pulses, 0), 0)["as recorded"]["default"]["mae_ms"]["value"] < 3


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("live")
    with serving(folder, write_session(folder / "a.edf", [CALM] * 3 + [STRESSED]), "--speed", 40) as address:
        yield address


def test_feedback_socket_and_a_browser_that_never_answers(address):
    async def listen():
        async with (
            aiohttp.ClientSession(address) as client,
            client.ws_connect("/ws/frames") as stuck,
            client.ws_connect("/ws/feedback") as feed,
        ):
            first = await stuck.receive_json()
            states = [await feed.receive_json()]
            while states[-1]["time_s"] < 240:
                states.append(await feed.receive_json(timeout=60))
            await stuck.send_str("next")
            return first, await stuck.receive_json(), states

    first, second, states = asyncio.run(listen())
    assert [states[0]["state"], states[-1]["state"]] == ["calm", "stressed"]
    assert set(states[-1]) == {"version", "state", "stress_probability", "time_s"}
    assert first["time_s"] < 240 == second["time_s"]  # the frames between were skipped,
    assert len(second["triage"]) == 24  # and no sample was


@pytest.mark.parametrize(
    ("method", "path", "headers", "status"),
    [
        ("GET", "/", {}, 200),
        ("GET", "/", {"Host": "localhost"}, 200),
        ("GET", "/", {"Host": "example.org"}, 403),
        ("GET", "/ws/feedback", {"Origin": "http://example.org"}, 403),
        ("POST", "/api/marks", {"Origin": "null"}, 403),
        ("POST", "/api/marks", {}, 400),
        ("GET", "/api/pulses?set=x", {}, 400),
        ("GET", "/api/pulses?marker=", {}, 400),
        ("POST", "/api/replay", {"Origin": "null"}, 403),
        ("POST", "/api/replay", {}, 400),
        ("GET", "/api/frame?time_s=1", {"Host": "example.org"}, 403),
        ("GET", "/api/frame?time_s=nan", {}, 400),
        ("GET", "/api/frame", {}, 400),
        ("GET", "/api/frame?time_s=-5", {}, 200),
        ("GET", "/api/alerts", {"Origin": "http://example.org"}, 403),
        ("GET", "/api/alerts?first=x", {}, 400),
        ("GET", f"/api/alerts?first={10**30}", {}, 200),
        ("GET", "/shared/words.js", {}, 200),
        ("GET", "/shared/words.js", {"Host": "example.org"}, 403),
        ("GET", "/shared/../_files.py", {}, 404),
        ("GET", "/uPlot.iife.js", {}, 200),
        ("GET", "/a.edf", {}, 404),
        ("GET", "/../server.py", {}, 404),
    ],
)
def test_guards(address, method, path, headers, status):
    assert address.startswith("http://127.0.0.1:")
    connection = http.client.HTTPConnection(urlsplit(address).netloc)
    connection.request(
        method, path, json.dumps({"marker": "x", "onset_s": 1, "notch_s": 2}) if method == "POST" else None, headers
    )
    assert connection.getresponse().status == status
    connection.close()


@pytest.mark.slow
def test_a_chest_sound_is_shown_in_its_two_parts_with_its_rate(page, tmp_path, rng):
    page.set_viewport_size({"width": 360, "height": 700})
    chest = simulate_heart(rng, 15, 4000, 80).sound + 0.4 * simulate_lung(rng, 15, 4000)
    soundfile.write(tmp_path / "a.wav", chest / 20, 4000)
    with serving(tmp_path, "a.wav", "--signal", "sound", "--speed", 10) as address:
        page.goto(address)
        expect(page.locator("#status")).to_have_text("ended")
        expect(page.locator("#chest-text")).to_have_text("80 bpm.")
        assert has_red(page, "heart-chart")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
