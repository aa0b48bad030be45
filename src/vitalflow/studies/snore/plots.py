"""Charts of one night, and the trend over several."""

from collections import Counter

from matplotlib.figure import Figure

from vitalflow.drawing.plots import BLUE, GREY, ORANGE, RED, legend_above, new_figure
from vitalflow.studies.snore.analyse import Night, Segment

COLOURS = {"none": BLUE, "simple": ORANGE, "loud": RED, "not analysed": GREY}
FLOOR_DB = 3  # so that the quietest segment still has a bar


def state_of(segment: Segment) -> str:
    return segment.intensity if segment.analysed else "not analysed"


def plot_timeline(night: Night) -> Figure:
    figure, axes = new_figure(height=2.8)
    for state, colour in COLOURS.items():
        if chosen := [segment for segment in night.segments if state_of(segment) == state]:
            starts, widths, heights = zip(
                *((s.start_s, 0.9 * s.duration_s, (s.level_db or 0) + FLOOR_DB) for s in chosen), strict=True
            )
            axes.bar(starts, heights, widths, -FLOOR_DB, align="edge", color=colour, label=state)
    end_s = int(night.duration_s)
    step = next((step for step in (300, 900, 1800, 3600, 7200) if end_s <= 12 * step), 3600 * (end_s // 36000))
    ticks = range(-night.past_hour_s % step, end_s + 1, step)
    axes.set_xticks(ticks, [night.clock(tick) for tick in ticks])
    axes.set(
        xlim=(0, end_s),
        xlabel="time" if night.start else "hours since the start",
        ylabel="dB above the quietest segment",
    )
    legend_above(axes)
    return figure


def plot_proportions(night: Night) -> Figure:
    figure, panels = new_figure(1, 2, height=2.2)
    states = Counter(map(state_of, night.segments))
    rings = {
        "All segments": [("no snoring", states["none"], BLUE), ("snoring", states["simple"] + states["loud"], ORANGE)],
        "Snoring segments": [(state, states[state], COLOURS[state]) for state in ("simple", "loud")],
    }
    for panel, (title, parts) in zip(panels, rings.items(), strict=True):
        names, counts, colours = zip(*parts, strict=True)
        panel.set_title(title if sum(counts) else f"{title}: none")
        panel.axis("off")
        if sum(counts):
            wedges, _ = panel.pie(counts, colors=colours, startangle=90, wedgeprops={"width": 0.4})
            labels = [f"{name}: {count} ({count / sum(counts):.0%})" for name, count in zip(names, counts, strict=True)]
            panel.legend(wedges, labels, loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    return figure


def plot_trend(labels: list[str], nights: list[Night]) -> Figure:
    figure, axes = new_figure(height=2.8)
    axes.plot([100 * (night.summary()["snoring_share"] or 0) for night in nights], "o-", color=ORANGE)
    axes.set_xticks(range(len(nights)), labels, rotation=30 if len(nights) > 6 else 0)
    axes.set(ylabel="snoring (% of the night)", ylim=(-3, 103), xlim=(-0.5, len(nights) - 0.5))
    return figure
