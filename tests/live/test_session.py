"""Frames, marking, failures and refusals, without starting a process."""

import json
import socket

import numpy as np
import pytest

from tests.live.support import talk_to, wait_until, write_session
from vitalflow.cli.main import main
from vitalflow.datasets.simulate.pulse import simulate_pulse_wave
from vitalflow.errors import InputError
from vitalflow.live.analysis import Analysis
from vitalflow.live.capture import Capture
from vitalflow.live.marking import Marking
from vitalflow.live.server import make_app
from vitalflow.live.session import Session
from vitalflow.live.source import Chunk, Signal, Source
from vitalflow.recordings import Channel

FS = 500


class Scripted(Source):
    """A source of a pulse wave that emits these chunks, or raises those that are errors."""

    name = "scripted"

    def __init__(self, *chunks):
        self.signals = {"pulse": Signal(FS)}
        self.chunks = chunks

    def run(self, emit, stop):
        for chunk in self.chunks:
            if isinstance(chunk, Exception):
                raise chunk
            emit(chunk)


def pulses(seconds):
    """Return a chunk of 75 pulses a minute."""
    onsets_s = np.arange(0.5, seconds, 0.8)
    return Chunk({"pulse": simulate_pulse_wave(np.random.default_rng(0), onsets_s, seconds * FS, FS).samples})


def last_frame(source, capture=None):
    with Session(Analysis(source), capture) as session:
        wait_until(session.finished.is_set)
    return json.loads(session.frame())


def test_a_frame_shows_the_last_seconds_thinned_out_and_the_rate_of_the_pulses():
    chunk = pulses(36)
    frame = last_frame(Scripted(chunk))
    assert (frame["status"], frame["time_s"], frame["problems"]) == ("ended", 36, [])
    wave = frame["waves"]["pulse"]
    assert (wave["start_s"], wave["fs"]) == (21, 125)
    assert wave["values"] == pytest.approx(chunk.samples["pulse"][21 * FS :: 4], abs=1e-5)
    assert [time_s for time_s, *_ in frame["rates"]] == [10, 20, 30]
    assert [bpm for _, bpm, *_ in frame["rates"]] == pytest.approx([75] * 3, abs=1)
    assert (frame["triage"], frame["alerts"]) == (None, None)


def test_a_source_that_fails_is_shown_with_what_it_gave():
    frame = last_frame(Scripted(pulses(2), OSError("the cable is cut")))
    assert (frame["time_s"], frame["problems"]) == (2, ["reading stopped: the cable is cut"])


def test_the_analysis_goes_on_after_a_failure_and_names_it_once():
    bad = Chunk({"unknown": np.zeros(1)})
    frame = last_frame(Scripted(bad, bad, pulses(2)))
    assert (frame["time_s"], frame["problems"]) == (2, ["the analysis failed: KeyError('unknown')"])


def test_the_analysis_goes_on_when_saving_fails(tmp_path):
    source = Scripted(pulses(2), pulses(2))
    capture = Capture(tmp_path / "a.edf", source.signals, None)
    (tmp_path / "a.edf").unlink()
    frame = last_frame(source, capture)
    [problem] = frame["problems"]
    assert problem.startswith("saving stopped")
    assert frame["time_s"] == 4


def marking_of(folder, onsets_s):
    """Offer pulses with these onsets, in a wave that began at 100 s and whose values are their own times."""
    channel = Channel.from_array(100 + np.arange(9000) / 100, 100)
    return Marking(folder / "marks.sqlite", "recording", "person", lambda: (100.0, channel, list(onsets_s)))


def test_a_set_of_pulses_never_spans_a_break(tmp_path):
    with pytest.raises(InputError, match="needs 28 pulses in a row"):
        marking_of(tmp_path, range(101, 128)).pulse_set(0, "me")
    # Sets begin at every 15th onset: 101, 116 and 134, and the first two reach across the break.
    found = marking_of(tmp_path, [*range(101, 121), *range(124, 165)]).pulse_set(5, "me")
    assert (found["number"], found["sets"]) == (0, 1)
    assert [pulse["onset_s"] for pulse in found["pulses"]] == list(range(140, 155))
    assert found["wave"]["start_s"] == found["wave"]["values"][0] == 134


