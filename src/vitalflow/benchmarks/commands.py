"""Each analysis command on a long simulated recording, as a user would run it: start-up and reading included."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import soundfile

from vitalflow.benchmarks.measure import compare
from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.datasets.simulate.ecg import simulate_ecg, write_record
from vitalflow.datasets.simulate.night_sounds import FS as SOUND_FS
from vitalflow.datasets.simulate.night_sounds import simulate_sound
from vitalflow.datasets.simulate.pulse import simulate_pulse_wave
from vitalflow.datasets.simulate.wrist import simulate_days
from vitalflow.dsp.resample import resample
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf

Rows = list[dict[str, Any]]
_READ_EDF = "import sys, pyedflib; signal = pyedflib.EdfReader(sys.argv[1]).readSignal(0)"


def _command(*words: Any) -> list[Any]:
    return ["-m", "vitalflow", *words, "--json"]


def _repeats(count: int, scale: float) -> int:
    return math.ceil(count * scale)


def _looped(signal: np.ndarray, fs: float, hours: float, name: str, unit: str = "") -> Channel:
    return Channel(name, fs, unit, round(hours * 3600 * fs), lambda a, b: signal[np.arange(a, b) % len(signal)])


def ecg(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    short, day = folder / "short", folder / "day.edf"
    write_record(short, simulate_ecg(rng, 10, 500), 500)
    write_edf(day, [_looped(simulate_ecg(rng, 600, 256), 256, 24 * scale, "ECG II", "mV")])
    read_wfdb = ["-c", "import sys, wfdb; wfdb.rdrecord(sys.argv[1])", short]
    return [
        compare("ecg, 10 s WFDB", _command("ecg", short), "wfdb, reading only", read_wfdb, repeats=_repeats(5, scale)),
        compare(
            f"ecg, {24 * scale:g} h EDF at 256 Hz",
            _command("ecg", day),
            "pyedflib, reading only",
            ["-c", _READ_EDF, day],
        ),
    ]


def notch(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    night, beats = folder / "night.edf", np.cumsum(rng.normal(0.85, 0.03, 720))
    write_edf(night, [_looped(simulate_pulse_wave(rng, beats, 600 * 125, 125).samples, 125, 8 * scale, "Pleth")])
    peer = ["-c", f"{_READ_EDF}; import neurokit2; neurokit2.ppg_process(signal, 125)", night]
    return [compare(f"notch, {8 * scale:g} h EDF at 125 Hz", _command("notch", night), "NeuroKit2's ppg_process", peer)]


def snore(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    edf, wav = folder / "night.edf", folder / "night.wav"
    breath = simulate_sound(rng, "snoring")[: 4 * SOUND_FS] + 0.05 * simulate_sound(rng, "rain")[: 4 * SOUND_FS]
    write_edf(edf, [_looped(breath[:: SOUND_FS // 100], 100, 8 * scale, "Snore")])
    minute = np.tile((resample(breath, SOUND_FS, 16000) * 20000).astype(np.int16), 15)
    with soundfile.SoundFile(wav, "w", 16000, 1) as file:
        for _ in range(round(8 * 60 * scale)):
            file.write(minute)
    read_wav = ["-c", "import sys, soundfile; sum(1 for _ in soundfile.blocks(sys.argv[1], 320000))", wav]
    return [
        compare(
            f"snore, {8 * scale:g} h EDF at 100 Hz",
            _command("snore", edf),
            "pyedflib, reading only",
            ["-c", _READ_EDF, edf],
            _repeats(3, scale),
        ),
        compare(f"snore, {8 * scale:g} h WAV at 16 kHz", _command("snore", wav), "soundfile, reading only", read_wav),
    ]


def monitor(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    days = math.ceil(30 * scale)
    times_s, bpm, levels = simulate_days(rng, days)
    stamps, log = np.datetime64("2024-03-01T00:00:00") + times_s.astype(int), folder / "month.csv"
    log.write_text("time,heart_rate,level\n" + "".join(map("{},{:.0f},{}\n".format, stamps, bpm, levels)))
    peer = ["-c", "import sys, pandas; pandas.read_csv(sys.argv[1], parse_dates=['time'])", log]
    return [
        compare(
            f"monitor, {days} days of minutes",
            _command("monitor", log, "--age", 35),
            "pandas, reading only",
            peer,
            _repeats(3, scale),
        )
    ]


def live(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    """A short and a long replay: memory must not grow with the length."""
    person = simulate_person(rng, 600, 500, 72, 14)
    pleth = simulate_pulse_wave(rng, person.beats_s, len(person.ecg), 500).samples
    rows = []
    for minutes in sorted({max(round(length * scale), 2) for length in (10, 60)}):
        path = folder / f"{minutes}.edf"
        signals = {"ECG II": person.ecg, "Resp": person.respiration, "Pleth": pleth}
        write_edf(path, [_looped(values, 500, minutes / 60, name, "mV") for name, values in signals.items()])
        job = f"live, {minutes} min of three signals at 500 Hz"
        rows.append(
            compare(job, ["-m", "vitalflow.benchmarks.live", path], "vitalflow stress", _command("stress", path))
        )
    return rows


BENCHMARKS: dict[str, Callable[[Path, np.random.Generator, float], Rows]] = {
    "ecg": ecg,
    "notch": notch,
    "snore": snore,
    "monitor": monitor,
    "live": live,
}
