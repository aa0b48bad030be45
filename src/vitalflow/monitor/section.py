"""The monitor's section of the report."""

import numpy as np

from vitalflow.drawing.page import Section
from vitalflow.monitor.plots import plot_monitor
from vitalflow.monitor.replay import monitor_log
from vitalflow.monitor.simulate import simulate_days

_DAY_S = 86400


def monitor_section() -> Section:
    section = Section("monitor", "The heart-rate monitor", "simulated")
    section.text(
        "After Villalón (2020). It learns a person's usual rate at each activity level, and reports departures."
    )
    times_s, bpm, levels = simulate_days(np.random.default_rng(0), days=3)
    replay = monitor_log(times_s, bpm, levels, age=35, clock_s=0)
    figure = plot_monitor(times_s, bpm, replay, clock_s=0, from_s=2 * _DAY_S)
    section.figure(figure, "The monitor on a third day, after learning on two.")
    return section
