"""Time the live session. Run as a module, it replays a file as fast as it will go, making frames as for a browser."""

import sys
from pathlib import Path

import numpy as np

from vitalflow.datasets.simulate.cardiorespiratory import simulate_person
from vitalflow.datasets.simulate.pulse import simulate_pulse_wave
from vitalflow.live.analysis import Analysis
from vitalflow.live.replay import Replay
from vitalflow.live.session import Session
from vitalflow.monitor.analyse import Monitor
from vitalflow.pipeline.measure import Rows, command_line, compare, looped
from vitalflow.recordings import open_recording
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.recordings.select import Choice

_FS = 500
_REPLAY_MINUTES = (10, 60)
_FEWEST_MINUTES = 2  # of a replay that is scaled down
_FRAME_S = 0.1  # as the server paces a browser


def time_command(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    """Time a short and a long replay, beside the stress command. Only a file's beats and windows add to memory.

    `scale` multiplies the replays' lengths.
    """
    person = simulate_person(rng, seconds=600, fs=_FS, bpm=72, breaths_per_min=14)
    pleth = simulate_pulse_wave(rng, person.beats_s, len(person.ecg), _FS).samples
    signals = {"ECG II": person.ecg, "Resp": person.respiration, "Pleth": pleth}
    lengths_min = {max(round(minutes * scale), _FEWEST_MINUTES) for minutes in _REPLAY_MINUTES}
    rows = []
    for minutes in sorted(lengths_min):
        path = folder / f"{minutes}.edf"
        write_edf(path, [looped(values, _FS, minutes / 60, name, "mV") for name, values in signals.items()])
        job = f"live, {minutes} min of three signals at {_FS} Hz"
        ours = ["-m", "vitalflow.live.benchmark", path]
        rows.append(compare(job, ours, "vitalflow stress", command_line("stress", path)))
    return rows


def _replay_at_full_speed(path: str) -> list[str]:
    """Replay a file, and return the problems that the session met."""
    source = Replay(open_recording(path), Choice(), speed=1e6)
    with Session(Analysis(source, Monitor(age=40))) as session:
        while not session.finished.wait(_FRAME_S):
            session.frame()
    return list(session.problems)


if __name__ == "__main__":
    problems = _replay_at_full_speed(sys.argv[1])
    sys.exit("; ".join(problems) or None)
