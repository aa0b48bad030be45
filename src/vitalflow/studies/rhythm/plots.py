"""Draw a recording's rhythm over time, and strips on ECG paper."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy import signal

from vitalflow.drawing.plots import BLUE, GREEN, GREY, ORANGE, RED, draw_channel, new_figure, shade
from vitalflow.recordings import Channel
from vitalflow.recordings.recording import unbroken_runs
from vitalflow.studies.rhythm._findings import FINDINGS
from vitalflow.studies.rhythm.analyse import Rhythm, RhythmWindow

COLOURS = {"sinus": GREEN, "af": RED, "other": ORANGE, "noisy": GREY}
NAMES = {"sinus": "sinus rhythm", "af": "atrial fibrillation", "other": "other rhythms", "noisy": "noise"}
MM_PER_S = 25
MM_PER_MV = 10
ROW_S = 6  # a longer strip goes on in the next row
ROW_MM = (20, 50)  # the least and greatest height of a row
MAX_HEIGHT_MM = 230  # what a page holds
MARGIN_MM = 10  # on the left, for the calibration pulse
USUAL_SWING_MV = (0.05, 20)  # from an ECG's lowest value to its highest
DRIFT_HZ = 0.5  # anything slower is filtered out
MM_PER_INCH = 25.4

_DOT_COLOUR = "#1c2430"
_BY_URGENCY = ("noisy", "sinus", "other", "af")  # rising
_GRAVE_FINDINGS = ("ventricular_flutter", "ventricular_run", "pause")  # falling
# The marker and the colour of each finding on the timeline. A pause is marked at its own time.
_FINDING_MARKS = {
    "ventricular_flutter": ("X", RED),
    "ventricular_run": ("v", RED),
    "bigeminy": ("d", BLUE),
    "paced": ("|", _DOT_COLOUR),
}
_MARK_ROW = 0.06  # as a share of the axes' height
_MANY_WINDOWS = 200  # from so many on, their dots are drawn small
# A time axis changes to the larger unit when it holds more than two of it.
_HOURS_FROM_S = 2 * 3600
_MINUTES_FROM_S = 2 * 60
_SQUARE_MM = 5  # the paper's large squares
_SWING_PERCENTILES = [0.2, 99.8]  # taken as a strip's lowest and highest value, so that a spike does not count
_UNCALIBRATED_SWING_MM = 15
_LEAST_ROW_SHARE = 0.05  # an end that would fill no more of a row gets none


class _TimeUnit(NamedTuple):
    seconds: int
    name: str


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


def plot_rhythm(channel: Channel, rhythm: Rhythm) -> Figure:
    """Draw each window's rate and rhythm, its probability of fibrillation, and the most urgent window close up."""
    figure, (timeline, probabilities, detail) = new_figure(3, height=6)
    _draw_timeline(timeline, rhythm)

    af_probabilities = [window.af_probability for window in rhythm.windows]
    probabilities.plot(_window_middles(rhythm), af_probabilities, ".", color=_DOT_COLOUR)
    probabilities.set(
        xlim=timeline.get_xlim(), ylim=(-0.05, 1.05), xlabel=timeline.get_xlabel(), ylabel="probability of AF"
    )

    shown = max(rhythm.windows, key=_urgency)
    draw_channel(detail, channel, shown.start_s, shown.start_s + shown.duration_s)
    words = ", ".join([NAMES[shown.rhythm], *(FINDINGS[name] for name in shown.findings)])
    detail.set_title(f"The most telling window: {words}", loc="left")
    return figure


def _urgency(window: RhythmWindow) -> list[float]:
    """Return a key that puts the grave findings first, and then fibrillation."""
    grave = [name in window.findings for name in _GRAVE_FINDINGS]
    return [*grave, _BY_URGENCY.index(window.rhythm), len(window.findings), window.af_probability or 0]


def plot_timeline(rhythm: Rhythm) -> Figure:
    """Draw each window's rate on the colour of its rhythm, and mark the pauses and the other findings."""
    figure, axes = new_figure(height=2.8)
    _draw_timeline(axes, rhythm)
    return figure


def _time_unit(rhythm: Rhythm) -> _TimeUnit:
    last_start_s = rhythm.windows[-1].start_s
    if last_start_s > _HOURS_FROM_S:
        return _TimeUnit(3600, "hours")
    if last_start_s > _MINUTES_FROM_S:
        return _TimeUnit(60, "minutes")
    return _TimeUnit(1, "seconds")


def _window_middles(rhythm: Rhythm) -> list[float]:
    """Return the middle of each window, in the unit of the time axis."""
    unit = _time_unit(rhythm)
    return [(window.start_s + window.duration_s / 2) / unit.seconds for window in rhythm.windows]


def _draw_timeline(axes: Any, rhythm: Rhythm) -> None:
    windows = rhythm.windows
    unit = _time_unit(rhythm)
    rates_bpm = [window.heart_rate_bpm for window in windows]
    dot_size = 6 if len(windows) < _MANY_WINDOWS else 2
    axes.plot(_window_middles(rhythm), rates_bpm, ".", color=_DOT_COLOUR, markersize=dot_size)
    if rhythm.pauses:
        times = [pause.start_s / unit.seconds for pause in rhythm.pauses]
        heights = [0.04] * len(times)  # as a share of the axes' height
        axes.plot(times, heights, "^", color=BLUE, transform=axes.get_xaxis_transform(), label="pause")
    _mark_findings(axes, rhythm)

    starts = [window.start_s / unit.seconds for window in windows]
    width = windows[0].duration_s / unit.seconds
    shade(axes, starts, width, [window.rhythm for window in windows], COLOURS)

    end = (windows[-1].start_s + windows[-1].duration_s) / unit.seconds
    fastest_bpm = max(bpm or 0 for bpm in rates_bpm)
    mark_rows = len({name for window in windows for name in window.findings} & set(_FINDING_MARKS))
    top_bpm = max(120, (1.1 + _MARK_ROW * mark_rows) * fastest_bpm)
    axes.set(xlim=(0, end), ylim=(20, top_bpm), xlabel=f"{unit.name} since the start", ylabel="heart rate (bpm)")


def _mark_findings(axes: Any, rhythm: Rhythm) -> None:
    """Mark the windows that have each finding, in a row of its own from the top."""
    middles = _window_middles(rhythm)
    height = 1.0
    for name, (marker, colour) in _FINDING_MARKS.items():
        times = [time for time, window in zip(middles, rhythm.windows, strict=True) if name in window.findings]
        if times:
            height -= _MARK_ROW
            style = {"color": colour, "markersize": 5, "label": name.replace("_", " ")}
            axes.plot(times, [height] * len(times), marker, transform=axes.get_xaxis_transform(), **style)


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


def _without_drift(values: np.ndarray, fs: float) -> np.ndarray:
    """High-pass each run of at least a second between gaps, without shifting it in time. The rest becomes NaN."""
    high_pass = signal.butter(2, DRIFT_HZ, "high", fs=fs, output="sos")
    one_second = round(fs)
    clean = np.full(len(values), np.nan)
    for run in unbroken_runs(values, one_second):
        centred = values[run] - values[run].mean()
        clean[run] = signal.sosfiltfilt(high_pass, centred, padtype="even", padlen=one_second - 1)
    return clean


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
