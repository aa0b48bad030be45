"""The rhythm of a recording, 30 s at a time."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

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
LONGEST_SINGLE_S = MAX_SAMPLES / FS  # a recording up to this long is one window
BLOCK_WINDOWS = 20  # read and judged at a time, so that a long recording need not fit in memory
STEADY = 0.15  # how far from their median the intervals may lie for the firmware's beats to be trusted
_LEAST_NOTED_REST_S = 0.5  # a shorter rest after the last window is dropped without a warning


@dataclass(frozen=True)
class RhythmWindow:
    """The answer for one window of a recording."""

    start_s: float
    duration_s: float
    rhythm: str  # sinus, af, other or noisy
    af_probability: float | None  # None where it is noisy, as is the rate
    heart_rate_bpm: float | None
    send: bool  # to a doctor; false only where it is surely in sinus rhythm


@dataclass(frozen=True)
class Rhythm:
    """The answer for a whole recording: its windows in order, and its waits of over 3 s between beats."""

    windows: list[RhythmWindow]
    pauses: list[Pause]


class _Judged(NamedTuple):
    window: RhythmWindow
    peaks_s: np.ndarray  # whatever in it could be a beat, timed from the recording's start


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
    channel = array_channel(ecg, fs, "ecg")
    model = model or RhythmModel.load()
    if miss_rate is not None:
        model = model.with_miss_rate(miss_rate)
    return channel_rhythm(channel, model)


def window_bounds(channel: Channel) -> list[tuple[int, int]]:
    """Return each window's start and stop in samples. What is left at the end is a window too, if it lasts 9 s."""
    check_ecg_rate(channel)
    fs = channel.rate
    fewest_samples = round(SHORTEST_S * fs)
    if channel.samples < fewest_samples:
        raise InputError(
            f"the recording lasts {channel.duration_s:.3g} s, and a rhythm needs at least {SHORTEST_S:g} s"
        )
    if channel.samples <= round(LONGEST_SINGLE_S * fs):
        return [(0, channel.samples)]
    bounds = []
    for start_s in range(0, int(channel.duration_s), WINDOW_S):
        start = round(start_s * fs)
        stop = min(round((start_s + WINDOW_S) * fs), channel.samples)
        if stop - start >= fewest_samples:
            bounds.append((start, stop))
    return bounds


def channel_rhythm(channel: Channel, model: RhythmModel) -> Rhythm:
    """Classify each window of one ECG lead, and find the pauses within and between them."""
    bounds = window_bounds(channel)
    _, last_stop = bounds[-1]
    rest_s = (channel.samples - last_stop) / channel.rate
    if rest_s >= _LEAST_NOTED_REST_S:
        log.warning("the last %.1f s are too short for a window and are not analysed", rest_s)

    judged: list[_Judged] = []
    block_count = math.ceil(len(bounds) / BLOCK_WINDOWS)
    for first in progress(range(0, len(bounds), BLOCK_WINDOWS), block_count, "rhythm"):
        pieces = [channel.read(start, stop) for start, stop in bounds[first : first + BLOCK_WINDOWS]]
        judged += judge_pieces(pieces, channel.rate, model, first)

    windows = [answer.window for answer in judged]
    pauses = find_pauses(channel, np.concatenate([answer.peaks_s for answer in judged]))
    return Rhythm(_marked_by_pauses(windows, pauses), pauses)


def judge_pieces(pieces: Sequence[np.ndarray], fs: float, model: RhythmModel, first: int) -> list[_Judged]:
    """Classify consecutive windows, and return each with the times of whatever in it could be a beat.

    A piece is a window's samples as recorded, at `fs`, and the first has the number `first` in its recording. One with
    a gap is noisy, and never reaches the model.
    """
    complete_rows = [row for row, piece in enumerate(pieces) if not np.isnan(piece).any()]
    strips = {row: _fit_to_model_length(to_samples(pieces[row], fs)) for row in complete_rows}
    readings = model.read(list(strips.values())) if strips else []
    reading_of = dict(zip(complete_rows, readings, strict=True))

    judged = []
    for row, piece in enumerate(pieces):
        start_s = float((first + row) * WINDOW_S)
        reading = reading_of.get(row)
        peaks = np.empty(0) if reading is None else _possible_beats(strips[row], reading)
        judged.append(_Judged(_window_of(piece, fs, start_s, model, reading), start_s + peaks / FS))
    return judged


def _fit_to_model_length(samples: np.ndarray) -> np.ndarray:
    """Cut off, or fill up with the last sample, what rounding has left outside the lengths that the model takes."""
    length = np.clip(len(samples), MIN_SAMPLES, MAX_SAMPLES)
    return samples.take(np.arange(length), mode="clip")


def _possible_beats(samples: np.ndarray, reading: Reading) -> np.ndarray:
    """Return the sample numbers of whatever could be a beat in an int16 window at 100 Hz.

    The model's own beats serve only in sinus rhythm. Elsewhere they may be the noise within a pause.
    """
    return reading.beats if reading.rhythm == SINUS else strong_peaks(samples)


def _window_of(
    piece: np.ndarray, fs: float, start_s: float, model: RhythmModel, reading: Reading | None
) -> RhythmWindow:
    """Put the model's reading of a piece into words. A piece with a gap has no reading."""
    duration_s = round(len(piece) / fs, 2)
    if reading is None or reading.rhythm == NOISY:
        return RhythmWindow(start_s, duration_s, "noisy", af_probability=None, heart_rate_bpm=None, send=True)
    af_probability = float(model.probabilities(reading)[RHYTHMS.index("af")])
    return RhythmWindow(
        start_s,
        duration_s,
        RHYTHMS[reading.rhythm],
        af_probability=round(af_probability, 4),
        heart_rate_bpm=heart_rate(piece, fs, reading),
        send=model.must_send(reading),
    )


def heart_rate(piece: np.ndarray, fs: float, reading: Reading) -> float | None:
    """Return a window's mean rate in bpm, from the reading's beats if they are steady, or else by `vitalflow beats`.

    The firmware's detector is quick, but only steady intervals show that it has neither missed nor added a beat.
    """
    intervals = np.diff(reading.beats)
    if reading.rhythm == SINUS and _are_steady(intervals):
        return round(60 * FS / float(intervals.mean()), 1)
    from vitalflow.beats.analyse import channel_beats

    bpm = channel_beats(Channel.from_array(piece, fs)).heart_rate_bpm
    return None if bpm is None else round(bpm, 1)


def _are_steady(intervals: np.ndarray) -> bool:
    deviations = np.abs(intervals / np.median(intervals) - 1)
    return bool(deviations.max() <= STEADY)


def _marked_by_pauses(windows: list[RhythmWindow], pauses: list[Pause]) -> list[RhythmWindow]:
    """Change to `other` each sinus window that a pause touches.

    A pause across two windows may be too short in either for the model to see.
    """

    def number_at(time_s: float) -> int:
        return min(int(time_s // WINDOW_S), len(windows) - 1)  # a single window may last longer than the usual

    marked = list(windows)
    for pause in pauses:
        for number in range(number_at(pause.start_s), number_at(pause.end_s) + 1):
            if marked[number].rhythm == "sinus":
                marked[number] = replace(marked[number], rhythm="other", send=True)
    return marked
