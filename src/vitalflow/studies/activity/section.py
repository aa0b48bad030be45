"""The activity study's section of the report."""

from vitalflow.drawing.page import Section, picked
from vitalflow.learn.tree import Tree
from vitalflow.studies.activity import STUDY
from vitalflow.studies.activity.features import LEVELS, STATISTICS
from vitalflow.studies.activity.metrics import ClassifierScores, Metrics
from vitalflow.studies.activity.plots import plot_tree

# The scores that the table of accuracies shows, each with its heading.
COLUMNS = {
    "burst_accuracy": "unseen person, 8 s bursts",
    "window_accuracy": "unseen person, 2 s windows",
    "ten_fold_accuracy": "10-fold, 2 s windows",
}


def activity_section(metrics: Metrics, tree: Tree) -> Section:
    """Build the section: the data, each classifier's accuracy, the default's errors and its tree."""
    section = Section(STUDY.name, STUDY.title, metrics["data"])
    counts = metrics["counts"]
    section.text(
        f"After Villalón (2020): {counts['bursts']:,} bursts of {counts['people']} people. "
        "The paper's 10-fold protocol puts overlapping windows of one person on both sides; "
        "leaving a person out is the headline. "
        "The default is our C4.5 with larger leaves and one more feature."
    )
    _add_accuracies(section, metrics["classifiers"])
    _add_confusion(section, metrics["classifiers"]["default"]["burst_confusion"])
    section.figure(
        plot_tree(tree, STATISTICS, LEVELS),
        "The default tree on accelerations in m/s², with right/all windows per leaf.",
    )
    section.sources(metrics["sources"], metrics.get("skipped_records", []))
    return section


def _add_accuracies(section: Section, classifiers: dict[str, ClassifierScores]) -> None:
    headings = ["", *COLUMNS.values()]
    rows = [[name.replace("_", " "), *picked(scores, COLUMNS)] for name, scores in classifiers.items()]
    section.table("Accuracy, with 95% intervals over people.", headings, rows)


def _add_confusion(section: Section, confusion: list[list[int]]) -> None:
    headings = ["true level", *(f"called {level}" for level in LEVELS)]
    rows = [[level, *calls] for level, calls in zip(LEVELS, confusion, strict=True)]
    section.table("The default's bursts of unseen people.", headings, rows)
