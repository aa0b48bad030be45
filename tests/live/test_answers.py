"""What a frame says, compared with the commands and with signals that were built to have an answer."""

import json

import numpy as np
import pytest
from sleepecg import get_toy_ecg

from tests.live.support import talk_to, wait_until, write_extra_beats, write_session, write_slow_spells
from vitalflow import count_ectopy
from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.errors import InputError
from vitalflow.files import plain
from vitalflow.live.analysis import KEPT_RESULTS, STRESSED_ABOVE, Analysis
from vitalflow.live.capture import Capture
from vitalflow.live.replay import Replay
from vitalflow.live.server import make_app
from vitalflow.live.session import Session
from vitalflow.live.source import Chunk, Signal, Source
from vitalflow.monitor.analyse import Monitor
from vitalflow.recordings import Channel, open_recording
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.recordings.select import Choice

FS = 250


def session_of(path, monitor=None, speed=1e6, **options):
    return Session(Analysis(Replay(open_recording(path), Choice(), speed=speed), monitor, **options))


def played(path, monitor=None, **options):
    with session_of(path, monitor, **options) as session:
        wait_until(session.finished.is_set)
    assert not session.problems
    return session


def frame_of(session):
    return json.loads(session.frame())


def device(**signals):
    source = Source()
    source.name = "device"
    source.signals = signals
    return source


def ecg_of(rng, seconds):
    return simulate_person(rng, seconds, FS, 70, 14).ecg


def test_leads_and_models_are_those_of_the_commands(cli, tmp_path, rng):
    lead_i = ecg_of(rng, 80)
    lead_ii = 1.3 * lead_i
    lead_ii[30 * FS :] = 0  # it comes off
    leads = [Channel.from_array(1000 * values, FS, name, "uV") for name, values in (("I", lead_i), ("II", lead_ii))]
    path = tmp_path / "a.edf"
    write_edf(path, leads)
    frame = frame_of(played(path))
    assert frame["triage"] == cli("ecg", path)[1][0]["windows"]
    assert [window["leads"] for window in frame["triage"]] == ["I, II"] * 3 + ["I"] * 5
    assert frame["ecg_channel"] == "I"
    assert frame["rhythm"] == cli("rhythm", path)[1][0]["windows"]
    assert frame["stress"] == cli("stress", path)[1][0]["windows"]


@pytest.mark.parametrize(("seconds", "lengths_s"), [(9, [9]), (45, [45]), (68, [30, 30]), (89, [30, 30, 29])])
def test_a_files_last_seconds_are_judged_as_by_the_command(cli, tmp_path, seconds, lengths_s):
    path = write_extra_beats(tmp_path / "a.edf", seconds)
    windows = frame_of(played(path))["rhythm"]
    assert windows == cli("rhythm", path)[1][0]["windows"]
    assert [window["duration_s"] for window in windows] == lengths_s


def test_a_file_too_short_to_judge_still_plays_and_says_why(tmp_path):
    frame = frame_of(played(write_extra_beats(tmp_path / "a.edf", 5)))
    assert (frame["time_s"], frame["rhythm"], frame["triage"]) == (5, [], None)
    assert "at least 10 s" in frame["triage_note"]


def test_a_pause_between_two_windows_is_found(cli, tmp_path, rng):
    ecg = ecg_of(rng, 90)
    ecg[28 * FS : 32 * FS] = np.linspace(ecg[28 * FS], ecg[32 * FS], 4 * FS) + rng.normal(0, 0.005, 4 * FS)
    write_edf(tmp_path / "a.edf", [Channel.from_array(ecg, FS, "II", "mV")])
    windows = frame_of(played(tmp_path / "a.edf"))["rhythm"]
    assert windows == cli("rhythm", tmp_path / "a.edf")[1][0]["windows"]
    assert [window["findings"] for window in windows] == [["pause"], ["pause"], []]


