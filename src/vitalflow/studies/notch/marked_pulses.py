"""Pulses whose notch people have marked."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings import Channel
from vitalflow.recordings.recording import unbroken_runs

CONTEXT_S = 5  # kept on either side of a pulse: as much as a detector may look at
_PPG_BP_FS = 1000


@dataclass(frozen=True)
class MarkedPulse:
    """One marked pulse, with the wave around it. Times are seconds from the start of `samples`."""

    person: str
    samples: np.ndarray
    fs: float
    onset_s: float
    end_s: float
    notch_s: float  # the markers' joint answer; NaN where too few of them saw a notch
    others_s: dict[str, float] = field(default_factory=dict)  # each marker's own notch, and published tools'


def read_ppg_bp(root: Path) -> list[MarkedPulse]:
    """Read the benchmark of Goda, Charlton and Behar (2024), with the mean of its two annotators as the mark.

    A row of its table is one person's pulse, repeated. Only the first pulse of a row is real, and only it is scored.
    """
    import pandas as pd
    from scipy.io import loadmat

    waves = np.loadtxt(root / "PPGdata.csv", delimiter=",")
    first_samples = np.loadtxt(root / "start_sig.csv")  # of each row, as the marks count them
    # A variable NAME_fps holds one annotator's or tool's fiducial points: on is the onset, dn the notch, off the end.
    points_s = {}
    for path in sorted(root.glob("*.mat")):
        for variable, content in loadmat(path, simplify_cells=True).items():
            if variable.endswith("_fps"):
                marker = variable.removesuffix("_fps")
                points_s[marker] = pd.DataFrame(content).sub(first_samples, axis=0) / _PPG_BP_FS
    mean_s = (points_s["MG"] + points_s["PC"]) / 2  # the annotators' initials
    return [
        MarkedPulse(
            person=str(row),
            samples=wave,
            fs=_PPG_BP_FS,
            onset_s=mean_s["on"][row],
            end_s=mean_s["off"][row],
            notch_s=mean_s["dn"][row],
            others_s={marker: points["dn"][row] for marker, points in points_s.items()},
        )
        for row, wave in enumerate(waves)
    ]


def cut_marked_pulse(
    channel: Channel,
    person: str,
    onset_s: float,
    end_s: float,
    notch_s: float,
    others_s: dict[str, float] | None = None,
) -> MarkedPulse:
    """Cut one pulse out of a channel, with up to CONTEXT_S on either side but never a gap.

    The times given count from the channel's start, and the result's from its own first sample.
    """
    fs = channel.rate
    first = max(round((onset_s - CONTEXT_S) * fs), 0)
    wave = channel.read(first, round((end_s + CONTEXT_S) * fs))
    onset = round(onset_s * fs) - first
    end = round(end_s * fs) - first
    run = next((run for run in unbroken_runs(wave) if run.start <= onset < end <= run.stop), None)
    if run is None:
        raise InputError(f"the pulse at {onset_s:g} s is not within an unbroken stretch of the recording")
    start_s = (first + run.start) / fs
    return MarkedPulse(
        person=person,
        samples=wave[run],
        fs=fs,
        onset_s=onset_s - start_s,
        end_s=end_s - start_s,
        notch_s=notch_s - start_s,
        others_s={marker: time_s - start_s for marker, time_s in (others_s or {}).items()},
    )
