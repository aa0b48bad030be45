"""Write a real ECG to try the commands on."""

from pathlib import Path

from vitalflow.recordings import Channel
from vitalflow.recordings.edf_writer import write_edf

ABOUT = "real: record 208 of the MIT-BIH Arrhythmia Database (Moody and Mark 2001), as SleepECG ships it"
_SHORT_S = 30


def write_example(folder: Path, short: bool = False) -> Path:
    """Write the sample into the folder as EDF, and return its path."""
    from sleepecg import get_toy_ecg

    ecg, fs = get_toy_ecg()
    if short:
        ecg = ecg[: _SHORT_S * fs]
    path = folder / "real-ecg.edf"
    write_edf(path, [Channel.from_array(ecg, fs, "MLII", "mV")])
    return path
