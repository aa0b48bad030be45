"""Cut a part out of a recording, without reading it."""

import math
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings._moments import Span
from vitalflow.recordings.edf_writer import UNKNOWN_START
from vitalflow.recordings.recording import Annotation, Channel, Recording


def cut(whole: Recording, span: Span, fs: float | None = None) -> Recording:
    """Return a part as a recording of its own, whose times count from its start. `fs` is the user's word on the rate.

    A channel that cannot be cut gets a fault. Logs and lists of intervals are cut by their rows, with `rows_within`.
    """
    has_one_rate = len({channel.fs for channel in whole.channels}) == 1
    rates = [fs or channel.fs if has_one_rate else channel.fs or fs for channel in whole.channels]
    fastest_hz = max(filter(None, rates), default=0)
    if fastest_hz > 1:  # so that a sample's time in the part and in the whole differ by exactly the part's start
        span = span._replace(start_s=round(span.start_s * fastest_hz) / fastest_hz)
    start = whole.start if whole.start != UNKNOWN_START else None

    def read_annotations() -> list[Annotation]:
        within = (note for note in whole.read_annotations() if span.start_s <= note.onset_s < span.end_s)
        return [replace(note, onset_s=note.onset_s - span.start_s) for note in within]

    return replace(
        whole,
        channels=[
            _cut_channel(channel, rate, span, start) for channel, rate in zip(whole.channels, rates, strict=True)
        ],
        start=start and start + timedelta(seconds=min(span.start_s, 1e9)),
        read_annotations=read_annotations,
        whole=whole,
        span_s=span,
    )


def _cut_channel(channel: Channel, fs: float | None, span: Span, start: datetime | None) -> Channel:
    if channel.fault:
        return channel
    if fs is None:
        return replace(channel, fault="a part cannot be found without the sampling rate: give it with --fs HZ")
    first = round(span.start_s * fs)
    stop = round(min(span.end_s * fs, channel.samples))
    if stop <= first:
        return replace(channel, samples=0, fault=_holds_nothing(span, channel.samples / fs, start))
    return channel.cut(first, stop)


def rows_within(part: Recording, times_s: np.ndarray) -> np.ndarray:
    """Tell of each time of the whole recording whether it lies in the part, and refuse a part with fewer than two."""
    span = Span(*part.span_s)
    is_within = (times_s >= span.start_s) & (times_s < span.end_s)
    if is_within.sum() < 2 and part.whole:
        raise InputError(_holds_nothing(span, times_s.max(initial=0), part.whole.start))
    return is_within


def _holds_nothing(span: Span, duration_s: float, start: datetime | None) -> str:
    until = f" to {span.end_s:,.10g}" if math.isfinite(span.end_s) else ""
    since = f" from {start:%Y-%m-%d %H:%M:%S}" if start else ""
    return f"the part from {span.start_s:,.10g}{until} s holds nothing: the recording lasts {duration_s:,.0f} s{since}"
