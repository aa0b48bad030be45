"""What the plots share."""

from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from vitalflow.errors import InputError
from vitalflow.files import StrPath, atomic_path
from vitalflow.recordings import Channel

BLUE = "#0072b2"
ORANGE = "#e69f00"
GREEN = "#009e73"
RED = "#d55e00"
GREY = "#8a929c"
PURPLE = "#cc79a7"


def new_figure(rows: int = 1, columns: int = 1, height: float = 3.2, **options: Any) -> tuple[Figure, Any]:
    # A '$' in a user's file or channel name must stay a '$'.
    matplotlib.rcParams.update(
        {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False, "font.size": 9}
    )
    figure = Figure(figsize=(9.6, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def plain_log_axis(axis: Any) -> None:
    """Label a logarithmic axis without the maths markup that new_figure switches off."""
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter("")


def save_figure(figure: Figure, path: StrPath) -> None:
    with atomic_path(path) as scratch:
        try:
            figure.savefig(scratch, format=scratch.suffix[1:].lower() or "png", dpi=120)
        except ValueError as error:
            raise InputError(f"cannot draw {path}: {error}") from error


def draw_channel(axes: Any, channel: Channel, start_s: float = 0, stop_s: float | None = None) -> None:
    """Draw any length of signal in bounded memory: long stretches as the range of each pixel column."""
    fs = channel.fs or 1.0
    start, stop = round(start_s * fs), channel.samples if stop_s is None else min(round(stop_s * fs), channel.samples)
    per_column = (stop - start) // 2000
    if per_column < 4:
        axes.plot(np.arange(start, stop) / fs, channel.read(start, stop), color="#1c2430", linewidth=0.7)
    else:
        step = per_column * max(1, (1 << 20) // per_column)
        low, high = [], []
        for first in range(start, stop, step):
            block = channel.read(first, min(first + step, stop))
            edges = np.arange(0, len(block), per_column)
            low.append(np.fmin.reduceat(block, edges))
            high.append(np.fmax.reduceat(block, edges))
        time = np.arange(start, stop, per_column) / fs
        axes.fill_between(time, np.concatenate(low), np.concatenate(high), color="#1c2430", linewidth=0.4)
    axes.set(ylabel=f"{channel.name} ({channel.unit})" if channel.unit else channel.name)
    axes.set(xlim=(start / fs, max(stop, start + 1) / fs), xlabel="time (s)" if channel.fs else "sample")


def shade(axes: Any, starts_s: list[float], width_s: float, states: list[str], colours: dict[str, str]) -> None:
    """Colour the background by the state of each window, with a legend above the axes."""
    for state, colour in colours.items():
        spans: list[tuple[float, float]] = []
        for start in (start for start, found in zip(starts_s, states, strict=True) if found == state):
            begin = spans.pop()[0] if spans and sum(spans[-1]) >= start - 1e-6 else start
            spans.append((begin, start + width_s - begin))
        if spans:
            style = {"facecolor": colour, "alpha": 0.3, "linewidth": 0, "zorder": 0, "label": state}
            axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), **style)
    if starts_s:
        legend_above(axes)


def legend_above(axes: Any) -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=7, frameon=False, borderaxespad=0)


def mark_times(axes: Any, channel: Channel, times_s: np.ndarray, **style: Any) -> None:
    """A ring on the signal at each time."""
    nearest = np.rint(times_s * channel.rate).astype(int).clip(0, channel.samples - 1)
    axes.plot(times_s, [channel.read(index, index + 1)[0] for index in nearest], "o", fillstyle="none", **style)
