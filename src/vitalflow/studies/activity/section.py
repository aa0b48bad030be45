"""The activity study's section of the report."""

from vitalflow.drawing.page import Section, picked
from vitalflow.learn.tree import Tree
from vitalflow.studies.activity import STUDY
from vitalflow.studies.activity.features import LEVELS, STATISTICS
from vitalflow.studies.activity.metrics import Metrics
from vitalflow.studies.activity.plots import plot_tree

COLUMNS = {
    "burst_accuracy": "unseen person, 8 s bursts",
    "window_accuracy": "unseen person, 2 s windows",
    "ten_fold_accuracy": "10-fold, 2 s windows",
}


def activity_section(metrics: Metrics, tree: Tree) -> Section:
    section, counts = Section(STUDY.name, STUDY.title, metrics["data"]), metrics["counts"]
    section.text(
        f"After Villalón (2020): {counts['bursts']:,} bursts of {counts['people']} people. "
        "The paper's 10-fold protocol puts "
        "overlapping windows of one person on both sides; leaving a person out is the headline. "
        "The default is our C4.5 with larger leaves and one more feature."
    )
    rows = [[name.replace("_", " "), *picked(scores, COLUMNS)] for name, scores in metrics["classifiers"].items()]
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
    section.sources(metrics["sources"], metrics.get("skipped_records", []))
    return section
