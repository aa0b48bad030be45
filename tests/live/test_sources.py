import os
import signal
import threading
import time
import tty
import zlib
from datetime import datetime
from types import SimpleNamespace
from unittest import mock

import numpy as np
import pyedflib
import pytest

from tests.live.support import afe_packet, serving, wait_until, write_session
from vitalflow import separate
from vitalflow.cli.main import build_parser
from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.errors import InputError
from vitalflow.files import plain
from vitalflow.live import session as session_module
from vitalflow.live.analysis import KEPT_S, Analysis, Tail, next_mood
from vitalflow.live.capture import Capture
from vitalflow.live.command import _baseline_from_file
from vitalflow.live.devices import SerialSource, StrapSource, _Inmp441Source
from vitalflow.live.protocols import AFE_START, AFE_STOP
from vitalflow.live.replay import Replay
from vitalflow.live.session import Session
from vitalflow.live.source import Signal
from vitalflow.monitor.analyse import Monitor
from vitalflow.monitor.simulate import simulate_days
from vitalflow.recordings import open_recording
from vitalflow.recordings.select import Choice
from vitalflow.studies.separation.simulate import simulate_heart


def replayed(path, monitor=None, **options):
    with Session(Analysis(Replay(open_recording(path), Choice(), speed=1e6), monitor, **options)) as session:
        wait_until(session.finished.is_set)
    assert not session.problems
    return session.analysis


def test_the_first_minute_is_a_baseline_as_in_the_batch_command(cli, tmp_path):
    path = write_session(tmp_path / "a.edf", [(50, 12), (62, 12)])
    live = replayed(path, baseline_minutes=1)
    assert plain(list(map(vars, live.stress))) == cli("stress", path, "--baseline", "1min")[1][0]["windows"]
    assert live.mood == "stressed"  # though 62 bpm is calm for most people
    assert build_parser("live").parse_args(["live", str(path)]).baseline == "1min"


