"""Cut a recording into the windows whose rhythm is named."""

from dataclasses import dataclass, field

from vitalflow.beats.compact import FS
from vitalflow.recordings import Channel
from vitalflow.recordings._too_short import too_short
from vitalflow.recordings.select import check_ecg_rate
from vitalflow.studies.rhythm.frontend import MAX_SAMPLES, MIN_SAMPLES

WINDOW_S = 30
SHORTEST_S = MIN_SAMPLES / FS
LONGEST_SINGLE_S = MAX_SAMPLES / FS  # a recording up to this long is one window


@dataclass(frozen=True)
class RhythmWindow:
    """The answer for one window of a recording."""

    start_s: float
    duration_s: float
    rhythm: str  # sinus, af, other or noisy
    af_probability: float | None  # None where it is noisy or its beats break off, as is the rate
    heart_rate_bpm: float | None
    send: bool  # to a doctor; false only where it is surely in sinus rhythm
    # Any of ventricular_flutter, ventricular_run, pause, bigeminy and paced, in that order.
    findings: list[str] = field(default_factory=list, hash=False)


def window_bounds(channel: Channel) -> list[tuple[int, int]]:
    """Return each window's start and stop in samples. What is left at the end is a window too, if it lasts 9 s."""
    check_ecg_rate(channel)
    fs = channel.rate
    fewest_samples = round(SHORTEST_S * fs)
    if channel.samples < fewest_samples:
        raise too_short(channel.duration_s, SHORTEST_S, "a rhythm")
    if channel.samples <= round(LONGEST_SINGLE_S * fs):
        return [(0, channel.samples)]
    bounds = []
    for start_s in range(0, int(channel.duration_s), WINDOW_S):
        start = round(start_s * fs)
        stop = min(round((start_s + WINDOW_S) * fs), channel.samples)
        if stop - start >= fewest_samples:
            bounds.append((start, stop))
    return bounds
