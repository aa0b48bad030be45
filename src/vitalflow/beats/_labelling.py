"""Label the beats of a whole recording, a stretch of a few minutes at a time."""

import math
from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vitalflow.beats._labeller import Labelled, Labeller
from vitalflow.beats._stretches import stretch_of
from vitalflow.beats._timing_features import TICK_HZ
from vitalflow.beats.found import Beats
from vitalflow.progress import progress
from vitalflow.recordings import Channel

_LONGEST_BLOCK_S = 300  # over which one usual beat holds
_MARGIN_S = 15  # on either side of a block, so that the beats at its edges have neighbours
_CUT_SHORT_S = 0.15  # so near the recording's start or end, a part of a QRS is missing


class _Block(NamedTuple):
    """A part of a recording, with its margins."""

    start_s: float
    end_s: float
    seen: slice  # the beats that lie in it
    own: slice  # and those of them that do not lie in a margin


def with_labels(channel: Channel, beats: Beats, labeller: Labeller | None = None) -> Beats:
    """Return the beats of an ECG channel with their labels. They may be our detector's, or anyone's marks."""
    labeller = labeller or Labeller.load()
    follows = _follow_another(beats)
    whole = Labelled.unsure(len(beats.r_peaks_s))
    blocks = list(_blocks(beats.r_peaks_s, channel.duration_s))
    with _blas_on_one_thread() if len(blocks) > 1 else nullcontext():
        for block in progress(blocks, len(blocks), "labels"):
            start = round(block.start_s * channel.rate)
            ecg = channel.read(start, min(round(block.end_s * channel.rate), channel.samples))
            beats_s = beats.r_peaks_s[block.seen] - start / channel.rate
            _fill(whole, block, labeller.label(*stretch_of(ecg, channel.rate, beats_s, follows[block.seen])))
    is_cut_short = (beats.r_peaks_s < _CUT_SHORT_S) | (beats.r_peaks_s > channel.duration_s - _CUT_SHORT_S)
    whole.labels[is_cut_short & (whole.labels != "N")] = "Q"
    return replace(beats, **whole._asdict())


def with_labels_by_timing(beats: Beats, labeller: Labeller | None = None) -> Beats:
    """Label beats that have no ECG: N, or Q, since timing does not tell where an early beat began."""
    labeller = labeller or Labeller.load()
    follows = _follow_another(beats)
    whole = Labelled.unsure(len(beats.r_peaks_s))
    for block in _blocks(beats.r_peaks_s, beats.r_peaks_s.max(initial=0)):
        ticks = np.rint(beats.r_peaks_s[block.seen] * TICK_HZ).astype(np.int64)
        _fill(whole, block, labeller.label_by_timing(ticks, np.append(False, follows[block.seen][1:])))
    return replace(beats, **whole._asdict())


def _blas_on_one_thread() -> AbstractContextManager:
    """Stop BLAS's other threads, which gain nothing on such small products, from spinning between them."""
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)


def _follow_another(beats: Beats) -> np.ndarray:
    return np.append(False, np.isfinite(beats.intervals_s))


def _blocks(beats_s: np.ndarray, duration_s: float) -> Iterator[_Block]:
    """Cut a recording into equal blocks, and yield those that have beats."""
    count = max(math.ceil(duration_s / _LONGEST_BLOCK_S), 1)
    block_s = duration_s / count or 1.0
    numbers, firsts = np.unique(np.clip(beats_s // block_s, 0, count - 1), return_index=True)
    for number, first, stop in zip(numbers, firsts, [*firsts[1:], len(beats_s)], strict=False):
        start_s = max(number * block_s - _MARGIN_S, 0)
        end_s = (number + 1) * block_s + _MARGIN_S
        first_seen, stop_seen = np.searchsorted(beats_s, [start_s, end_s])
        yield _Block(start_s, end_s, slice(min(first_seen, first), max(stop_seen, stop)), slice(first, stop))


def _fill(whole: Labelled, block: _Block, of_block: Labelled) -> None:
    within_block = slice(block.own.start - block.seen.start, block.own.stop - block.seen.start)
    for all_values, values in zip(whole, of_block, strict=True):
        all_values[block.own] = values[within_block]
