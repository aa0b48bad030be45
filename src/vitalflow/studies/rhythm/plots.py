"""Draw a recording's rhythm over time."""

from typing import Any, NamedTuple

from matplotlib.figure import Figure

from vitalflow.drawing.plots import BLUE, GREEN, GREY, ORANGE, RED, draw_channel, new_figure, shade
from vitalflow.recordings import Channel
from vitalflow.studies.rhythm._findings import FINDINGS
from vitalflow.studies.rhythm.analyse import Rhythm, RhythmWindow

COLOURS = {"sinus": GREEN, "af": RED, "other": ORANGE, "noisy": GREY}
NAMES = {"sinus": "sinus rhythm", "af": "atrial fibrillation", "other": "other rhythms", "noisy": "noise"}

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


class _TimeUnit(NamedTuple):
    seconds: int
    name: str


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
