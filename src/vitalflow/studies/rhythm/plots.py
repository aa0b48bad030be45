"""A recording's rhythm over time, and strips on ECG paper."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy import signal

from vitalflow.drawing.plots import BLUE, GREEN, GREY, ORANGE, RED, draw_channel, new_figure, shade
from vitalflow.recordings import Channel
from vitalflow.recordings.recording import unbroken_runs
from vitalflow.studies.rhythm.analyse import Rhythm

COLOURS = {"sinus": GREEN, "af": RED, "other": ORANGE, "noisy": GREY}
NAMES = {"sinus": "sinus rhythm", "af": "atrial fibrillation", "other": "other rhythms", "noisy": "noise"}
MM_PER_S = 25
MM_PER_MV = 10
ROW_S = 6
ROW_MM = (20, 50)  # the least and greatest height of a row
MAX_HEIGHT_MM = 230  # what a page holds
MARGIN_MM = 10  # on the left, for the calibration pulse
USUAL_SWING_MV = (0.05, 20)
DRIFT_HZ = 0.5
MM_PER_INCH = 25.4


def plot_rhythm(channel: Channel, rhythm: Rhythm) -> Figure:
    figure, (rate, probability, detail) = new_figure(3, height=6)
    _draw_timeline(rate, rhythm)
    middles = [(window.start_s + window.duration_s / 2) / _time_unit(rhythm)[0] for window in rhythm.windows]
    probability.plot(middles, [window.af_probability for window in rhythm.windows], ".", color="#1c2430")
    probability.set(xlim=rate.get_xlim(), ylim=(-0.05, 1.05), xlabel=rate.get_xlabel(), ylabel="probability of AF")
    urgency = ("noisy", "sinus", "other", "af")
    shown = max(rhythm.windows, key=lambda window: (urgency.index(window.rhythm), window.af_probability or 0))
    draw_channel(detail, channel, shown.start_s, shown.start_s + shown.duration_s)
    detail.set_title(f"The most telling window: {NAMES[shown.rhythm]}", loc="left")
    return figure


def plot_timeline(rhythm: Rhythm) -> Figure:
    figure, axes = new_figure(height=2.8)
    _draw_timeline(axes, rhythm)
    return figure


def _time_unit(rhythm: Rhythm) -> tuple[int, str]:
    end_s = rhythm.windows[-1].start_s
    return (3600, "hours") if end_s > 7200 else (60, "minutes") if end_s > 120 else (1, "seconds")


def _draw_timeline(axes: Any, rhythm: Rhythm) -> None:
    windows, (unit_s, unit) = rhythm.windows, _time_unit(rhythm)
    middles = [(window.start_s + window.duration_s / 2) / unit_s for window in windows]
    axes.plot(
        middles, [w.heart_rate_bpm for w in windows], ".", color="#1c2430", markersize=6 if len(windows) < 200 else 2
    )
    if rhythm.pauses:
        times = [pause.start_s / unit_s for pause in rhythm.pauses]
        axes.plot(times, [0.04] * len(times), "^", color=BLUE, transform=axes.get_xaxis_transform(), label="pause")
    starts = [window.start_s / unit_s for window in windows]
    shade(axes, starts, windows[0].duration_s / unit_s, [window.rhythm for window in windows], COLOURS)
    end = (windows[-1].start_s + windows[-1].duration_s) / unit_s
    fastest = max(window.heart_rate_bpm or 0 for window in windows)
    axes.set(
        xlim=(0, end), ylim=(20, max(120, 1.1 * fastest)), xlabel=f"{unit} since the start", ylabel="heart rate (bpm)"
    )


def plot_paper(
    channel: Channel, mv_per_unit: float | None, start_s: float, duration_s: float, width_inches: float
) -> tuple[Figure, str]:
    """At true size when printed `width_inches` wide. Also returns its scale in words."""
    values = _without_drift(
        channel.read(round(start_s * channel.rate), round((start_s + duration_s) * channel.rate)), channel.rate
    )
    present = values[np.isfinite(values)]
    low, high = np.percentile(present, [0.2, 99.8]) if len(present) else (0, 0)
    # A stated unit that gives no ECG's amplitude is wrong, and a calibrated strip would then mislead.
    calibrated = mv_per_unit is not None and USUAL_SWING_MV[0] <= (high - low) * mv_per_unit <= USUAL_SWING_MV[1]
    mm_per_unit = MM_PER_MV * mv_per_unit if calibrated and mv_per_unit else 15 / (high - low or 1)
    rows = max(math.ceil(len(values) / channel.rate / ROW_S - 0.05), 1)
    tallest_mm = min(ROW_MM[1], MAX_HEIGHT_MM // rows // 5 * 5)
    row_mm = min(max(5 * math.ceil((high - low) * mm_per_unit / 5 + 1), ROW_MM[0]), tallest_mm)
    zero_mm = np.clip(5 * round((row_mm - (high + low) * mm_per_unit) / 10), 5, row_mm - 5)

    figure, axes = _paper(width_inches * MM_PER_INCH, rows * row_mm)
    time_s = np.arange(len(values)) / channel.rate
    for row in range(rows):
        own, base_mm = time_s // ROW_S == row, (rows - 1 - row) * row_mm + zero_mm
        x_mm = MARGIN_MM + MM_PER_S * (time_s[own] - row * ROW_S)
        axes.plot(x_mm, base_mm + mm_per_unit * values[own], color="black", linewidth=0.6)
        axes.text(MARGIN_MM + 0.5, (rows - row) * row_mm - 0.7, f"+{row * ROW_S} s", fontsize=6, va="top")
    if calibrated:
        pulse_mm = (rows - 1) * row_mm + min(zero_mm, row_mm - 15) + np.array([0, 0, 1, 1, 0, 0]) * MM_PER_MV
        axes.plot([1, 2.5, 2.5, 7.5, 7.5, 9], pulse_mm, color="black", linewidth=0.6)
    return figure, f"{MM_PER_S} mm/s, " + (f"{MM_PER_MV} mm/mV" if calibrated else "amplitude not calibrated")


def _without_drift(values: np.ndarray, fs: float) -> np.ndarray:
    clean, sections = np.full(len(values), np.nan), signal.butter(2, DRIFT_HZ, "high", fs=fs, output="sos")
    for run in unbroken_runs(values, round(fs)):
        clean[run] = signal.sosfiltfilt(
            sections, values[run] - values[run].mean(), padtype="even", padlen=round(fs) - 1
        )
    return clean


def _paper(width_mm: float, height_mm: float) -> tuple[Figure, Any]:
    """Axes in millimetres, with a line at each and a stronger one at every fifth."""
    figure = Figure(figsize=(width_mm / MM_PER_INCH, (height_mm + 1) / MM_PER_INCH))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(-0.5, width_mm - 0.5), ylim=(-0.5, height_mm + 0.5))
    axes.axis("off")
    right_mm = MARGIN_MM + ROW_S * MM_PER_S
    for step, colour, width in ((1, "#f6cfcf", 0.25), (5, "#e58f8f", 0.5)):
        axes.vlines(np.arange(0, right_mm + 1, step), 0, height_mm, colour, linewidth=width)
        axes.hlines(np.arange(0, height_mm + 1, step), 0, right_mm, colour, linewidth=width)
    return figure, axes
