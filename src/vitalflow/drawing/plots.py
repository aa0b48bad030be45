"""What the plots share."""

import io
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from vitalflow.drawing._part_axes import show_recordings_time
from vitalflow.errors import InputError
from vitalflow.files import StrPath, write_bytes
from vitalflow.recordings import Channel

BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
GREY = "#8a929c"
PURPLE = "#cc79a7"
_INK = "#1c2430"  # for signals

_WIDTH_INCHES = 9.6
_COLUMNS = 2000  # a long signal is drawn as at least this many ranges, which is more than a figure has pixels across
_FEWEST_PER_COLUMN = 4  # with fewer samples to a column, each sample is drawn
_BLOCK_SAMPLES = 1 << 20  # about how many are in memory at a time
_ROUNDING_S = 1e-6  # windows that lie no further apart than this touch


class _Span(NamedTuple):
    start_s: float
    width_s: float


def new_figure(rows: int = 1, columns: int = 1, height: float = 3.2, **options: Any) -> tuple[Figure, Any]:
    """Return a figure in our style and its axes, as `pyplot.subplots` does. `height` is in inches."""
    matplotlib.rcParams.update(
        {
            "text.parse_math": False,  # a '$' in a user's file or channel name must stay a '$'
            "axes.spines.top": False,
            "axes.spines.right": False,
            "font.size": 9,
        }
    )
    figure = Figure(figsize=(_WIDTH_INCHES, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def plain_log_axis(axis: Any) -> None:
    """Label a logarithmic axis without the maths markup that new_figure switches off."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")


def save_figure(figure: Figure, path: StrPath) -> None:
    """Save a figure in the format that the path's suffix names, or as PNG if it has none."""
    file_format = Path(path).suffix.removeprefix(".").lower() or "png"
    show_recordings_time(figure)
    picture = io.BytesIO()  # Matplotlib would answer a full disk with an error of its compressor
    try:
        figure.savefig(picture, format=file_format, dpi=120)
    except ValueError as error:
        raise InputError(f"cannot draw {path}: {error}") from error
    write_bytes(path, picture.getvalue())


def draw_channel(axes: Any, channel: Channel, start_s: float = 0, stop_s: float | None = None) -> None:
    """Draw any length of signal in bounded memory: long stretches as the range of each pixel column."""
    fs = channel.fs or 1.0  # without a rate, the axis counts samples
    start = round(start_s * fs)
    stop = channel.samples if stop_s is None else min(round(stop_s * fs), channel.samples)
    per_column = (stop - start) // _COLUMNS
    if per_column < _FEWEST_PER_COLUMN:
        axes.plot(np.arange(start, stop) / fs, channel.read(start, stop), color=_INK, linewidth=0.7)
    else:
        lows, highs = _column_ranges(channel, start, stop, per_column)
        axes.fill_between(np.arange(start, stop, per_column) / fs, lows, highs, color=_INK, linewidth=0.4)
    right_edge = max(stop, start + 1)  # an axis cannot be empty
    axes.set(ylabel=f"{channel.name} ({channel.unit})" if channel.unit else channel.name)
    axes.set(xlim=(start / fs, right_edge / fs), xlabel="time (s)" if channel.fs else "sample")


def _column_ranges(channel: Channel, start: int, stop: int, per_column: int) -> tuple[np.ndarray, np.ndarray]:
    """Return the lowest and the highest of every `per_column` samples, passing over missing ones."""
    columns_per_block = max(1, _BLOCK_SAMPLES // per_column)
    block_samples = per_column * columns_per_block
    lows = []
    highs = []
    for block_start in range(start, stop, block_samples):
        block = channel.read(block_start, min(block_start + block_samples, stop))
        column_starts = np.arange(0, len(block), per_column)
        lows.append(np.fmin.reduceat(block, column_starts))
        highs.append(np.fmax.reduceat(block, column_starts))
    return np.concatenate(lows), np.concatenate(highs)


def shade(axes: Any, starts_s: list[float], width_s: float, states: list[str], colours: dict[str, str]) -> None:
    """Colour the background by the state of each window, with a legend above the axes."""
    for state, colour in colours.items():
        starts_in_state_s = [start_s for start_s, its_state in zip(starts_s, states, strict=True) if its_state == state]
        spans = _joined_windows(starts_in_state_s, width_s)
        if spans:
            style = {"facecolor": colour, "alpha": 0.3, "linewidth": 0, "zorder": 0, "label": state}
            whole_height = (0, 1)
            axes.broken_barh(spans, whole_height, transform=axes.get_xaxis_transform(), **style)
    if starts_s:
        legend_above(axes)


def _joined_windows(starts_s: list[float], width_s: float) -> list[_Span]:
    """Join windows that touch or overlap, given in order, so that no seam or darker stripe shows between them."""
    spans: list[_Span] = []
    for start_s in starts_s:
        continues_last = spans and spans[-1].start_s + spans[-1].width_s >= start_s - _ROUNDING_S
        span_start_s = spans.pop().start_s if continues_last else start_s
        spans.append(_Span(span_start_s, start_s + width_s - span_start_s))
    return spans


def legend_above(axes: Any) -> None:
    """Put the legend in a row above the axes' right corner, where it hides no data."""
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=7, frameon=False, borderaxespad=0)


def mark_times(axes: Any, channel: Channel, times_s: np.ndarray, **style: Any) -> None:
    """Draw a ring on the signal at each time."""
    nearest_samples = np.rint(times_s * channel.rate).astype(int).clip(0, channel.samples - 1)
    heights = [channel.read(sample, sample + 1)[0] for sample in nearest_samples]
    axes.plot(times_s, heights, "o", fillstyle="none", **style)
