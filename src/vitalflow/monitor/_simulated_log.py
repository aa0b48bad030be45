"""Simulated days as the file that a device would export."""

import numpy as np

from vitalflow.monitor.simulate import simulate_days

_FIRST_MIDNIGHT = np.datetime64("2024-03-01T00:00:00")


def simulated_log(rng: np.random.Generator, days: int) -> str:
    """Return the text of a CSV with the time, heart rate and activity level of each minute."""
    simulated = simulate_days(rng, days)
    stamps = _FIRST_MIDNIGHT + simulated.times_s.astype(int)
    rows = zip(stamps, simulated.bpm, simulated.levels, strict=True)
    return "time,heart_rate,level\n" + "".join(f"{stamp},{bpm:.0f},{level}\n" for stamp, bpm, level in rows)