def test_live_equals_batch_also_when_the_queue_is_full(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(session_module, "QUEUED_CHUNKS", 1)
    path = write_session(tmp_path / "a.edf", [(60, 12), (70, 15), (100, 22)], fs=500)
    live = replayed(path)
    for command, key, found in (
        ("notch", "pulses", live.pulses),
        ("ecg", "windows", live.triage),
        ("rhythm", "windows", live.rhythm),
        ("stress", "windows", live.stress),
    ):
        assert plain(list(map(vars, found))) == cli(command, path)[1][0][key] != []
    beats = np.array(cli("beats", path)[1][0]["r_peaks_s"])
    assert live.recent_beats()[-20:] == pytest.approx(beats[-20:], abs=1e-3)


def test_a_replayed_log_raises_the_batch_commands_alerts(cli, tmp_path, rng):
    rows = zip(*simulate_days(rng, 3), strict=True)
    (tmp_path / "log.csv").write_text("time_s,hr,level\n" + "".join(f"{t},{bpm},{level}\n" for t, bpm, level in rows))
    live = replayed(tmp_path / "log.csv", Monitor(35))
    assert list(map(vars, live.alerts)) == cli("monitor", tmp_path / "log.csv", "--age", 35)[1][0]["alerts"] != []


def test_a_tail_holds_minutes_of_an_endless_stream():
    tail = Tail(100)
    for start in range(0, 1_000_000, 500):
        tail.append(np.arange(start, start + 500))
    assert tail.between(9990, 9990.03).tolist() == [999_000, 999_001, 999_002]
    assert tail.last(1e6)[1].samples <= KEPT_S * 100 + 500


def test_the_mood_does_not_flicker():
    moods = ["calm"]
    for probability in (0.6, 0.4, 0.7, 0.4, 0.6, None, 0.3, 0.6):
        moods.append(next_mood(moods[-1], probability))
    assert moods[1:] == ["calm"] * 2 + ["stressed"] * 4 + ["calm"] * 2


def plug_in(link):
    device, port = os.openpty()
    tty.setraw(port)
    link.unlink(missing_ok=True)
    link.symlink_to(os.ttyname(port))
    return device, port


def unplug(device, port):
    os.close(device)
    os.close(port)


def test_afe_board_with_garbage_and_a_pulled_cable(tmp_path):
    ends = plug_in(tmp_path / "tty")
    source = SerialSource(str(tmp_path / "tty"), 115200, 500, None)
    with Session(Analysis(source)) as session:
        tail = session.analysis.tails["pulse"]
        assert os.read(ends[0], 100) == AFE_START
        os.write(ends[0], b"\xff\x01\x02boot" + b"".join(afe_packet(-n) + b"\x03" * (n % 7 == 0) for n in range(100)))
        wait_until(lambda: tail.count >= 100)
        assert source.status == "connected"
        unplug(*ends)
        (tmp_path / "tty").unlink()
        wait_until(lambda: "disconnected" in source.status and tail.count > 100)
        ends = plug_in(tmp_path / "tty")
        assert os.read(ends[0], 100) == AFE_START
        os.write(ends[0], b"".join(map(afe_packet, range(100))))
        wait_until(lambda: tail.last(0.002)[1].read()[0] == 99)
    assert os.read(ends[0], 100) == AFE_STOP
    unplug(*ends)
    values = tail.last(KEPT_S)[1].read()
    assert values[np.isfinite(values)].tolist() == [*range(0, -100, -1), *range(100)]
    assert np.isnan(values[100:-100]).all()


def test_a_capture_of_arduino_lines_survives_sigkill(tmp_path):
    device, port = plug_in(tmp_path / "tty")
    stop = threading.Event()
    capture = tmp_path / "capture.edf"
    os.set_blocking(device, False)

    def sketch():
        number = 0
        while not stop.wait(0.002):
            try:
                os.write(device, f"{number % 1000},7\r\n".encode())
            except BlockingIOError:
                continue
            number += 1

    printer = threading.Thread(target=sketch)
    printer.start()
    try:
        with serving(
            tmp_path, "--serial", "tty", "--fs", 100, "--columns", "pulse,-", "--save", capture, ending=signal.SIGKILL
        ):
            wait_until(lambda: capture.exists() and capture.stat().st_size > 2500)
    finally:
        stop.set()
        printer.join()
        unplug(device, port)
    channel = open_recording(capture).channels[0]
    assert (channel.name, channel.fs) == ("Pleth", 100)
    assert channel.samples >= 500
    assert set(np.diff(channel.read().round()) % 1000) == {1}


def test_a_capture_widens_its_range_keeps_gaps_and_never_overwrites(tmp_path, rng):
    values = np.r_[rng.normal(2, 0.01, 300), rng.normal(0, 50, 250)]
    for name, signal_ in (("whole.edf", values), ("gap.edf", np.r_[values[:300], [np.nan] * 200, values[300:]])):
        capture = Capture(tmp_path / name, {"ecg": Signal(100, "mV")}, datetime(2024, 2, 1, 10))
        for chunk in np.array_split(signal_, 17):
            capture.append({"ecg": chunk})
        capture.close()
        np.testing.assert_allclose(
            open_recording(tmp_path / name).channels[0].read()[: len(signal_)], signal_, atol=0.05
        )
    with pyedflib.EdfReader(str(tmp_path / "whole.edf")) as peer:
        assert peer.readSignal(0)[:550] == pytest.approx(values, abs=0.05)
        assert list(peer.readAnnotations()[0]) == [5]
    with pytest.raises(InputError, match="never overwrites"):
        Capture(tmp_path / "whole.edf", {"ecg": Signal(100)}, None)


def test_a_strap_that_drops_out_reconnects_and_reaches_the_monitor():
    connections = []

    class FakeClient:
        """The first connection fails, and each later one gives a single measurement."""

        is_connected = False

        def __init__(self, address):
            connections.append(address)

        async def __aenter__(self):
            if len(connections) == 1:
                raise TimeoutError
            return self

        async def __aexit__(self, *_):
            pass

        async def start_notify(self, uuid, callback):
            assert uuid.startswith("00002a37")
            callback(None, bytearray([0x10, 35, 0, 7]))
            callback(None, bytearray([0x01]))

    with Session(Analysis(StrapSource("strap", FakeClient, tick_s=0.02), Monitor(40))) as session:
        wait_until(lambda: session.analysis.alerts and len(connections) > 2)
    assert [alert.kind for alert in session.analysis.alerts] == ["bradycardia"]
    assert np.nanmax(session.analysis.tails["RR"].last(KEPT_S)[1].read()) == 1.75


def test_a_saved_dropout_is_a_gap_and_the_file_starts_with_its_first_sample(tmp_path, rng, cli):
    ecg = simulate_ecg(rng, 34, 250)
    ecg[:800] = ecg[4000:4130] = ecg[4140:4150] = np.nan
    capture = Capture(tmp_path / "a.edf", {"ecg": Signal(250, "mV")}, datetime(2024, 2, 1, 10))
    for chunk in np.array_split(ecg, 50):
        capture.append({"ecg": chunk})
    capture.close()
    saved = open_recording(tmp_path / "a.edf")
    assert saved.start == datetime(2024, 2, 1, 10, 0, 3)
    np.testing.assert_allclose(saved.channels[0].read(), ecg[750:], atol=1e-3)
    with pyedflib.EdfReader(str(tmp_path / "a.edf")) as peer:  # it refuses a first record that is not at +0
        assert peer.getStartdatetime() == saved.start
    assert [window["reason"] for window in cli("ecg", tmp_path / "a.edf")[1][0]["windows"]][:2] == ["gap", "gap"]


def test_a_capture_keeps_the_end_of_its_longer_signal(tmp_path):
    ecg = np.sin(np.arange(650) / 7)
    pulse = np.cos(np.arange(110) / 7)
    capture = Capture(tmp_path / "a.edf", {"ecg": Signal(100, "mV"), "pulse": Signal(50)}, None)
    capture.append({"ecg": ecg, "pulse": pulse})
    capture.close()
    saved_ecg, saved_pulse = open_recording(tmp_path / "a.edf").channels
    np.testing.assert_allclose(saved_ecg.read(), np.r_[ecg, np.full(50, np.nan)], atol=1e-3)
    np.testing.assert_allclose(saved_pulse.read(), np.r_[pulse, np.full(240, np.nan)], atol=1e-3)


def test_the_name_of_the_pulse_is_not_sought_as_the_baselines_ecg(tmp_path):
    path = str(write_session(tmp_path / "a.edf", [(50, 12)]))

    def baseline(*options):
        return _baseline_from_file(build_parser("live").parse_args(["live", path, "--baseline", path, *options]))

    assert baseline("--signal", "pulse", "--channel", "finger") == baseline() is not None


def test_a_capture_without_a_date_has_none(tmp_path):
    capture = Capture(tmp_path / "a.edf", {"pulse": Signal(50)}, None)
    capture.append({"pulse": np.arange(100.0)})
    assert b"Startdate X " in (tmp_path / "a.edf").read_bytes()
    assert open_recording(tmp_path / "a.edf").start is None


def test_a_straps_every_interval_is_saved_and_read_back(tmp_path, cli):
    ticks = 400 + 7 * (np.arange(60) % 9)
    packets = [bytes([0x10, 140]) + pair.astype("<u2").tobytes() for pair in ticks.reshape(-1, 3)]
    strap = StrapSource("strap", lambda _: None, tick_s=0.001)
    stop = threading.Event()
    capture = Capture(tmp_path / "a.edf", strap.signals, None)

    def save(chunk):
        capture.append(chunk.samples)
        if packets:
            strap._on_packet(None, packets.pop(0))
        else:
            stop.set()

    strap.run(save, stop)
    capture.close()
    _, [result], _ = cli("beats", tmp_path / "a.edf")
    assert np.diff(result["r_peaks_s"]) == pytest.approx(ticks / 1024, abs=1e-3)


@pytest.mark.parametrize("signals", [{}, {"pulse": Signal(62.5)}])
def test_a_capture_needs_a_whole_number_of_samples_in_a_second(tmp_path, signals):
    with pytest.raises(InputError, match="whole number of Hz"):
        Capture(tmp_path / "a.edf", signals, None)


def test_a_capture_of_nothing_leaves_no_file(tmp_path):
    capture = Capture(tmp_path / "a.edf", {"pulse": Signal(50)}, None)
    capture.append({"pulse": np.full(120, np.nan)})
    capture.close()
    assert not list(tmp_path.iterdir())


def test_lines_in_microvolts_arrive_in_millivolts(tmp_path):
    device, port = plug_in(tmp_path / "tty")
    source = SerialSource(str(tmp_path / "tty"), 115200, 250, ["-", "ecg", "pulse"], millivolts=1e-3)
    stop = threading.Event()
    chunks = []

    def print_a_line():
        os.write(device, b"7,1500,30\n")
        return any(np.isfinite(chunk.samples["ecg"]).any() for chunk in chunks)

    reader = threading.Thread(target=source.run, args=(chunks.append, stop))
    reader.start()
    try:
        wait_until(print_a_line)
    finally:
        stop.set()
        reader.join()
        unplug(device, port)
    assert source.signals == {"ecg": Signal(250, "mV"), "pulse": Signal(250)}
    for role, expected in (("ecg", 1.5), ("pulse", 30)):
        values = np.concatenate([chunk.samples[role] for chunk in chunks])
        assert set(values[np.isfinite(values)]) == {expected}


def test_garbled_lines_take_up_their_time_once(monkeypatch):
    clock = SimpleNamespace(now_s=0.0)
    stop = threading.Event()
    chunks = []

    def read(size):
        clock.now_s += 0.1
        return (b"1\n" if clock.now_s < 0.55 else b"1x\n") * 10

    def emit(chunk):
        chunks.append(chunk.samples["pulse"])
        if source.status.startswith("disconnected"):
            stop.set()

    port = mock.MagicMock(in_waiting=0, read=read)
    port.__exit__.return_value = False
    monkeypatch.setattr("vitalflow.live.devices.serial.Serial", lambda *arguments, **options: port)
    monkeypatch.setattr("vitalflow.live.devices.time", SimpleNamespace(monotonic=lambda: clock.now_s))
    monkeypatch.setattr("vitalflow.live.devices._wall_clock_s", lambda: 0)
    monkeypatch.setattr("vitalflow.live.devices.RETRY_S", 0)
    source = SerialSource("port", 9600, 100, ["pulse"])
    source.run(emit, stop)
    assert clock.now_s > 3
    assert len(np.concatenate(chunks)) == pytest.approx(100 * clock.now_s, abs=2)


def test_a_replayed_rr_list_keeps_a_few_fast_beats_as_the_batch_command_does(cli, tmp_path):
    rr_ms = [800, 820, 790] * 20 + [290] * 8 + [800, 820, 790] * 20
    (tmp_path / "list.csv").write_text("\n".join(map(str, ["RR", *rr_ms])))
    live = replayed(tmp_path / "list.csv", Monitor(40))
    assert [alert.kind for alert in live.alerts] == ["above_maximum"]
    assert list(map(vars, live.alerts)) == cli("monitor", tmp_path / "list.csv", "--age", 40)[1][0]["alerts"]


def test_the_esp32s_sound_gives_a_heart_rate_and_is_saved(tmp_path, rng):
    sound = np.rint(1e5 * simulate_heart(rng, 10.24, 8000, 80).sound).astype("<i4")
    device, port = plug_in(tmp_path / "tty")
    source = _Inmp441Source(str(tmp_path / "tty"), 921_600)
    with Session(Analysis(source), Capture(tmp_path / "a.edf", source.signals, None)) as session:
        while not session.analysis.tails["sound"].count:  # what is sent before the port is open is lost
            os.write(device, inmp441_packet(0, sound[:64]))
            time.sleep(0.02)
        for first in range(64, len(sound), 64):
            os.write(device, inmp441_packet(first, sound[first : first + 64]))
        wait_until(lambda: session.analysis.rates)
    unplug(device, port)
    assert session.analysis.rates[0].bpm == pytest.approx(80, abs=2)
    [saved] = open_recording(tmp_path / "a.edf").channels
    assert separate(saved.read(), saved.rate).heart_rate_bpm == pytest.approx(80, abs=2)


def inmp441_packet(number, samples):
    content = b"VS" + number.to_bytes(4, "little") + samples.view(np.uint8).reshape(-1, 4)[:, :3].tobytes()
    return content + zlib.crc32(content).to_bytes(4, "little")
