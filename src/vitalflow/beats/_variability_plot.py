"""Draw the variability of normal beats: the tachogram, the spectrum and the Poincaré cloud."""

import textwrap

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from vitalflow.beats._measures import BANDS_HZ, spectrum_or_reason
from vitalflow.beats.found import Beats
from vitalflow.drawing.plots import BLUE, GREEN, GREY, ORANGE, RED

_ROW_INCHES = 2.8
_BAND_COLOURS = {"VLF": GREY, "LF": ORANGE, "HF": GREEN}
_MOST_JOINED = 1500  # more intervals are drawn as dots
_REASON_COLUMNS = 34


def with_variability_row(figure: Figure, beats: Beats, noun: str) -> Figure:
    """Add the three panels below a figure's column of axes. `noun` is what lies between the intervals."""
    above = list(figure.axes)
    width, height = figure.get_size_inches()
    figure.set_size_inches(width, height + _ROW_INCHES)
    grid = figure.add_gridspec(len(above) + 1, 3, height_ratios=[height / len(above)] * len(above) + [_ROW_INCHES])
    for row, axes in enumerate(above):
        axes.set_subplotspec(grid[row, :])
    tachogram, spectrum, cloud = (figure.add_subplot(grid[-1, column]) for column in range(3))
    tachogram.set(xlabel="time (s)", ylabel=f"interval between normal {noun} (ms)")
    spectrum.set(xlabel="frequency (Hz)", ylabel="power (ms²/Hz)")
    cloud.set(xlabel="interval (ms)", ylabel="next interval (ms)")
    if beats.hrv is None:
        _say_instead(tachogram, "")
        _say_instead(spectrum, beats.hrv_note or "")
        _say_instead(cloud, "")
        return figure
    _draw_tachogram(tachogram, beats)
    _draw_spectrum(spectrum, beats)
    _draw_cloud(cloud, beats)
    return figure


def _say_instead(axes: Axes, reason: str) -> None:
    axes.set(xticks=[], yticks=[])
    axes.text(0.5, 0.5, textwrap.fill(reason, _REASON_COLUMNS), ha="center", va="center", transform=axes.transAxes)


def _draw_tachogram(axes: Axes, beats: Beats) -> None:
    assert beats.hrv
    style = ".-" if len(beats.intervals_s) <= _MOST_JOINED else "."
    normal_ms = 1000 * beats.normal_intervals_s
    axes.plot(beats.r_peaks_s[1:], normal_ms, style, color=BLUE, markersize=2, linewidth=0.6, rasterized=True)
    axes.set_title(f"SDNN {beats.hrv.sdnn_ms:.0f} ms, RMSSD {beats.hrv.rmssd_ms:.0f} ms", loc="left")


def _draw_spectrum(axes: Axes, beats: Beats) -> None:
    """Fill the bands that the stretch is long enough for."""
    spectrum = spectrum_or_reason(beats.r_peaks_s[1:], beats.normal_intervals_s)
    if isinstance(spectrum, str):
        _say_instead(axes, spectrum)
        return
    tallest = 0.0
    for band, (low_hz, high_hz) in BANDS_HZ.items():
        power_ms2 = getattr(beats.hrv, f"{band.lower()}_ms2")
        within = (spectrum.frequencies_hz >= low_hz) & (spectrum.frequencies_hz <= high_hz)
        if power_ms2 is not None:
            label = f"{band} {power_ms2:,.0f} ms²"
            heights = spectrum.ms2_per_hz[within]
            axes.fill_between(spectrum.frequencies_hz[within], heights, color=_BAND_COLOURS[band], label=label)
            if band != "VLF":  # which would dwarf the rest
                tallest = max(tallest, heights.max())
    axes.set(xlim=(0, BANDS_HZ["HF"][1]), ylim=(0, 1.6 * tallest or 1))
    axes.legend(loc="upper right", frameon=False)


def _draw_cloud(axes: Axes, beats: Beats) -> None:
    hrv = beats.hrv
    normal_ms = 1000 * beats.normal_intervals_s
    axes.plot(normal_ms[:-1], normal_ms[1:], ".", color=BLUE, markersize=2, alpha=0.6, rasterized=True)
    limits = np.nanmin(normal_ms) - 10, np.nanmax(normal_ms) + 10
    axes.set(xlim=limits, ylim=limits, aspect="equal")
    if hrv and hrv.sd1_ms is not None and hrv.sd2_ms is not None:
        centre = (hrv.mean_rr_ms, hrv.mean_rr_ms)
        axes.add_patch(Ellipse(centre, 2 * hrv.sd2_ms, 2 * hrv.sd1_ms, angle=45, fill=False, color=RED, zorder=3))
        axes.set_title(f"SD1 {hrv.sd1_ms:.0f} ms, SD2 {hrv.sd2_ms:.0f} ms", loc="left")
