"""Draw a stretch of ECG on ECG paper for a PDF, at true size and with each beat's label. Lengths are in mm."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from reportlab.graphics import shapes
from reportlab.lib.colors import HexColor
from reportlab.lib.units import mm
from scipy import signal

from vitalflow.beats._label_styles import LABEL_COLOURS
from vitalflow.beats.found import Beats
from vitalflow.recordings import Channel
from vitalflow.recordings.recording import unbroken_runs
from vitalflow.recordings.units import FACTORS, standard_unit

MM_PER_S = 25
MM_PER_MV = 10
ROW_S = 6  # a longer strip goes on in the next row
ROW_MM = (20, 50)  # the least and greatest height of a row
MARGIN_MM = 10  # on the left, for the calibration pulse
USUAL_SWING_MV = (0.05, 20)  # from an ECG's lowest value to its highest
DRIFT_HZ = 0.5  # anything slower is filtered out
CONTEXT_S = 42  # in the small line below a strip
_TRACE_MM = ROW_S * MM_PER_S
_WIDTH_MM = MARGIN_MM + _TRACE_MM
_SQUARE_MM = 5
_LANE_MM = 4.5  # above each row, for the labels
_TEXT_FOOT_MM = 1  # within the lane
_CONTEXT_MM = 10  # its height
_LEAST_MARK_MM = 2.5  # on either side of a marked beat
_ROOM_FOR_INTERVAL_MM = 8
_COLUMNS = 1500  # across a row. More samples are drawn as each column's range, which print cannot tell from them
_LEAST_ROW_SHARE = 0.05  # an end that would fill no more of a row gets none
_SETTLING_S = 4  # read on either side, so that the filter's start does not bend a strip's ends
_GAIN_STEPS = (1, 0.5, 0.25)  # the first at which a strip fits its rows is taken
_SWING_PERCENTILES = [0.2, 99.8]  # taken as the lowest and highest value, so that a spike does not count
_UNCALIBRATED_SWING_MM = 15
_PROBES = 9  # stretches of a recording from which its usual swing is taken
_PULSE_X_MM = np.array([1, 2.5, 2.5, 7.5, 7.5, 9])  # the customary 0.2 s
_PULSE_MV = np.array([0, 0, 1, 1, 0, 0])
_BLACK = HexColor("#000000")
_FAINT = HexColor("#59626e")
_MARKED = HexColor("#ffeeb0")
_SHOWN = HexColor("#fbe3e3")
_GRID = ((1, HexColor("#f6cfcf"), 0.25), (_SQUARE_MM, HexColor("#e58f8f"), 0.5))  # spacing, colour, width in points


class Interval(NamedTuple):
    start_s: float
    end_s: float


class Strip(NamedTuple):
    drawings: list[Any]  # ReportLab's, to be set one below the other
    scale: str  # in words


class _Trace(NamedTuple):
    times_s: np.ndarray
    values: np.ndarray


class _Layout(NamedTuple):
    mm_per_unit: float  # of the channel's values
    mm_per_mv: float | None  # None if it is not calibrated
    row_mm: int
    zero_mm: float  # of the baseline, above a row's lower edge


@dataclass(frozen=True)
class Paper:
    """Draws strips of one recording. They share its gain, so that a silence is not magnified into waves."""

    channel: Channel
    beats: Beats | None
    mm_per_unit: float
    is_calibrated: bool

    @classmethod
    def of(cls, channel: Channel, beats: Beats | None) -> "Paper":
        swing = _usual_swing(channel, beats)
        mv_per_unit = FACTORS["mV"].get(standard_unit(channel.unit) or "")
        least_mv, most_mv = USUAL_SWING_MV
        # A stated unit that gives no ECG's amplitude is wrong, and a calibrated strip would then mislead.
        if mv_per_unit is not None and least_mv <= swing * mv_per_unit <= most_mv:
            return cls(channel, beats, MM_PER_MV * mv_per_unit, is_calibrated=True)
        return cls(channel, beats, _UNCALIBRATED_SWING_MM / (swing or 1), is_calibrated=False)

    def strip(self, shown: Interval, marked: list[Interval], has_context: bool = False) -> Strip:
        """Draw a stretch in rows, with a band above what is `marked`, and if wanted a small line of what is around."""
        trace = _read(self.channel, shown)
        layout = self._lay_out(trace.values)
        rows = max(math.ceil((shown.end_s - shown.start_s) / ROW_S - _LEAST_ROW_SHARE), 1)
        drawings = []
        for row in range(rows):
            in_row = Interval(shown.start_s + row * ROW_S, min(shown.start_s + (row + 1) * ROW_S, shown.end_s))
            drawing = _blank_row(layout.row_mm)
            _draw_bands(drawing, in_row, marked, layout.row_mm)
            _draw_row_trace(drawing, trace, in_row, layout)
            self._draw_labels(drawing, in_row, layout.row_mm)
            _write(drawing, f"+{row * ROW_S} s", 0, layout.row_mm + _TEXT_FOOT_MM, fontSize=6, textAnchor="start")
            drawings.append(drawing)
        if has_context:
            drawings.append(self._context(shown, layout))
        if layout.mm_per_mv is None:
            return Strip(drawings, f"{MM_PER_S} mm/s, amplitude not calibrated")
        foot_mm = min(layout.zero_mm, layout.row_mm - layout.mm_per_mv - _SQUARE_MM)
        _draw_line(drawings[0], _PULSE_X_MM, foot_mm + layout.mm_per_mv * _PULSE_MV)
        return Strip(drawings, f"{MM_PER_S} mm/s, {layout.mm_per_mv:g} mm/mV")

    def _lay_out(self, values: np.ndarray) -> _Layout:
        """Choose the gain, and a row of whole squares that holds the signal."""
        least_mm, most_mm = ROW_MM
        swing_mm = _swing(values) * self.mm_per_unit
        gain = next((gain for gain in _GAIN_STEPS if gain * swing_mm <= most_mm - _SQUARE_MM), _GAIN_STEPS[-1])
        mm_per_unit = gain * self.mm_per_unit
        with_zero_mm = mm_per_unit * np.append(values[np.isfinite(values)], 0)
        row_mm = int(np.clip(_SQUARE_MM * math.ceil(np.ptp(with_zero_mm) / _SQUARE_MM), least_mm, most_mm))
        fits_whole = np.ptp(with_zero_mm) <= row_mm
        low_mm, high_mm = np.percentile(with_zero_mm, [0, 100] if fits_whole else _SWING_PERCENTILES)
        mm_per_mv = gain * MM_PER_MV if self.is_calibrated else None
        return _Layout(mm_per_unit, mm_per_mv, row_mm, zero_mm=float(row_mm - high_mm - low_mm) / 2)

    def _draw_labels(self, drawing: Any, in_row: Interval, row_mm: int) -> None:
        """Write each beat's label above it, and between two the interval in ms."""
        if self.beats is None:
            return
        first, after = np.searchsorted(self.beats.r_peaks_s, in_row)
        places_mm = MARGIN_MM + MM_PER_S * (self.beats.r_peaks_s[first:after] - in_row.start_s)
        foot_mm = row_mm + _TEXT_FOOT_MM
        for x_mm, label in zip(places_mm, self.beats.labels[first:after].tolist(), strict=True):
            font = "body" if label == "N" else "bold"
            _write(drawing, label, x_mm, foot_mm, fontName=font, fontSize=8, fillColor=HexColor(LABEL_COLOURS[label]))
        for x_mm, interval_s in zip(places_mm[:-1], self.beats.intervals_s[first:after], strict=False):
            if MM_PER_S * interval_s >= _ROOM_FOR_INTERVAL_MM:  # never so across a gap, where it is NaN
                _write(drawing, f"{1000 * interval_s:.0f}", x_mm + MM_PER_S * interval_s / 2, foot_mm, fontSize=5.5)

    def _context(self, shown: Interval, layout: _Layout) -> Any:
        """Draw the time around a strip in one small line, with the strip's own part shaded."""
        around = centred((shown.start_s + shown.end_s) / 2, CONTEXT_S, self.channel.duration_s)
        mm_per_s = _TRACE_MM / CONTEXT_S
        drawing = shapes.Drawing(_WIDTH_MM * mm, (_CONTEXT_MM + 1) * mm)
        left_mm, right_mm = MARGIN_MM + mm_per_s * (np.clip(shown, *around) - around.start_s)
        _draw_box(drawing, left_mm, right_mm, 0, _CONTEXT_MM, _SHOWN)
        trace = _thinned(_read(self.channel, around))
        heights = (layout.zero_mm + layout.mm_per_unit * trace.values) / layout.row_mm
        x_mm = MARGIN_MM + mm_per_s * (trace.times_s - around.start_s)
        _draw_line(drawing, x_mm, _CONTEXT_MM * heights.clip(0, 1), width=0.25)
        _write(drawing, f"{around.end_s - around.start_s:.0f} s", 0, _CONTEXT_MM / 2, fontSize=6, textAnchor="start")
        return drawing