def test_a_files_beats_have_the_labels_that_ectopy_counts(tmp_path):
    path = write_extra_beats(tmp_path / "a.edf", 120)
    [channel] = open_recording(path).channels
    expected = count_ectopy(channel.read(), channel.rate).beats.between(95, 120)
    frame = frame_of(played(path))
    assert frame["beats_s"] == expected.r_peaks_s.tolist()
    assert frame["beat_labels"] == expected.labels.tolist()
    assert "V" in frame["beat_labels"]


def test_a_devices_beats_are_labelled_and_its_last_seconds_judged():
    ecg, fs = get_toy_ecg()
    analysis = Analysis(device(ecg=Signal(fs, "mV")))
    analysis.push(Chunk({"ecg": ecg[: 165 * fs]}))
    analysis.finish()
    frame = analysis.frame()
    assert [window["duration_s"] for window in frame["rhythm"]] == [30] * 5 + [15]
    whole = count_ectopy(ecg, fs).beats.between(150, 163)
    nearest = np.abs(frame["beats_s"][:, None] - whole.r_peaks_s).argmin(axis=0)
    assert np.array(frame["beat_labels"])[nearest].tolist() == whole.labels.tolist()
    assert "V" in whole.labels


def test_a_devices_windows_are_those_of_the_commands_on_the_same_samples(cli, tmp_path):
    path = write_session(tmp_path / "a.edf", [(60, 12), (100, 22)])
    analysis = Analysis(device(ecg=Signal(FS, "mV")))
    for piece in np.array_split(open_recording(path).channels[0].read(), 47):
        analysis.push(Chunk({"ecg": piece}))
    analysis.finish()
    frame = plain(analysis.frame())
    assert frame["triage"] == cli("ecg", path)[1][0]["windows"]
    assert frame["rhythm"] == cli("rhythm", path)[1][0]["windows"]


def test_baseline_minutes_do_not_move_the_robot(cli, tmp_path):
    path = write_session(tmp_path / "a.edf", [(112, 24)])
    [alone] = cli("stress", path)[1][0]["windows"]
    assert alone["stress_probability"] > STRESSED_ABOVE
    assert played(path).feedback()["state"] == "stressed"
    as_baseline = played(path, baseline_minutes=1).feedback()
    assert as_baseline == {"version": 1, "state": "calm", "stress_probability": None, "time_s": 60}


def test_every_alert_is_counted_and_reachable_though_frames_and_memory_hold_few(cli, tmp_path):
    path = write_slow_spells(tmp_path / "log.csv", 750)
    expected = cli("monitor", path, "--age", 40)[1][0]["alerts"]
    session = played(path, Monitor(40))
    frame = frame_of(session)
    assert frame["alert_count"] == len(expected) >= 750
    assert frame["alerts"] == expected[-20:]
    assert len(session.analysis.alerts) == len(frame["rates"]) == KEPT_RESULTS

    async def conversation(client):
        alerts = []
        for first in range(0, len(expected), 20):
            page = await (await client.get("/api/alerts", params={"first": first})).json()
            alerts += page["alerts"]
        assert alerts == expected
        earlier = await (await client.get("/api/frame", params={"time_s": 500})).json()
        assert (earlier["alert_count"], earlier["alerts"]) == (2, expected[:2])

    talk_to(make_app(session, None, set()), conversation)


def test_gaps_are_marked_across_chunks_and_one_lost_sample_survives_the_thinning():
    values = np.zeros(5000)
    values[1001] = values[2000:3000] = values[4500:] = np.nan
    analysis = Analysis(device(respiration=Signal(500)))
    for piece in np.array_split(values, 7):
        analysis.push(Chunk({"respiration": piece}))
        analysis.push(Chunk({"respiration": np.empty(0)}))
    frame = plain(analysis.frame())
    assert frame["gaps"]["respiration"] == {"count": 3, "latest": [[2.002, 2.004], [4, 6], [9, 10]]}
    assert frame["waves"]["respiration"]["values"][249:252] == [0, None, 0]


def test_all_gaps_are_counted_and_a_frame_holds_the_latest():
    analysis = Analysis(device(respiration=Signal(10)))
    analysis.push(Chunk({"respiration": np.tile([np.nan, 0], 500)}))
    gaps = analysis.frame()["gaps"]["respiration"]
    assert (gaps["count"], len(gaps["latest"]), gaps["latest"][-1]) == (500, 50, (99.8, 99.9))


