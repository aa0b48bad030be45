"""ECG paper as a Matplotlib figure. The reports draw theirs straight into the PDF."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from vitalflow.recordings import Channel
from vitalflow.studies.rhythm._paper import (
    MARGIN_MM,
    MM_PER_MV,
    MM_PER_S,
    ROW_MM,
    ROW_S,
    USUAL_SWING_MV,
    _without_drift,
)

MAX_HEIGHT_MM = 230  # what a page holds
MM_PER_INCH = 25.4
_SQUARE_MM = 5  # the paper's large squares
_SWING_PERCENTILES = [0.2, 99.8]  # taken as a strip's lowest and highest value, so that a spike does not count
_UNCALIBRATED_SWING_MM = 15
_LEAST_ROW_SHARE = 0.05  # an end that would fill no more of a row gets none


class _Layout(NamedTuple):
    """How a strip lies on the paper."""

    is_calibrated: bool
    mm_per_unit: float  # of the channel's values
    rows: int
    row_mm: int  # the height of each
    zero_mm: int  # of the baseline, above a row's lower edge


class _Paper(NamedTuple):
    figure: Figure
    scale: str  # in words


def plot_paper(
    channel: Channel, mv_per_unit: float | None, start_s: float, duration_s: float, width_inches: float
) -> _Paper:
    """Return a stretch drawn on ECG paper, at true size when printed `width_inches` wide, and its scale in words.

    `mv_per_unit` converts the channel's values to mV, and is None if their unit is not known.
    """
    fs = channel.rate
    recorded = channel.read(round(start_s * fs), round((start_s + duration_s) * fs))
    values = _without_drift(recorded, fs)
    layout = _lay_out(values, fs, mv_per_unit)
    figure = _blank_paper(width_inches * MM_PER_INCH, layout.rows * layout.row_mm)
    [axes] = figure.axes
    _draw_rows(axes, values, fs, layout)
    if not layout.is_calibrated:
        return _Paper(figure, f"{MM_PER_S} mm/s, amplitude not calibrated")
    _draw_calibration_pulse(axes, layout)
    return _Paper(figure, f"{MM_PER_S} mm/s, {MM_PER_MV} mm/mV")


def _lay_out(values: np.ndarray, fs: float, mv_per_unit: float | None) -> _Layout:
    """Choose the gain, and rows of whole squares that hold the signal's swing and together fit on a page."""
    present = values[np.isfinite(values)]
    low, high = np.percentile(present, _SWING_PERCENTILES) if len(present) else (0, 0)
    swing = high - low

    # A stated unit that gives no ECG's amplitude is wrong, and a calibrated strip would then mislead.
    least_mv, most_mv = USUAL_SWING_MV
    if mv_per_unit is not None and least_mv <= swing * mv_per_unit <= most_mv:
        is_calibrated = True
        mm_per_unit = MM_PER_MV * mv_per_unit
    else:
        is_calibrated = False
        mm_per_unit = _UNCALIBRATED_SWING_MM / (swing or 1)

    rows = max(math.ceil(len(values) / fs / ROW_S - _LEAST_ROW_SHARE), 1)
    wanted_mm = _SQUARE_MM * math.ceil(swing * mm_per_unit / _SQUARE_MM + 1)  # with a square to spare
    fitting_mm = MAX_HEIGHT_MM // rows // _SQUARE_MM * _SQUARE_MM
    least_mm, most_mm = ROW_MM
    row_mm = min(max(wanted_mm, least_mm), most_mm, fitting_mm)

    # The baseline lies on the strong line that best centres the swing, but never on the row's edge.
    centring_mm = (row_mm - (high + low) * mm_per_unit) / 2
    zero_mm = np.clip(_SQUARE_MM * round(centring_mm / _SQUARE_MM), _SQUARE_MM, row_mm - _SQUARE_MM)
    return _Layout(is_calibrated, mm_per_unit, rows, row_mm, zero_mm)


def _blank_paper(width_mm: float, height_mm: float) -> Figure:
    """Return a figure with one set of axes in millimetres, a line at each and a stronger one at every fifth."""
    figure = Figure(figsize=(width_mm / MM_PER_INCH, (height_mm + 1) / MM_PER_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.5, width_mm - 0.5), ylim=(-0.5, height_mm + 0.5))
    axes.axis("off")
    right_mm = MARGIN_MM + ROW_S * MM_PER_S
    for step_mm, colour, line_width in ((1, "#f6cfcf", 0.25), (_SQUARE_MM, "#e58f8f", 0.5)):
        axes.vlines(np.arange(0, right_mm + 1, step_mm), 0, height_mm, colour, linewidth=line_width)
        axes.hlines(np.arange(0, height_mm + 1, step_mm), 0, right_mm, colour, linewidth=line_width)
    return figure


def _draw_rows(axes: Any, values: np.ndarray, fs: float, layout: _Layout) -> None:
    """Draw the signal row by row from the top, with each row's time in its corner."""
    time_s = np.arange(len(values)) / fs
    for row in range(layout.rows):
        in_row = time_s // ROW_S == row
        top_mm = (layout.rows - row) * layout.row_mm
        baseline_mm = top_mm - layout.row_mm + layout.zero_mm
        x_mm = MARGIN_MM + MM_PER_S * (time_s[in_row] - row * ROW_S)
        y_mm = baseline_mm + layout.mm_per_unit * values[in_row]
        axes.plot(x_mm, y_mm, color="black", linewidth=0.6)
        axes.text(MARGIN_MM + 0.5, top_mm - 0.7, f"+{row * ROW_S} s", fontsize=6, va="top")


def _draw_calibration_pulse(axes: Any, layout: _Layout) -> None:
    """Draw the customary pulse of 1 mV and 0.2 s in the top row's margin, from the baseline if it has room there."""
    row_bottom_mm = (layout.rows - 1) * layout.row_mm
    highest_foot_mm = layout.row_mm - MM_PER_MV - _SQUARE_MM
    foot_mm = row_bottom_mm + min(layout.zero_mm, highest_foot_mm)
    x_mm = [1, 2.5, 2.5, 7.5, 7.5, 9]
    y_mm = foot_mm + np.array([0, 0, 1, 1, 0, 0]) * MM_PER_MV
    axes.plot(x_mm, y_mm, color="black", linewidth=0.6)
