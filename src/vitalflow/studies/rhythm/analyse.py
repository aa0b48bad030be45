"""The rhythm of a recording, 30 s at a time."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.beats._doubts import has_lone_spikes, warn_of_other_signals
from vitalflow.beats._flutter import Flutter, find_flutter, flutter_between
from vitalflow.beats._labelling import with_labels
from vitalflow.beats._screen import are_doubtful
from vitalflow.beats._silences import find_silences
from vitalflow.beats.analyse import channel_beats
from vitalflow.beats.compact import FS
from vitalflow.beats.found import Beats, _Silence
from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.studies.rhythm._findings import outside_sure_flutter, warn_of_doubts, with_findings
from vitalflow.studies.rhythm._waits import LONG_PAUSE_S, is_listed, sort_out_pauses
from vitalflow.studies.rhythm._windows import LONGEST_SINGLE_S as LONGEST_SINGLE_S
from vitalflow.studies.rhythm._windows import SHORTEST_S as SHORTEST_S
from vitalflow.studies.rhythm._windows import WINDOW_S as WINDOW_S
from vitalflow.studies.rhythm._windows import RhythmWindow as RhythmWindow
from vitalflow.studies.rhythm._windows import window_bounds as window_bounds
from vitalflow.studies.rhythm.frontend import MAX_SAMPLES, MIN_SAMPLES, to_samples
from vitalflow.studies.rhythm.model import NOISY, SINUS, Reading, RhythmModel
from vitalflow.studies.rhythm.pauses import Pause, find_pauses, strong_peaks
from vitalflow.studies.rhythm.strips import RHYTHMS

log = logging.getLogger(__name__)
BLOCK_WINDOWS = 20  # read and judged at a time, so that a long recording need not fit in memory
STEADY = 0.15  # how far from their median the intervals may lie for the firmware's beats to be trusted
_LEAST_NOTED_REST_S = 0.5  # a shorter rest after the last window is dropped without a warning
_TELLING_SILENCE_S = 2.3  # within a window: what a wait of 3 s leaves beside its beats
# The model's beats include atrial spikes if they are this many times those of a search that covers the window.
_DOUBLED = 1.5
_NEARLY_ALL = 0.9
_SURE_SILENCE_S = 10  # a shorter one in a noisy window may be a lull between artefacts


@dataclass(frozen=True)
class Rhythm:
    """The answer for a whole recording: its windows in order, and its waits of over 3 s between beats."""

    windows: list[RhythmWindow]
    pauses: list[Pause]
    beats: Beats | None = field(default=None, compare=False, repr=False)  # labelled, also any peaks within flutter
    flutter: list[Flutter] = field(default_factory=list)  # of the ventricles; also what may be artefact


class _Judged(NamedTuple):
    window: RhythmWindow
    peaks_s: np.ndarray  # whatever in it could be a beat, timed from the recording's start


class _Examined(NamedTuple):
    window: RhythmWindow
    peaks_s: np.ndarray
    beats: Beats  # timed from the window's start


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
        `windows`, each with `start_s`, `duration_s`, `rhythm`, `af_probability`, `heart_rate_bpm`, `send` and
        `findings`; `pauses` of over 3 s; the labelled `beats`; and the stretches that are or may be ventricular
        `flutter`. This study's `summary.summarize` adds them up.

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


def channel_rhythm(channel: Channel, model: RhythmModel) -> Rhythm:
    """Classify each window of one ECG lead, and name its findings and the pauses within and between them."""
    window_bounds(channel)  # refuses what is too short or too slow for a rhythm, in those words
    return _with_windows(channel, model, with_labels(channel, channel_beats(channel)), find_flutter(channel))


def _part_of(whole: Rhythm, channel: Channel, model: RhythmModel, start_s: float, end_s: float) -> Rhythm:
    """Cut a part into windows of its own, timed from its start. Its beats keep their labels, which need context."""
    assert whole.beats
    part = channel.cut(round(start_s * channel.rate), round(end_s * channel.rate))
    labelled = whole.beats.between(start_s, end_s)._earlier_by(start_s)
    return _with_windows(part, model, labelled, flutter_between(whole.flutter, start_s, end_s))


def _with_windows(channel: Channel, model: RhythmModel, labelled: Beats, flutter: list[Flutter]) -> Rhythm:
    bounds = window_bounds(channel)
    _, last_stop = bounds[-1]
    rest_s = (channel.samples - last_stop) / channel.rate
    if rest_s >= _LEAST_NOTED_REST_S:
        log.warning("the last %.1f s are too short for a window and are not analysed", rest_s)

    examined: list[_Examined] = []
    block_count = math.ceil(len(bounds) / BLOCK_WINDOWS)
    for first in progress(range(0, len(bounds), BLOCK_WINDOWS), block_count, "rhythm"):
        block = bounds[first : first + BLOCK_WINDOWS]
        pieces = [channel.read(start, stop) for start, stop in block]
        known = labelled.between(block[0][0] / channel.rate, block[-1][1] / channel.rate)
        examined += _examine_pieces(pieces, channel.rate, model, first, known)

    beats = _joined([(answer.window.start_s, answer.beats) for answer in examined])
    silences = outside_sure_flutter(find_silences(channel, beats.r_peaks_s), flutter)
    waits = find_pauses(channel, np.concatenate([answer.peaks_s for answer in examined]))
    pauses = sort_out_pauses(outside_sure_flutter(waits, flutter), silences, channel.duration_s)
    warn_of_other_signals(beats)
    windows = _marked_by_silences([answer.window for answer in examined], silences, pauses)
    found = with_findings(_marked_by_pauses(windows, pauses), channel, labelled, flutter, pauses)
    warn_of_doubts(found.doubts)
    return Rhythm(found.windows, pauses, labelled, flutter)


def _joined(beats_by_start_s: list[tuple[float, Beats]]) -> Beats:
    """Join the windows' beats and spikes, timed from the recording's start. The result has no rate."""
    looks = Counter(beats.looks_like for _, beats in beats_by_start_s)
    return Beats(
        np.concatenate([start_s + beats.r_peaks_s for start_s, beats in beats_by_start_s]),
        heart_rate_bpm=None,
        lone_spikes_s=np.concatenate([start_s + beats.lone_spikes_s for start_s, beats in beats_by_start_s]),
        looks_like=looks.most_common(1)[0][0],
    )


def judge_pieces(pieces: Sequence[np.ndarray], fs: float, model: RhythmModel, first: int) -> list[_Judged]:
    """Classify consecutive windows, and return each with the times of whatever in it could be a beat.

    A piece is a window's samples as recorded, at `fs`, and the first has the number `first` in its recording. One with
    a gap is noisy, and never reaches the model. Its findings come from its own samples alone.
    """
    judged = []
    for piece, (window, peaks_s, beats) in zip(pieces, _examine_pieces(pieces, fs, model, first), strict=True):
        channel = Channel.from_array(piece, fs)
        labelled = with_labels(channel, channel_beats(channel))
        off = [silence for silence in beats.silences if silence.is_lead_off]
        waits = find_pauses(channel, peaks_s - window.start_s)
        pauses = [wait for wait in waits if not any(silence.overlap_s(wait.start_s, wait.end_s) for silence in off)]
        alone = _marked_by_silences([replace(window, start_s=0)], beats.silences, pauses=[])
        [marked] = with_findings(alone, channel, labelled, find_flutter(channel), pauses).windows
        judged.append(_Judged(replace(marked, start_s=window.start_s), peaks_s))
    return judged


def _examine_pieces(
    pieces: Sequence[np.ndarray], fs: float, model: RhythmModel, first: int, known: Beats | None = None
) -> list[_Examined]:
    """Classify consecutive windows by their own beats, and leave their silences to the caller.

    `known` are their beats as a search of the whole recording found them.
    """
    complete_rows = [row for row, piece in enumerate(pieces) if not np.isnan(piece).any()]
    strips = {row: _fit_to_model_length(to_samples(pieces[row], fs)) for row in complete_rows}
    readings = model.read(list(strips.values())) if strips else []
    reading_of = dict(zip(complete_rows, readings, strict=True))

    examined = []
    for row, piece in enumerate(pieces):
        start_s = float((first + row) * WINDOW_S)
        reading = reading_of.get(row)
        search = partial(_searched_beats, piece, fs, known, start_s)
        beats = _beats_of(strips[row], reading, search) if reading else search()
        window = _window_of(start_s, round(len(piece) / fs, 2), model, reading, beats)
        peaks = np.empty(0) if reading is None or beats.looks_like else _possible_beats(strips[row], reading)
        examined.append(_Examined(window, start_s + peaks / FS, beats))
    return examined


def _beats_of(strip: np.ndarray, reading: Reading, search: Callable[[], Beats]) -> Beats:
    """Return the model's own beats if they are in steady sinus rhythm and nothing refutes them, or else search."""
    intervals = np.diff(reading.beats)
    if reading.rhythm != SINUS or not _are_steady(intervals):
        return search()
    own = Beats(reading.beats / FS, 60 * FS / float(intervals.mean()))
    is_beat = np.zeros((1, len(strip)), bool)
    is_beat[0, reading.beats] = True
    if not are_doubtful(strip[None], is_beat)[0]:
        return own
    searched = search()
    is_doubled = 0 < len(searched.r_peaks_s) * _DOUBLED < len(reading.beats) and searched.usable_share > _NEARLY_ALL
    return searched if searched.looks_like or has_lone_spikes(searched) or is_doubled else own


