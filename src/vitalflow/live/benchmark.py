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


def time_command(folder: Path, rng: np.random.Generator, scale: float = 1) -> Rows:
    """A short and a long replay: memory must not grow with the length."""
    person = simulate_person(rng, 600, 500, 72, 14)
    pleth = simulate_pulse_wave(rng, person.beats_s, len(person.ecg), 500).samples
    rows = []
    for minutes in sorted({max(round(length * scale), 2) for length in (10, 60)}):
        path = folder / f"{minutes}.edf"
        signals = {"ECG II": person.ecg, "Resp": person.respiration, "Pleth": pleth}
        write_edf(path, [looped(values, 500, minutes / 60, name, "mV") for name, values in signals.items()])
        job = f"live, {minutes} min of three signals at 500 Hz"
        rows.append(
            compare(job, ["-m", "vitalflow.live.benchmark", path], "vitalflow stress", command_line("stress", path))
        )
    return rows


if __name__ == "__main__":
    with Session(Analysis(Replay(open_recording(sys.argv[1]), Choice(), speed=1e6), Monitor(40))) as session:
        while not session.finished.wait(0.1):
            session.frame()
    sys.exit("; ".join(session.problems) or None)
