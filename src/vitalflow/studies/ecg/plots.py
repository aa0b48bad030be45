"""Draw a recording with its triage decisions."""

from typing import Any

from matplotlib.figure import Figure

from vitalflow.drawing.plots import GREEN, GREY, ORANGE, RED, draw_channel, new_figure, shade
from vitalflow.recordings import Channel
from vitalflow.studies.ecg.analyse import Window
from vitalflow.studies.ecg.frontend import WINDOW_S
from vitalflow.studies.ecg.model import TriageModel, to_probability

COLOURS = {"normal": GREEN, "review": ORANGE, "abnormal": RED, "unreadable": GREY}
_DOT_COLOUR = "#1c2430"


def plot_triage(channel: Channel, windows: list[Window], model: TriageModel) -> Figure:
    """Draw the whole lead shaded by decision, each window's probability, and the most abnormal window close up."""
    figure, (overview, probabilities, detail) = new_figure(3, height=6)
    draw_channel(overview, channel)
    starts_s = [window.start_s for window in windows]
    shade(overview, starts_s, WINDOW_S, [window.decision for window in windows], COLOURS)

    _draw_probabilities(probabilities, windows, model)
    probabilities.set(xlim=overview.get_xlim(), ylim=(-0.05, 1.05), xlabel="time (s)", ylabel="probability of abnormal")

    worst = max(windows, key=lambda window: window.probability or 0)
    draw_channel(detail, channel, worst.start_s, worst.start_s + WINDOW_S)
    detail.set_title(f"The window with the highest probability: {worst.decision}", loc="left")
    return figure


def _draw_probabilities(axes: Any, windows: list[Window], model: TriageModel) -> None:
    """Draw a dot for each readable window, and the model's two thresholds."""
    middles_s = [window.start_s + WINDOW_S / 2 for window in windows]
    axes.plot(middles_s, [window.probability for window in windows], ".", color=_DOT_COLOUR)
    for logit, colour in ((model.normal_up_to, GREEN), (model.abnormal_from, RED)):
        axes.axhline(to_probability(model.network, logit), color=colour, linestyle="--", linewidth=1)
