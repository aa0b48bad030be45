"""Time the way from files to a table, on simulated recordings: a CSV, the beats, their variability, and a cohort."""

import json
import os
import shutil
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.files import write_text
from vitalflow.pipeline.measure import (
    Compared,
    Measured,
    Rows,
    _compared,
    command_line,
    compare,
    looped,
    measure,
    scaled_repeats,
)
from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf

_FS = 250
_REPEATS = 3
# Each program times the same measures of the intervals in its argument, after a first call that loads what they need.
_TIMED = """
import sys, time, numpy as np
intervals = np.load(sys.argv[1])
{}
measures()
started = time.perf_counter()
measures()
print(time.perf_counter() - started)
"""
_OUR_MEASURES = """
import vitalflow
def measures():
    return vitalflow.beats_from_intervals(intervals, are_normal=True).hrv
"""
_PEERS_MEASURES = """
import neurokit2 as nk
def measures():
    given = {"RRI": intervals, "RRI_Time": np.cumsum(intervals) / 1000}
    nk.hrv_time(given)
    nk.hrv_frequency(given, interpolation_rate=4, normalize=False)
    nk.entropy_sample(intervals, dimension=2, tolerance=0.2 * intervals.std(ddof=1))
    for boxes in (np.arange(4, 17), np.arange(16, 65)):
        nk.fractal_dfa(intervals, scale=boxes, overlap=False)
"""
_IN_FOLDER = "import os, sys; from vitalflow.cli.main import main; os.chdir(sys.argv[1]); sys.exit(main(sys.argv[2:]))"
_PLAIN_LOOP = """
import sys, pathlib, vitalflow
for path in sorted(pathlib.Path(sys.argv[1]).glob("*.edf")):
    [channel] = vitalflow.open_recording(path).channels
    vitalflow.find_beats(channel.read(), channel.fs).hrv
"""
_PLAIN_DIGESTS = """
import hashlib, pathlib, sys
for path in pathlib.Path(sys.argv[1]).glob("*.edf"):
    hashlib.sha256(path.read_bytes())
"""
_BEATS_ALONE = """
import sys, vitalflow
from vitalflow.beats.analyse import channel_beats
channel_beats(vitalflow.open_recording(sys.argv[1]).channels[0])
"""


def time_command(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    return [
        _reading(folder, rng, scale),
        _variability(folder, rng),
        _cohort(folder, rng, scale),
        _planning(folder / "large", rng, scale),
        _labelling(folder, rng, scale),
    ]


def _reading(folder: Path, rng: np.random.Generator, scale: float) -> Compared:
    hours = 10 * scale
    minute = [f"{value:.4f}" for value in simulate_ecg(rng, 60, _FS)]
    path = folder / "long.csv"
    with path.open("w", encoding="utf-8") as file:
        file.write("time_s,ecg_mV\n")
        for first in range(0, round(hours * 60) * len(minute), len(minute)):
            file.writelines(f"{sample / _FS:.3f},{value}\n" for sample, value in enumerate(minute, first))
    peer = ["-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", path]
    job = f"info, {hours:g} h CSV at {_FS} Hz"
    return compare(job, command_line("info", path), "pandas.read_csv", peer, scaled_repeats(_REPEATS, scale))


def _variability(folder: Path, rng: np.random.Generator) -> Compared:
    path = folder / "intervals.npy"
    np.save(path, 800 + np.convolve(rng.normal(0, 10, 4500), 0.9 ** np.arange(40), "same"))

    def timed(program: str) -> Measured:
        measured = measure(["-c", _TIMED.format(program), path])
        return {**measured, "seconds": json.loads(measured["output"])}

    ours = timed(_OUR_MEASURES)
    peer = timed(_PEERS_MEASURES)
    return _compared("variability of an hour's beats, without start-up", ours, "the same measures by NeuroKit2", peer)


def _cohort(folder: Path, rng: np.random.Generator, scale: float) -> Compared:
    count = round(1000 * scale)
    for number in range(count):
        write_edf(folder / f"{number}.edf", [Channel.from_array(simulate_ecg(rng, 60, _FS), _FS, "ECG", "mV")])
    ours = _cohort_command(folder, count)
    job = f"a cohort of {count:,} ECGs of a minute, on all cores"
    return compare(job, ours, "a loop over find_beats", ["-c", _PLAIN_LOOP, folder])


def _planning(folder: Path, rng: np.random.Generator, scale: float) -> Compared:
    """Time the first plan of a large sheet, which reads every file. Later ones only look at their dates."""
    count = round(20_000 * scale)
    first = folder / "0.edf"
    write_edf(first, [Channel.from_array(simulate_ecg(rng, 60, _FS), _FS, "ECG", "mV")])
    for number in range(1, count):
        shutil.copyfile(first, folder / f"{number}.edf")
    ours = _from_the_disk([*_cohort_command(folder, count), "--dry-run"], folder)
    peer = _from_the_disk(["-c", _PLAIN_DIGESTS, folder], folder)
    job = f"the first plan of a sheet of {count:,} such ECGs, read from the disk"
    return _compared(job, ours, "a loop that takes each file's digest", peer)


def _from_the_disk(arguments: list[Any], folder: Path) -> Measured:
    """Measure a program once the system has dropped the folder's recordings from its cache, where it can be told to."""
    if hasattr(os, "posix_fadvise"):
        os.sync()  # what is not yet written is not dropped
        for path in folder.glob("*.edf"):
            with path.open("rb") as file:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
    return measure(arguments)


def _cohort_command(folder: Path, count: int) -> list[Any]:
    """Write a sheet of the folder's numbered recordings, and return Python's arguments for running it there."""
    write_text(folder / "sheet.csv", "file,analysis\n" + "".join(f"{number}.edf,beats\n" for number in range(count)))
    settings = [f"sheet={folder.absolute() / 'sheet.csv'}", "cohort_plots=none"]
    return ["-c", _IN_FOLDER, folder, "run", "cohort", "--config", *settings]


def _labelling(folder: Path, rng: np.random.Generator, scale: float) -> Compared:
    hours = 24 * scale
    day = folder / "day.edf"
    write_edf(day, [looped(simulate_ecg(rng, 600, _FS), _FS, hours, "ECG", "mV")])
    job = f"beats, {hours:g} h EDF at {_FS} Hz"
    peer_name = "finding the beats alone, without labels or variability"
    peer = ["-c", _BEATS_ALONE, day]
    return compare(job, command_line("beats", day), peer_name, peer, scaled_repeats(_REPEATS, scale))
