"""Draw a recording with its beats."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitalflow.beats._label_styles import LABEL_COLOURS
from vitalflow.beats._wording import LABEL_NAMES, TIMING_NAMES
from vitalflow.drawing.plots import BLUE, GREY, ORANGE, RED, draw_channel, legend_above, mark_times, new_figure
from vitalflow.recordings import Channel

DETAIL_S = 15  # of the ECG are drawn, so that single beats can be seen
_LEAD_IN_S = 1  # before the first beat
# What it counts for that a stretch has a label. Normal beats come first, since the others are read against them.
_INTEREST = {"N": 8, "V": 4, "S": 2, "Q": 1}
_ENOUGH_OF_A_LABEL = 4  # up to so many, more beats of one label make a stretch a little better
_MARKERS = {"N": ".", "S": "^", "V": "x", "Q": "."}  # so that they can be told apart without colour
_PALE_BLUE = "#a6cee3"
_HEADROOM = 0.12  # of the ECG's range, for the letters


def plot_beats(
    channel: Channel | None,
    peaks_s: np.ndarray,
    intervals_s: np.ndarray | None = None,
    labels: np.ndarray | None = None,
    normal_intervals_s: np.ndarray | None = None,
) -> Figure:
    """Draw some beats of the ECG above the heart rate of the whole recording: the first, or those of most interest.

    Without an ECG, the upper panel sets each interval against the one before.
    """
    figure, (upper_axes, rate_axes) = new_figure(2, height=5)
    if intervals_s is None:
        intervals_s = np.diff(peaks_s)
    is_kept = np.isfinite(intervals_s if normal_intervals_s is None else normal_intervals_s)
    if channel:
        start_s = _detail_start_s(peaks_s, labels, channel.duration_s)
        _draw_detail(upper_axes, channel, start_s, peaks_s, labels)
        if channel.duration_s > DETAIL_S:
            rate_axes.axvspan(start_s, start_s + DETAIL_S, color=ORANGE, alpha=0.3, zorder=0, label="shown above")
    else:
        _draw_successive_intervals(upper_axes, intervals_s, is_kept)

    rates_bpm = 60 / intervals_s
    if labels is None:
        rate_axes.plot(peaks_s[1:], rates_bpm, ".", markersize=3, rasterized=True)
    else:
        _draw_labelled_rates(rate_axes, peaks_s[1:], rates_bpm, labels[1:], is_kept, has_ecg=bool(channel))
    if rate_axes.get_legend_handles_labels()[0]:
        legend_above(rate_axes)
    end_s = channel.duration_s if channel else peaks_s[-1]
    rate_axes.set(xlabel="time (s)", ylabel="heart rate (bpm)", xlim=(0, end_s))
    return figure


def _detail_start_s(peaks_s: np.ndarray, labels: np.ndarray | None, duration_s: float) -> float:
    """Choose the stretch with the most kinds of beats, around one that is not normal; or else the first."""
    if not len(peaks_s):
        return 0
    latest_s = max(duration_s - DETAIL_S, 0)
    if labels is None or (labels == "N").all():
        return float(np.clip(peaks_s[0] - _LEAD_IN_S, 0, latest_s))
    starts_s = (peaks_s[labels != "N"] - DETAIL_S / 2).clip(0, latest_s)
    interest = np.zeros(len(starts_s))
    for label, worth in _INTEREST.items():
        before, until_end = np.searchsorted(peaks_s[labels == label], [starts_s, starts_s + DETAIL_S])
        counts = (until_end - before).clip(max=_ENOUGH_OF_A_LABEL)
        interest += worth * ((counts > 0) + counts / _ENOUGH_OF_A_LABEL**2)
    return float(starts_s[interest.argmax()])


def _draw_detail(axes: Axes, ecg: Channel, start_s: float, peaks_s: np.ndarray, labels: np.ndarray | None) -> None:
    draw_channel(axes, ecg, start_s, start_s + DETAIL_S)
    is_shown = (peaks_s >= start_s) & (peaks_s < start_s + DETAIL_S)
    if labels is None:
        mark_times(axes, ecg, peaks_s[is_shown], color=RED)
        return
    for label, colour in LABEL_COLOURS.items():
        times_s = peaks_s[is_shown & (labels == label)]
        mark_times(axes, ecg, times_s, color=colour)
        style = {"color": colour, "weight": "normal" if label == "N" else "bold", "ha": "center", "va": "top"}
        for time_s in times_s:
            axes.text(time_s, 1, label, style, transform=axes.get_xaxis_transform())
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + _HEADROOM * (high - low))


def _draw_labelled_rates(
    axes: Axes, times_s: np.ndarray, rates_bpm: np.ndarray, labels: np.ndarray, is_kept: np.ndarray, has_ecg: bool
) -> None:
    """Draw the rate of each interval in the style of the beat that ends it."""

    def draw(is_chosen: np.ndarray, marker: str, colour: str, words: str) -> None:
        if np.isfinite(rates_bpm[is_chosen]).any():
            style = {"color": colour, "markersize": 3, "markeredgewidth": 0.7, "rasterized": True, "label": words}
            axes.plot(times_s[is_chosen], rates_bpm[is_chosen], marker, **style)  # type: ignore[arg-type]

    names = LABEL_NAMES if has_ecg else TIMING_NAMES
    draw(is_kept, _MARKERS["N"], LABEL_COLOURS["N"], f"N {names['N']}")
    draw((labels == "N") & ~is_kept, _MARKERS["N"], _PALE_BLUE, "N, interval left out")
    for label, name in names.items():
        if label != "N":
            draw(labels == label, _MARKERS[label], LABEL_COLOURS[label], f"{label} {name}")


def _draw_successive_intervals(axes: Axes, intervals_s: np.ndarray, is_kept: np.ndarray) -> None:
    pairs_ms = 1000 * np.column_stack([intervals_s[:-1], intervals_s[1:]])
    are_both_kept = is_kept[:-1] & is_kept[1:]
    axes.plot(*pairs_ms[~are_both_kept].T, ".", color=GREY, markersize=3, rasterized=True)
    axes.plot(*pairs_ms[are_both_kept].T, ".", color=BLUE, markersize=3, rasterized=True)
    axes.set(xlabel="interval (ms)", ylabel="next interval (ms)", aspect="equal")
