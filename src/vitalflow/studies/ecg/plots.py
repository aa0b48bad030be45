"""A recording with its triage decisions."""

from matplotlib.figure import Figure

from vitalflow.drawing.plots import GREEN, GREY, ORANGE, RED, draw_channel, new_figure, shade
from vitalflow.recordings import Channel
from vitalflow.studies.ecg.analyse import Window
from vitalflow.studies.ecg.frontend import WINDOW_S
from vitalflow.studies.ecg.model import TriageModel, to_probability

COLOURS = {"normal": GREEN, "review": ORANGE, "abnormal": RED, "unreadable": GREY}


def plot_triage(channel: Channel, windows: list[Window], model: TriageModel) -> Figure:
    figure, (whole, scores, detail) = new_figure(3, height=6)
    starts = [window.start_s for window in windows]
    draw_channel(whole, channel)
    shade(whole, starts, WINDOW_S, [window.decision for window in windows], COLOURS)
    scores.plot([start + WINDOW_S / 2 for start in starts], [w.probability for w in windows], ".", color="#1c2430")
    for logit, colour in ((model.normal_up_to, GREEN), (model.abnormal_from, RED)):
        scores.axhline(to_probability(model.network, logit), color=colour, linestyle="--", linewidth=1)
    scores.set(xlim=whole.get_xlim(), ylim=(-0.05, 1.05), xlabel="time (s)", ylabel="probability of abnormal")
    worst = max(windows, key=lambda window: window.probability or 0)
    draw_channel(detail, channel, worst.start_s, worst.start_s + WINDOW_S)
    detail.set_title(f"The window with the highest probability: {worst.decision}", loc="left")
    return figure
