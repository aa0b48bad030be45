"""Charts of one night, and the trend over several."""

import math
from collections import Counter

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitalflow.drawing.plots import BLUE, GREY, ORANGE, RED, legend_above, new_figure
from vitalflow.studies.snore.analyse import Night, Segment

COLOURS = {"none": BLUE, "simple": ORANGE, "loud": RED, "not analysed": GREY, "nothing heard": GREY}
FLOOR_DB = 3  # so that the quietest segment still has a bar
_BOUT_STRIP = (0.94, 1.0)  # the share of the axes' height between which bouts are drawn
_HEADROOM = 0.15  # of the bars' height, which leaves that strip free
_BAR_WIDTH = 0.9  # of a segment
_TICK_STEPS_S = (300, 900, 1800, 3600, 7200)
_MOST_TICK_STEPS = 12
_MOST_LEVEL_LABELS = 6  # the labels of more nights are slanted


def state_of(segment: Segment) -> str:
    """Return the segment's key in COLOURS."""
    if segment.snoring is None:
        return "nothing heard"
    return segment.intensity if segment.analysed else "not analysed"


def plot_timeline(night: Night) -> Figure:
    """Draw a bar for each segment, as high as its level and coloured by its snoring, and the bouts above them."""
    figure, axes = new_figure(height=2.8)
    for state, colour in COLOURS.items():
        segments = [segment for segment in night.segments if state_of(segment) == state]
        if not segments or state == "nothing heard":  # which has no level, and is shaded instead
            continue
        starts_s = [segment.start_s for segment in segments]
        widths_s = [_BAR_WIDTH * segment.duration_s for segment in segments]
        heights_db = [(segment.level_db or 0) + FLOOR_DB for segment in segments]
        axes.bar(starts_s, heights_db, widths_s, bottom=-FLOOR_DB, align="edge", color=colour, label=state)
    _mark_bouts_and_silences(axes, night)
    end_s = int(night.duration_s)
    step_s = _tick_step_s(end_s)
    first_tick_s = -night.past_hour_s % step_s  # so that the ticks fall on round times of the clock
    ticks_s = range(first_tick_s, end_s + 1, step_s)
    axes.set_xticks(ticks_s, [night.clock(tick_s) for tick_s in ticks_s])
    axes.set(
        xlim=(0, end_s),
        xlabel="time" if night.start else "hours since the start",
        ylabel="dB above the quietest segment",
    )
    legend_above(axes)
    return figure


def _mark_bouts_and_silences(axes: Axes, night: Night) -> None:
    """Draw the bouts as a strip along the top, and hatch the time in which nothing was heard."""
    over_time = axes.get_xaxis_transform()
    if night.unheard:
        spans = [(stretch.start_s, stretch.end_s - stretch.start_s) for stretch in night.unheard]
        axes.broken_barh(spans, (0, 1), transform=over_time, label="nothing heard", fc="white", ec=GREY, hatch="//")
    if night.bouts:
        lowest_db, highest_db = axes.get_ylim()
        spans = [(bout.start_s, bout.end_s - bout.start_s) for bout in night.bouts]
        bottom, top = _BOUT_STRIP
        axes.broken_barh(spans, (bottom, top - bottom), transform=over_time, color="black", label="bout")
        axes.set_ylim(lowest_db, highest_db + _HEADROOM * (highest_db - lowest_db))


def _tick_step_s(duration_s: int) -> int:
    """Choose the finest round step that does not crowd the axis; beyond a day, a tenth of it in whole hours."""
    for step_s in _TICK_STEPS_S:
        if duration_s <= _MOST_TICK_STEPS * step_s:
            return step_s
    hours = duration_s // 3600
    return 3600 * (hours // 10)


def plot_proportions(night: Night) -> Figure:
    """Draw two rings: snoring among the analysed segments, and loud snoring among those with any."""
    figure, (left, right) = new_figure(1, 2, height=2.2)
    states = Counter(map(state_of, night.segments))
    snoring = {"simple": states["simple"], "loud": states["loud"]}
    analysed = {"no snoring": states["none"], "snoring": sum(snoring.values())}
    _draw_ring(left, "All segments", analysed, [BLUE, ORANGE])
    _draw_ring(right, "Snoring segments", snoring, [COLOURS[state] for state in snoring])
    return figure


def _draw_ring(panel: Axes, title: str, counts: dict[str, int], colours: list[str]) -> None:
    total = sum(counts.values())
    panel.set_title(title if total else f"{title}: none")
    panel.axis("off")
    if total:
        wedges, *_ = panel.pie(list(counts.values()), colors=colours, startangle=90, wedgeprops={"width": 0.4})
        labels = [f"{name}: {count} ({count / total:.0%})" for name, count in counts.items()]
        panel.legend(wedges, labels, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)


def plot_trend(labels: list[str], nights: list[Night]) -> Figure:
    """Draw the share of each night that has snoring. A night that could not be analysed has no point."""
    figure, axes = new_figure(height=2.8)
    shares = [night.summary()["snoring_share"] for night in nights]
    percents = [math.nan if share is None else 100 * share for share in shares]
    axes.plot(percents, "o-", color=ORANGE)
    axes.set_xticks(range(len(nights)), labels, rotation=30 if len(nights) > _MOST_LEVEL_LABELS else 0)
    axes.set(ylabel="snoring (% of the night)", ylim=(-3, 103), xlim=(-0.5, len(nights) - 0.5))
    return figure
