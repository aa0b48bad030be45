"""The rhythm of a recording, 30 s at a time."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.beats.compact import FS
from vitalflow.errors import InputError
from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.recordings.select import check_ecg_rate
from vitalflow.studies.rhythm.frontend import MAX_SAMPLES, MIN_SAMPLES, to_samples
from vitalflow.studies.rhythm.model import NOISY, SINUS, Reading, RhythmModel
from vitalflow.studies.rhythm.pauses import Pause, find_pauses, strong_peaks
from vitalflow.studies.rhythm.strips import RHYTHMS

log = logging.getLogger(__name__)
WINDOW_S = 30
SHORTEST_S = MIN_SAMPLES / FS
LONGEST_SINGLE_S = MAX_SAMPLES / FS
BLOCK_WINDOWS = 20
STEADY = 0.15  # how far from their median the intervals may lie for the firmware's beats to be trusted


@dataclass(frozen=True)
class RhythmWindow:
    start_s: float
    duration_s: float
    rhythm: str  # sinus, af, other or noisy
    af_probability: float | None  # None where it is noisy, as is the rate
    heart_rate_bpm: float | None
    send: bool  # false only where it is safe to skip


@dataclass(frozen=True)
class Rhythm:
    windows: list[RhythmWindow]
    pauses: list[Pause]


@in_argument_words()
def classify_rhythm(
    ecg: ArrayLike, fs: float, miss_rate: float | None = None, model: RhythmModel | None = None
) -> Rhythm:
    """Call each 30 s of one ECG lead sinus, af, other or noisy, and decide whether it needs to be sent.

    Parameters
    ----------
    ecg : array, (samples,)
        Any one lead, in any unit, upright or inverted. NaN marks a gap. Up to 61 s are one window.
    fs : float
        The sampling rate in Hz, at least 50.
    miss_rate : float, optional
        The share of other rhythms that may go unsent, at 90% confidence on the model's validation data. For
        fibrillation it is a fifth of that. By default the model's own, which for the released one is 0.05.
    model : RhythmModel, optional
        From `RhythmModel.load(folder)`. By default the released model.

    Returns
    -------
    Rhythm
        `windows`, each with `start_s`, `duration_s`, `rhythm`, `af_probability`, `heart_rate_bpm` and `send`; and
        `pauses` of over 3 s. This study's `summary.summarize` adds them up.

    Raises
    ------
    InputError
        If the ECG is shorter than 9 s or too slowly sampled.

    Examples
    --------
    >>> import vitalflow
    >>> from sleepecg import get_toy_ecg
    >>> ecg, fs = get_toy_ecg()  # five real minutes of MIT-BIH record 208, with many ventricular beats
    >>> windows = vitalflow.classify_rhythm(ecg, fs).windows
    >>> len(windows), windows[-1].start_s, all(window.send for window in windows)
    (10, 270.0, True)
    """
    channel, model = array_channel(ecg, fs, "ecg"), model or RhythmModel.load()
    return channel_rhythm(channel, model if miss_rate is None else model.with_miss_rate(miss_rate))


def window_bounds(channel: Channel) -> list[tuple[int, int]]:
    """In samples. What is left at the end is a window too, if it lasts 9 s."""
    check_ecg_rate(channel)
    fs = channel.rate
    if channel.samples < round(SHORTEST_S * fs):
        raise InputError(
            f"the recording lasts {channel.duration_s:.3g} s, and a rhythm needs at least {SHORTEST_S:g} s"
        )
    if channel.samples <= round(LONGEST_SINGLE_S * fs):
        return [(0, channel.samples)]
    starts_s = range(0, int(channel.duration_s), WINDOW_S)
    bounds = [(round(start_s * fs), min(round((start_s + WINDOW_S) * fs), channel.samples)) for start_s in starts_s]
    return [(start, stop) for start, stop in bounds if stop - start >= round(SHORTEST_S * fs)]


def channel_rhythm(channel: Channel, model: RhythmModel) -> Rhythm:
    bounds, fs = window_bounds(channel), channel.rate
    if (left_s := (channel.samples - bounds[-1][1]) / fs) >= 0.5:
        log.warning("the last %.1f s are too short for a window and are not analysed", left_s)
    windows: list[RhythmWindow] = []
    peaks_s: list[np.ndarray] = []
    for first in progress(range(0, len(bounds), BLOCK_WINDOWS), -(-len(bounds) // BLOCK_WINDOWS), "rhythm"):
        pieces = [channel.read(*span) for span in bounds[first : first + BLOCK_WINDOWS]]
        for window, own_peaks_s in judge_pieces(pieces, fs, model, first):
            windows.append(window)
            peaks_s.append(own_peaks_s)
    pauses = find_pauses(channel, np.concatenate(peaks_s))
    return Rhythm(_with_pauses(windows, pauses), pauses)


def judge_pieces(
    pieces: Sequence[np.ndarray], fs: float, model: RhythmModel, first: int
) -> list[tuple[RhythmWindow, np.ndarray]]:
    """Of consecutive windows from number `first`. With each, the times of whatever in it could be a beat."""
    starts_s = [float((first + row) * WINDOW_S) for row in range(len(pieces))]
    judged = [
        (RhythmWindow(start_s, round(len(piece) / fs, 2), "noisy", None, None, True), np.empty(0))
        for start_s, piece in zip(starts_s, pieces, strict=True)
    ]
    whole = [row for row, piece in enumerate(pieces) if not np.isnan(piece).any()]
    samples = [to_samples(pieces[row], fs) for row in whole]
    samples = [own.take(np.arange(np.clip(len(own), MIN_SAMPLES, MAX_SAMPLES)), mode="clip") for own in samples]
    for row, own, reading in zip(whole, samples, model.read(samples) if whole else [], strict=True):
        readable = reading.rhythm != NOISY
        window = replace(
            judged[row][0],
            rhythm=RHYTHMS[reading.rhythm],
            af_probability=round(float(model.probabilities(reading)[RHYTHMS.index("af")]), 4) if readable else None,
            heart_rate_bpm=heart_rate(pieces[row], fs, reading) if readable else None,
            send=model.must_send(reading),
        )
        peaks = reading.beats if reading.rhythm == SINUS else strong_peaks(own)
        judged[row] = window, window.start_s + peaks / FS
    return judged


def heart_rate(piece: np.ndarray, fs: float, reading: Reading) -> float | None:
    """The firmware's detector is quick, but only steady intervals show that it has neither missed nor added a beat."""
    intervals = np.diff(reading.beats)
    if reading.rhythm == SINUS and np.abs(intervals / np.median(intervals) - 1).max() <= STEADY:
        return round(60 * FS / float(intervals.mean()), 1)
    from vitalflow.beats.analyse import channel_beats

    bpm = channel_beats(Channel.from_array(piece, fs)).heart_rate_bpm
    return bpm and round(bpm, 1)


def _with_pauses(windows: list[RhythmWindow], pauses: list[Pause]) -> list[RhythmWindow]:
    """A pause across two windows may be too short in either for the model to see."""
    marked = list(windows)
    for pause in pauses:
        first, last = (min(int(time_s // WINDOW_S), len(windows) - 1) for time_s in (pause.start_s, pause.end_s))
        for number in range(first, last + 1):
            if marked[number].rhythm == "sinus":
                marked[number] = replace(marked[number], rhythm="other", send=True)
    return marked
