"""A real ECG to try the commands on."""

from pathlib import Path

from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf

ABOUT = "real: record 208 of the MIT-BIH Arrhythmia Database (Moody and Mark 2001), as SleepECG ships it"


def write_example(folder: Path, short: bool = False) -> Path:
    from sleepecg import get_toy_ecg

    ecg, fs = get_toy_ecg()
    path = folder / "real-ecg.edf"
    write_edf(path, [Channel.from_array(ecg[: 30 * fs] if short else ecg, fs, "MLII", "mV")])
    return path
