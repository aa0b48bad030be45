"""Count a method's labels against a record's marks, and read AAMI's figures off those counts.

A confusion is a table of counts, whose rows are ROWS and whose columns are COLUMNS. Those of several records are
stacked along a first axis, or summed.
"""

from typing import NamedTuple

import numpy as np

from vitalflow.learn.metrics import ratio
from vitalflow.studies.ectopy._records import CLASSES, UNMATCHED, MarkedRecord, pair_beats

NO_BEAT = "no beat"
MISSED = "missed"
ROWS = (*CLASSES, NO_BEAT)  # what was marked
COLUMNS = ("N", "S", "V", "Q", MISSED)  # what the method says
# By AAMI's rules, a beat of these classes that gets the label counts neither for the method nor against it.
_EXCUSED = {"V": ("F", "Q"), "S": ("Q",)}


class Hits(NamedTuple):
    """The counts for one label. They are arrays over records if the confusion is a stack."""

    hits: np.ndarray  # marked so and labelled so
    marked: np.ndarray  # with those that the detector missed
    labelled: np.ndarray  # with false beats, and without those that are excused


def classes_of_found(record: MarkedRecord, found_s: np.ndarray) -> np.ndarray:
    """Return the marked class of each found beat, or NO_BEAT."""
    mark_of_found = pair_beats(record.beats_s, found_s).mark_of_found
    return np.where(mark_of_found == UNMATCHED, NO_BEAT, record.classes[mark_of_found])


def confusion_of(record: MarkedRecord, found_s: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Count the labels of beats at these times against the record's marks, outside ventricular flutter."""
    pairing = pair_beats(record.beats_s, found_s)
    is_paired = pairing.found_of_mark != UNMATCHED
    label_of_mark = np.full(len(record.beats_s), MISSED)
    label_of_mark[is_paired] = labels[pairing.found_of_mark[is_paired]]
    is_scored = record.is_scored(record.beats_s)
    is_false = (pairing.mark_of_found == UNMATCHED) & record.is_scored(found_s)

    labels_by_row = [label_of_mark[is_scored & (record.classes == kind)] for kind in CLASSES]
    labels_by_row.append(labels[is_false])
    return np.array([[np.sum(of_row == column) for column in COLUMNS] for of_row in labels_by_row])


def hits_of(confusion: np.ndarray, label: str) -> Hits:
    """Read the counts of S or V off a confusion, or off a stack of them."""
    row = ROWS.index(label)
    column = COLUMNS.index(label)
    is_counted = ~np.isin(ROWS, _EXCUSED[label])
    return Hits(
        hits=confusion[..., row, column],
        marked=confusion[..., row, :].sum(axis=-1),
        labelled=confusion[..., is_counted, column].sum(axis=-1),
    )


def mean_f1(confusions: np.ndarray) -> float:
    """Return the mean F1 of S and V over all beats of a stack. A label that is neither marked nor given is left out."""
    total = confusions.sum(axis=0)
    counts = [hits_of(total, label) for label in _EXCUSED]
    scores = [2 * count.hits / (count.marked + count.labelled) for count in counts if count.marked + count.labelled]
    return ratio(float(sum(scores)), len(scores))
