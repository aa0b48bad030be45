"""Keep flutter and fibrillation of the ventricles from passing for beats, or for a mere lack of them."""

import logging
from dataclasses import replace

import numpy as np

from vitalflow.beats._flutter import find_flutter
from vitalflow.beats.found import Beats
from vitalflow.recordings import Channel
from vitalflow.recordings._origin import in_recording

log = logging.getLogger(__name__)
_LEAST_WAIT_S = 4  # flutter has no normal beats, so it is sought only where those stay away for so long
_MARGIN_S = 6
# Waves whose rate can be given: all were found, and not only every second one, and they come evenly.
_LEAST_COVERED = 0.8
_LONGEST_WAVE_S = 1 / 3
_MOST_UNEVEN = 0.1


def with_flutter(channel: Channel, beats: Beats) -> Beats:
    """Note where a channel is surely in flutter. Its peaks there become Q, and only even ones count in the rate."""
    spans_s = []
    for start_s, end_s in _without_normal_beats(beats, channel.duration_s):
        first = round(start_s * channel.rate)
        found = find_flutter(channel.cut(first, round(end_s * channel.rate)))
        spans_s += [(start_s + each.start_s, start_s + each.end_s) for each in found if each.is_sure]
    if not spans_s:
        return beats
    is_wave = _lie_in(beats.r_peaks_s, spans_s)
    is_chaos = _lie_in(beats.r_peaks_s, [span_s for span_s in spans_s if not _has_a_rate(beats, *span_s)])
    unbroken = np.isfinite(beats.intervals_s) & ~is_chaos[:-1] & ~is_chaos[1:]
    timed = Beats.of(beats.r_peaks_s, np.append(False, unbroken)[: len(is_chaos)], channel.duration_s)
    return replace(
        beats,
        intervals_s=timed.intervals_s,
        heart_rate_bpm=timed.heart_rate_bpm,
        usable_share=timed.usable_share,
        labels=np.where(is_wave, "Q", beats.labels),
        flutter_s=tuple(spans_s),
    )


def _lie_in(times_s: np.ndarray, spans_s: list[tuple[float, float]]) -> np.ndarray:
    return np.searchsorted(np.ravel(spans_s), times_s, "right") % 2 == 1


def _has_a_rate(beats: Beats, start_s: float, end_s: float) -> bool:
    """Tell whether fast, even waves fill the stretch, as in a tachycardia of one shape."""
    intervals_s = beats.intervals_s[_lie_in(beats.r_peaks_s[1:], [(start_s, end_s)])]
    intervals_s = intervals_s[intervals_s <= _LONGEST_WAVE_S]
    if not len(intervals_s):
        return False
    is_even = np.abs(intervals_s / np.median(intervals_s) - 1) <= _MOST_UNEVEN
    return bool(intervals_s[is_even].sum() >= _LEAST_COVERED * (end_s - start_s))


def _without_normal_beats(beats: Beats, duration_s: float) -> list[list[float]]:
    """List those stretches with their margins, from even seconds on, as the detector cuts a whole recording."""
    edges_s = np.concatenate([[0], beats.r_peaks_s[(beats.labels == "N") | beats.is_paced], [duration_s]])
    stretches: list[list[float]] = []
    for wait in np.flatnonzero(np.diff(edges_s) >= _LEAST_WAIT_S):
        start_s = float(max(edges_s[wait] - _MARGIN_S, 0) // 2 * 2)
        if stretches and start_s <= stretches[-1][1]:
            start_s, _ = stretches.pop()
        stretches.append([start_s, edges_s[wait + 1] + _MARGIN_S])
    return stretches


def warn_of_flutter(beats: Beats) -> None:
    if beats.flutter_s:
        log.warning(
            "%.0f s look like flutter or fibrillation of the ventricles, first at %.0f s: see `vitalflow rhythm`",
            np.diff(beats.flutter_s).sum(),
            in_recording(beats.flutter_s[0][0]),
        )
