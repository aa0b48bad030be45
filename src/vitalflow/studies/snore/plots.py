"""Charts of one night, and the trend over several."""

from collections import Counter

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from vitalflow.drawing.plots import BLUE, GREY, ORANGE, RED, legend_above, new_figure
from vitalflow.studies.snore.analyse import Night, Segment

COLOURS = {"none": BLUE, "simple": ORANGE, "loud": RED, "not analysed": GREY}
FLOOR_DB = 3  # so that the quietest segment still has a bar
_BAR_WIDTH = 0.9  # of a segment
_TICK_STEPS_S = (300, 900, 1800, 3600, 7200)
_MOST_TICK_STEPS = 12
_MOST_LEVEL_LABELS = 6  # the labels of more nights are slanted


def state_of(segment: Segment) -> str:
    """Return the segment's key in COLOURS."""
    return segment.intensity if segment.analysed else "not analysed"


def plot_timeline(night: Night) -> Figure:
    """Draw a bar for each segment, as high as its level and coloured by its snoring."""
    figure, axes = new_figure(height=2.8)
    for state, colour in COLOURS.items():
        segments = [segment for segment in night.segments if state_of(segment) == state]
        if not segments:
            continue
        starts_s = [segment.start_s for segment in segments]
        widths_s = [_BAR_WIDTH * segment.duration_s for segment in segments]
        heights_db = [(segment.level_db or 0) + FLOOR_DB for segment in segments]
        axes.bar(starts_s, heights_db, widths_s, bottom=-FLOOR_DB, align="edge", color=colour, label=state)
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
    """Draw the share of each night that has snoring."""
    figure, axes = new_figure(height=2.8)
    percents = [100 * (night.summary()["snoring_share"] or 0) for night in nights]
    axes.plot(percents, "o-", color=ORANGE)
    axes.set_xticks(range(len(nights)), labels, rotation=30 if len(nights) > _MOST_LEVEL_LABELS else 0)
    axes.set(ylabel="snoring (% of the night)", ylim=(-3, 103), xlim=(-0.5, len(nights) - 0.5))
    return figure
