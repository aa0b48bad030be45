import asyncio
import signal
import subprocess
import time
from contextlib import contextmanager

import numpy as np
from aiohttp.test_utils import TestClient, TestServer
from sleepecg import get_toy_ecg

from tests.support import VITALFLOW
from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.datasets.simulate.pulse import simulate_pulse_wave
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf


def afe_packet(value):
    return b"\x01\x02" + bytes(15) + value.to_bytes(3, "little", signed=True) + b"\x03\x0d"


def write_session(path, minutes, fs=250):
    """ECG, respiration and pulse wave, for each (heart rate, breathing rate) a minute."""
    rng = np.random.default_rng(0)
    parts = []
    for bpm, breaths in minutes:
        person = simulate_person(rng, 60, fs, bpm, breaths)
        pulse_wave = simulate_pulse_wave(rng, person.beats_s, 60 * fs, fs)
        parts.append([person.ecg, person.respiration, pulse_wave.samples])
    signals = zip(("ECG II", "Resp", "Pleth"), np.hstack(parts), strict=True)
    write_edf(path, [Channel.from_array(values, fs, name, "mV") for name, values in signals])
    return path


def write_extra_beats(path, seconds, pause_at_s=None):
    """The start of MIT-BIH record 208, which has many ventricular beats. A pause replaces 4 s of it."""
    ecg, fs = get_toy_ecg()
    if pause_at_s:
        first = pause_at_s * fs
        stop = first + 4 * fs
        noise = np.random.default_rng(0).normal(0, 0.005, stop - first)
        ecg[first:stop] = np.linspace(ecg[first], ecg[stop], stop - first) + noise
    write_edf(path, [Channel.from_array(ecg[: seconds * fs], fs, "MLII", "mV")])
    return path


def write_slow_spells(path, count):
    """A log with a row a minute, in which every fifth is slow enough for an alert: at 120 s, 420 s and so on."""
    rates = [46, 44, 38, 44, 46] * count
    path.write_text("time_s,hr\n" + "".join(f"{60 * minute},{bpm}\n" for minute, bpm in enumerate(rates)))
    return path


def talk_to(app, conversation):
    async def run():
        async with TestClient(TestServer(app, host="127.0.0.1")) as client:
            await conversation(client)

    asyncio.run(run())


def wait_until(condition):
    """The limit only keeps a broken test from hanging."""
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    raise AssertionError("it did not happen")


@contextmanager
def serving(folder, *words, ending=signal.SIGINT, port=0):
    """Yield the address of `vitalflow live`, and end it as Ctrl+C would."""
    command = [*VITALFLOW, "live", *map(str, words), "--port", str(port)]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().split()[1]
        finally:
            server.send_signal(ending)
    assert server.returncode == (0 if ending == signal.SIGINT else -ending)