def _searched_beats(piece: np.ndarray, fs: float, known: Beats | None = None, start_s: float = 0) -> Beats:
    """Return a piece's beats, timed from its start. Those that are `known` spare a search if they leave no doubt."""
    if known is not None:
        within = known.between(start_s, start_s + len(piece) / fs)
        if within.usable_share > _NEARLY_ALL and not (within.looks_like or len(within.lone_spikes_s)):
            return Beats(within.r_peaks_s - start_s, within.heart_rate_bpm, within.usable_share)
    return channel_beats(Channel.from_array(piece, fs))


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
    start_s: float, duration_s: float, model: RhythmModel, reading: Reading | None, beats: Beats
) -> RhythmWindow:
    """Put the model's reading of a piece into words, unless its beats refute it. A piece with a gap has no reading."""
    noisy = RhythmWindow(start_s, duration_s, "noisy", af_probability=None, heart_rate_bpm=None, send=True)
    bpm = None if beats.heart_rate_bpm is None else round(beats.heart_rate_bpm, 1)
    if reading is None or beats.looks_like:
        return noisy
    if has_lone_spikes(beats):  # the network took them for beats
        return replace(noisy, rhythm="other", heart_rate_bpm=bpm)
    if reading.rhythm == NOISY:
        return noisy
    af_probability = float(model.probabilities(reading)[RHYTHMS.index("af")])
    return RhythmWindow(
        start_s,
        duration_s,
        RHYTHMS[reading.rhythm],
        af_probability=round(af_probability, 4),
        heart_rate_bpm=bpm,
        send=model.must_send(reading),
    )


