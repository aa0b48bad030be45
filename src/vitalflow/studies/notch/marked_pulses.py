"""Pulses whose notch people have marked."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings import Channel
from vitalflow.recordings.recording import unbroken_runs

CONTEXT_S = 5


@dataclass(frozen=True)
class MarkedPulse:
    """Times are seconds from the start of `samples`, which also hold what follows the pulse."""

    person: str
    samples: np.ndarray
    fs: float
    onset_s: float
    end_s: float
    notch_s: float  # NaN where the markers did not all mark one
    others_s: dict[str, float] = field(default_factory=dict)  # each marker's own notch, and published tools'


def read_ppg_bp(root: Path) -> list[MarkedPulse]:
    """The benchmark of Goda, Charlton and Behar (2024).

    Only the first pulse of a row is real, and only it is scored.
    """
    import pandas as pd
    from scipy.io import loadmat

    rows, starts = np.loadtxt(root / "PPGdata.csv", delimiter=","), np.loadtxt(root / "start_sig.csv")
    marks = {
        name.removesuffix("_fps"): pd.DataFrame(content).sub(starts, axis=0) / 1000
        for path in sorted(root.glob("*.mat"))
        for name, content in loadmat(path, simplify_cells=True).items()
        if name.endswith("_fps")
    }
    mean = (marks["MG"] + marks["PC"]) / 2
    return [
        MarkedPulse(
            str(n), row, 1000, mean["on"][n], mean["off"][n], mean["dn"][n], {k: m["dn"][n] for k, m in marks.items()}
        )
        for n, row in enumerate(rows)
    ]


def cut_marked_pulse(
    channel: Channel,
    person: str,
    onset_s: float,
    end_s: float,
    notch_s: float,
    others_s: dict[str, float] | None = None,
) -> MarkedPulse:
    """One pulse of a recording, with as much around it as a detector may look at."""
    first = max(round((onset_s - CONTEXT_S) * channel.rate), 0)
    wave = channel.read(first, round((end_s + CONTEXT_S) * channel.rate))
    onset, end = (round(time * channel.rate) - first for time in (onset_s, end_s))
    run = next((run for run in unbroken_runs(wave) if run.start <= onset < end <= run.stop), None)
    if run is None:
        raise InputError(f"the pulse at {onset_s:g} s is not within an unbroken stretch of the recording")
    wave, shift = wave[run], (first + run.start) / channel.rate
    others = {name: time - shift for name, time in (others_s or {}).items()}
    return MarkedPulse(person, wave, channel.rate, onset_s - shift, end_s - shift, notch_s - shift, others)
