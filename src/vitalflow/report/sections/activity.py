"""The activity study's section of the report."""

from typing import Any

import numpy as np

from vitalflow.datasets.simulate.wrist import simulate_days
from vitalflow.learn.tree import Tree
from vitalflow.report.activity_plot import plot_monitor, plot_tree
from vitalflow.report.page import Section
from vitalflow.studies.activity.features import LEVELS, STATISTICS
from vitalflow.studies.activity.replay import monitor_log

COLUMNS = {
    "burst_accuracy": "unseen person, 8 s bursts",
    "window_accuracy": "unseen person, 2 s windows",
    "ten_fold_accuracy": "10-fold, 2 s windows",
}


def activity_section(metrics: dict[str, Any], tree: Tree) -> Section:
    section, counts = (
        Section("activity", "Activity level and the heart-rate monitor", metrics["data"]),
        metrics["counts"],
    )
    section.text(
        f"After Villalón (2020): {counts['bursts']:,} bursts of {counts['people']} people. "
        "The paper's 10-fold protocol puts "
        "overlapping windows of one person on both sides; leaving a person out is the headline. "
        "The default is our C4.5 with larger leaves and one more feature."
    )
    rows = [
        [name.replace("_", " "), *(scores[key] for key in COLUMNS)] for name, scores in metrics["classifiers"].items()
    ]
    section.table("Accuracy, with 95% intervals over people.", ["", *COLUMNS.values()], rows)
    confusion = metrics["classifiers"]["default"]["burst_confusion"]
    section.table(
        "The default's bursts of unseen people.",
        ["true level", *(f"called {name}" for name in LEVELS)],
        [[n, *r] for n, r in zip(LEVELS, confusion, strict=True)],
    )
    section.figure(
        plot_tree(tree, STATISTICS, LEVELS),
        "The default tree on accelerations in m/s², with right/all windows per leaf.",
    )
    times_s, bpm, levels = simulate_days(np.random.default_rng(0), 3)
    replay = monitor_log(times_s, bpm, levels, age=35, clock_s=0)
    section.figure(
        plot_monitor(times_s, bpm, replay, 0, from_s=2 * 86400),
        "The monitor on a third day, after learning on two.",
        "simulated",
    )
    section.sources(metrics["sources"], metrics.get("skipped_records", []))
    return section