def heart_rate(piece: np.ndarray, fs: float, reading: Reading) -> float | None:
    """Return a window's mean rate in bpm, from the reading's beats if they are steady, or else by `vitalflow beats`.

    The firmware's detector is quick, but only steady intervals show that it has neither missed nor added a beat.
    """
    intervals = np.diff(reading.beats)
    if reading.rhythm == SINUS and _are_steady(intervals):
        return round(60 * FS / float(intervals.mean()), 1)
    bpm = _searched_beats(piece, fs).heart_rate_bpm
    return None if bpm is None else round(bpm, 1)


def _are_steady(intervals: np.ndarray) -> bool:
    deviations = np.abs(intervals / np.median(intervals) - 1)
    return bool(deviations.max() <= STEADY)


def _marked_by_pauses(windows: list[RhythmWindow], pauses: list[Pause]) -> list[RhythmWindow]:
    """Change to `other` each sinus window that a pause touches, and give no rate to one with a long pause.

    A pause across two windows may be too short in either for the model to see.
    """

    def number_at(time_s: float) -> int:
        return min(int(time_s // WINDOW_S), len(windows) - 1)  # a single window may last longer than the usual

    marked = list(windows)
    for pause in pauses:
        for number in range(number_at(pause.start_s), number_at(pause.end_s) + 1):
            if marked[number].rhythm == "sinus":
                marked[number] = replace(marked[number], rhythm="other", send=True)
            window = marked[number]
            within_s = min(pause.end_s, window.start_s + window.duration_s) - max(pause.start_s, window.start_s)
            if pause.duration_s >= LONG_PAUSE_S and within_s >= _TELLING_SILENCE_S:
                marked[number] = replace(window, heart_rate_bpm=None)
    return marked


def _marked_by_silences(
    windows: list[RhythmWindow], silences: Sequence[_Silence], pauses: list[Pause]
) -> list[RhythmWindow]:
    """Make a window noisy if its lead was off, and `other` without a rate if its heart may have stood still.

    A silence that is listed as a pause is left to `_marked_by_pauses`. A long one is never left as `noisy`.
    """
    marked = list(windows)
    for silence in sorted(silences, key=lambda silence: silence.is_lead_off):  # so that a lead that is off comes last
        first = min(int(silence.start_s // WINDOW_S), len(windows) - 1)
        for number in range(first, min(int(silence.end_s // WINDOW_S) + 1, len(windows))):
            window = marked[number]
            if silence.overlap_s(window.start_s, window.start_s + window.duration_s) < _TELLING_SILENCE_S:
                continue
            if window.rhythm == "noisy" and silence.duration_s < _SURE_SILENCE_S:
                continue
            if window.rhythm != "noisy" and is_listed(silence, pauses):
                continue
            rhythm = "noisy" if silence.is_lead_off else "other"
            marked[number] = replace(window, rhythm=rhythm, af_probability=None, heart_rate_bpm=None, send=True)
    return marked