def test_a_marker_sees_how_far_each_set_is_and_the_last_comes_before_the_first(tmp_path):
    marking = marking_of(tmp_path, range(101, 160))
    for number, count in ((0, 15), (2, 4)):
        for pulse in marking.pulse_set(number, "me")["pulses"][:count]:
            marking.mark("me", pulse["onset_s"], None)
    last = marking.pulse_set(-1, "me")
    assert (last["number"], last["marked_counts"]) == (2, [15, 0, 4])
    assert marking.pulse_set(0, "you")["marked_counts"] == [0, 0, 0]


def test_marks_are_checked_saved_and_shown_only_to_their_marker(tmp_path):
    async def conversation(client):
        async def marks_of(marker):
            answer = await (await client.get("/api/pulses", params={"marker": marker})).json()
            return {pulse["onset_s"]: pulse["notch_s"] for pulse in answer["pulses"] if pulse["marked"]}

        async def mark(onset_s, notch_s, marker="me"):
            body = {"marker": marker, "onset_s": onset_s, "notch_s": notch_s}
            return await (await client.post("/api/marks", json=body)).json()

        assert "load the set again" in (await mark(107, 107.3))["error"]
        assert await marks_of("me") == {}
        assert await mark(107, 107.3) == await mark(108, None) == {"saved": True}
        assert "inside its pulse" in (await mark(109, 110.1))["error"]
        assert "give your name" in (await mark(109, 109.3, marker=" "))["error"]
        assert "send JSON" in (await mark("soon", 109.3))["error"]
        assert await marks_of("me") == {107: pytest.approx(107.3), 108: None}
        assert await marks_of("you") == {}

    session = Session(Analysis(Scripted()))
    talk_to(make_app(session, marking_of(tmp_path, range(101, 140)), set()), conversation)


def test_an_allowed_name_reaches_the_page_and_its_sockets():
    async def conversation(client):
        for host, status in (("phone.test:8765", 200), ("[::1]", 200), ("[::1]:8765", 200), ("other.test", 403)):
            response = await client.get("/", headers={"Host": host})
            assert response.status == status
            assert "default-src 'self'" in response.headers["Content-Security-Policy"]
        async with client.ws_connect("/ws/feedback") as feed:
            assert await feed.receive_json() == {"version": 1, "state": "calm", "stress_probability": None, "time_s": 0}
        assert "no pulse wave" in (await (await client.get("/api/pulses")).json())["error"]

    talk_to(make_app(Session(Analysis(Scripted())), None, {"phone.test"}), conversation)


@pytest.fixture
def refusal(capsys):
    """Return the error of a `vitalflow live`. Its port is taken, so that it cannot go on to serve."""
    with socket.create_server(("127.0.0.1", 0)) as taken:

        def run(*words):
            assert main(["live", *map(str, words), "--port", str(taken.getsockname()[1])]) == 2
            return capsys.readouterr().err

        yield run


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--fs 250 --columns ecg,ecg", "at most once each"),
        ("--fs 250 --columns ekg", "--columns must list"),
        ("--fs 250 --columns=-", "--columns must list"),
        ("--columns ecg", "give --fs"),
        ("--fs 250 --unit g", "--unit must be one of"),
        ("--fs 250 --unit uV", "choose another with --port"),
        ("--protocol afe4490", "choose another with --port"),
    ],
)
def test_a_serial_ports_options_are_checked(refusal, tmp_path, options, cause):
    assert cause in refusal("--serial", tmp_path / "tty", *options.split())


def test_a_file_must_say_what_its_signals_are(refusal, tmp_path):
    assert "say what it is" in refusal(write_session(tmp_path / "a.edf", [(60, 12)]), "--channel", "Pleth")
    (tmp_path / "a.csv").write_text("time_s,a,b\n0,1,2\n1,2,3\n2,3,4\n")
    assert "give --signal and --channel" in refusal(tmp_path / "a.csv")