def centred(middle_s: float, length_s: float, duration_s: float) -> Interval:
    """Return a stretch around a moment, moved as little as keeps it within the recording."""
    start_s = max(min(middle_s - length_s / 2, duration_s - length_s), 0)
    return Interval(start_s, min(start_s + length_s, duration_s))


def _read(channel: Channel, stretch: Interval) -> _Trace:
    fs = channel.rate
    first = max(round((stretch.start_s - _SETTLING_S) * fs), 0)
    values = _without_drift(channel.read(first, round((stretch.end_s + _SETTLING_S) * fs)), fs)
    return _cut(_Trace((first + np.arange(len(values))) / fs, values), stretch)


def _cut(trace: _Trace, stretch: Interval) -> _Trace:
    inside = slice(*np.searchsorted(trace.times_s, stretch))
    return _Trace(trace.times_s[inside], trace.values[inside])


def _swing(values: np.ndarray) -> float:
    present = values[np.isfinite(values)]
    return float(np.ptp(np.percentile(present, _SWING_PERCENTILES))) if len(present) else 0.0


def _usual_swing(channel: Channel, beats: Beats | None) -> float:
    """Return the median swing of a few stretches from all of the recording, where it has beats if it has any."""
    shares = (np.arange(_PROBES) + 0.5) / _PROBES
    middles_s = shares * channel.duration_s
    if beats and len(beats.r_peaks_s):
        middles_s = np.quantile(beats.r_peaks_s, shares, method="nearest")
    swings = [_swing(_read(channel, centred(middle_s, ROW_S, channel.duration_s)).values) for middle_s in middles_s]
    return float(np.median(swings))


