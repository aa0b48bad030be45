import signal
import subprocess
import time
from contextlib import contextmanager

import numpy as np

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


def wait_until(condition):
    """The limit only keeps a broken test from hanging."""
    for _ in range(6000):
        if condition():
            return
        time.sleep(0.01)
    raise AssertionError("it did not happen")


@contextmanager
def serving(folder, *words, ending=signal.SIGINT):
    """Yield the address of `vitalflow live`, and end it as Ctrl+C would."""
    command = [*VITALFLOW, "live", *map(str, words), "--port", "0"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            yield server.stdout.readline().split()[1]
        finally:
            server.send_signal(ending)
    assert server.returncode == (0 if ending == signal.SIGINT else -ending)
