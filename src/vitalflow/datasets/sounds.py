"""Heart and lung clips of HLS-CMDS, CirCor and SPRSound."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from vitalflow.dsp.resample import resample
from vitalflow.recordings import Channel, open_recording
from vitalflow.recordings.select import Kind

CHEST_SOUND = Kind("chest sound", (r"pcg|phono|stetho", r"audio|sound|mic"), usual_rates=(1000, 200_000), mix=True)
FS = 4000  # the rate of all but SPRSound


@dataclass(frozen=True)
class Clip:
    name: str
    domain: str  # manikin or human
    organ: str  # heart or lung
    group: str  # what must not be on both sides of a split: the person, or the manikin's sound type
    samples: np.ndarray  # unit RMS
    marked_bpm: float = np.nan


def unit_samples(channel: Channel) -> np.ndarray:
    samples = resample(np.nan_to_num(channel.read()), channel.rate, FS)
    samples = samples - samples.mean()
    return (samples / (samples.std() or 1)).astype(np.float32)


def read_clips(name: str, root: Path) -> list[Clip]:
    clips = []
    for path in sorted(root.rglob("*.wav")):
        samples, parts = unit_samples(open_recording(path).channels[0]), path.stem.split("_")
        if name == "hls-cmds":  # sex_type_position: one type sounds alike at every position
            clips.append(Clip(path.stem, "manikin", "heart" if path.parent.name == "HS" else "lung", parts[1], samples))
        elif name == "circor":
            clips.append(Clip(path.stem, "human", "heart", parts[0], samples, _marked_rate(path.with_suffix(".tsv"))))
        else:
            clips.append(Clip(path.stem, "human", "lung", parts[0], samples))
    return clips


def _marked_rate(path: Path) -> float:
    """From the annotators' first heart sounds; an interval that spans an unmarked stretch does not count."""
    marks = np.loadtxt(path, ndmin=2) if path.exists() else np.empty((0, 3))
    first_sounds = np.flatnonzero(marks[:, 2] == 1)
    unmarked = np.cumsum(marks[:, 2] == 0)[first_sounds]
    intervals = np.diff(marks[first_sounds, 0])[np.diff(unmarked) == 0]
    return 60 / float(np.median(intervals)) if len(intervals) else np.nan