def _thinned(trace: _Trace) -> _Trace:
    """Keep only the lowest and the highest sample of each column, so that a file stays small and no peak is lost."""
    per_column = len(trace.values) // _COLUMNS
    if per_column <= 2:
        return trace
    starts = np.arange(0, len(trace.values) - per_column + 1, per_column)
    columns = trace.values[: len(starts) * per_column].reshape(-1, per_column)
    kept = np.unique([starts + columns.argmin(axis=1), starts + columns.argmax(axis=1)])  # of a gap, these are NaN
    return _Trace(trace.times_s[kept], trace.values[kept])


def _blank_row(row_mm: int) -> Any:
    drawing = shapes.Drawing(_WIDTH_MM * mm, (row_mm + _LANE_MM) * mm)
    for step_mm, colour, width in _GRID:
        lines = shapes.Path(strokeColor=colour, strokeWidth=width, fillColor=None)
        for x_mm in range(0, _WIDTH_MM + 1, step_mm):
            lines.moveTo(x_mm * mm, 0)
            lines.lineTo(x_mm * mm, row_mm * mm)
        for y_mm in range(0, row_mm + 1, step_mm):
            lines.moveTo(0, y_mm * mm)
            lines.lineTo(_WIDTH_MM * mm, y_mm * mm)
        drawing.add(lines)
    return drawing


def _draw_bands(drawing: Any, in_row: Interval, marked: list[Interval], row_mm: int) -> None:
    for stretch in marked:
        if stretch.start_s < in_row.end_s and stretch.end_s >= in_row.start_s:
            left_mm, right_mm = MARGIN_MM + MM_PER_S * (np.clip(stretch, *in_row) - in_row.start_s)
            right_mm = min(right_mm + _LEAST_MARK_MM, _WIDTH_MM)
            _draw_box(drawing, left_mm - _LEAST_MARK_MM, right_mm, row_mm + 0.2, _LANE_MM - 0.7, _MARKED)


def _draw_row_trace(drawing: Any, trace: _Trace, in_row: Interval, layout: _Layout) -> None:
    part = _thinned(_cut(trace, in_row))
    x_mm = MARGIN_MM + MM_PER_S * (part.times_s - in_row.start_s)
    y_mm = layout.zero_mm + layout.mm_per_unit * part.values
    _draw_line(drawing, x_mm, y_mm.clip(0, layout.row_mm))


def _draw_line(drawing: Any, x_mm: np.ndarray, y_mm: np.ndarray, width: float = 0.6) -> None:
    """Join the points, but not across a gap. `width` is in points."""
    for run in unbroken_runs(y_mm, 2):
        points = (mm * np.column_stack([x_mm[run], y_mm[run]])).round(2).ravel().tolist()
        drawing.add(shapes.PolyLine(points, strokeColor=_BLACK, strokeWidth=width, strokeLineJoin=1))


def _draw_box(drawing: Any, left_mm: float, right_mm: float, foot_mm: float, height_mm: float, colour: Any) -> None:
    sizes = (left_mm * mm, foot_mm * mm, (right_mm - left_mm) * mm, height_mm * mm)
    drawing.add(shapes.Rect(*sizes, fillColor=colour, strokeColor=None))


def _write(drawing: Any, text: str, x_mm: float, y_mm: float, **style: Any) -> None:
    usual = {"fontName": "body", "fillColor": _FAINT, "textAnchor": "middle"}
    drawing.add(shapes.String(x_mm * mm, y_mm * mm, text, **usual | style))


def _without_drift(values: np.ndarray, fs: float) -> np.ndarray:
    """High-pass each run of at least a second between gaps, without shifting it in time. The rest becomes NaN."""
    high_pass = signal.butter(2, DRIFT_HZ, "high", fs=fs, output="sos")
    one_second = round(fs)
    clean = np.full(len(values), np.nan)
    for run in unbroken_runs(values, one_second):
        centred = values[run] - values[run].mean()
        clean[run] = signal.sosfiltfilt(high_pass, centred, padtype="even", padlen=one_second - 1)
    return clean
