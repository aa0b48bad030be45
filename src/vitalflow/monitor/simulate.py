"""Simulated days of heart rate and activity."""

import numpy as np


def simulate_days(rng: np.random.Generator, days: int) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Seconds from midnight, rate and level per minute: sleep, rest, a walk and a run, and one evening of a racing
    heart.
    """
    minute = np.arange(days * 1440)
    hour = minute // 60 % 24
    level = np.select([hour == 18, (hour == 9) | (hour == 13)], [2, 1], 0)
    target = (
        np.array([68.0, 108, 146])[level]
        - 12 * ((minute % 1440 >= 30) & (hour < 8))
        + 35 * ((minute >= len(minute) - 180) & (hour == 21))
    )
    bpm = np.convolve(np.pad(target, (1, 0), mode="edge"), [0.7, 0.3], "valid") + rng.normal(0, 2.5, len(minute))
    return 60.0 * minute, bpm.round(), np.array(["rest", "moderate", "intense"])[level].tolist()