def test_a_logs_dropouts_and_missing_rows_are_gaps(tmp_path):
    rows = {0: 60, 60: 61, 120: 0, 180: 62, 240: 61, 900: 60, 960: 61}
    (tmp_path / "log.csv").write_text("time_s,hr\n" + "".join(f"{time_s},{bpm}\n" for time_s, bpm in rows.items()))
    gaps = frame_of(played(tmp_path / "log.csv"))["gaps"]["rate"]
    assert gaps == {"count": 2, "latest": [[60, 180], [240, 900]]}


def test_a_look_back_shows_what_the_page_showed_then(tmp_path):
    path = write_session(tmp_path / "a.edf", [(56, 11), (56, 11), (112, 24), (112, 24), (112, 24)])
    replay = Replay(open_recording(path), Choice())
    analysis = Analysis(replay, Monitor(115), baseline_minutes=1)
    analysis.push(Chunk(replay._samples_between(0, 70)))
    then = plain(analysis.frame())
    for start_s in range(70, 300, 10):
        analysis.push(Chunk(replay._samples_between(start_s, start_s + 10)))
    assert (analysis.mood, bool(analysis.alerts)) == ("stressed", True)
    again = plain(analysis._frame_at(replay, 70))
    pulses_then = then.pop("pulses")
    assert again.pop("pulses")[: len(pulses_then)] == pulses_then != []  # the last ones were not yet known
    assert again == then
    assert plain(analysis._frame_at(replay, 1e9)) == plain(analysis.frame())


def test_a_paused_replay_emits_nothing_and_goes_on_where_it_was(tmp_path):
    replay = Replay(open_recording(write_extra_beats(tmp_path / "a.edf", 20)), Choice(), speed=1e9)
    pieces = []
    waits = []  # how many pieces had come by each

    class Stop:
        """Lets the replay go on after three waits."""

        def is_set(self):
            return False

        def wait(self, seconds):
            if replay._is_paused and seconds:
                waits.append(len(pieces))
                replay._is_paused = len(waits) < 3

    def emit(chunk):
        if len(chunk.samples["ecg"]):
            replay._is_paused = not pieces
            pieces.append(chunk.samples["ecg"])

    replay.run(emit, Stop())
    assert waits == [1, 1, 1]
    assert np.array_equal(np.concatenate(pieces), replay.channels["ecg"].read())


def test_a_restart_gives_the_same_answers_with_a_monitor_that_has_forgotten(tmp_path):
    with session_of(write_slow_spells(tmp_path / "log.csv", 30), Monitor(40)) as session:
        wait_until(session.finished.is_set)
        first = frame_of(session)
        session._restart()
        session._restart()  # perhaps while it plays
        wait_until(session.finished.is_set)
        assert frame_of(session) == first | {"restarts": 2}
    assert first["alert_count"] >= 30


def test_a_restart_never_cuts_a_capture_short(tmp_path):
    replay = Replay(open_recording(write_extra_beats(tmp_path / "a.edf", 20)), Choice(), speed=1e6)
    session = Session(Analysis(replay), Capture(tmp_path / "saved.edf", replay.signals, None))
    session._pause()
    with session:
        with pytest.raises(InputError, match="once it has ended"):
            session._restart()
        session._play()
        wait_until(session.finished.is_set)
        session._restart()
        wait_until(session.finished.is_set)
    assert open_recording(tmp_path / "saved.edf").channels[0].duration_s == 20


def test_a_device_cannot_be_steered():
    session = Session(Analysis(device(pulse=Signal(100))))

    async def conversation(client):
        for action in ("pause", "play", "restart"):
            answer = await client.post("/api/replay", json={"action": action})
            assert "only a file's replay" in (await answer.json())["error"]
        assert (await client.get("/api/frame?time_s=0")).status == 400

    talk_to(make_app(session, None, set()), conversation)
    assert frame_of(session)["replay"] is None
