"""PROVISIONAL: label the beats of a whole recording."""

from dataclasses import replace

import numpy as np

from vitalflow.beats._labeller import Labeller
from vitalflow.beats.found import Beats
from vitalflow.dsp.running import running_median
from vitalflow.recordings import Channel

_EARLY = 0.82


def with_labels(channel: Channel, beats: Beats, labeller: Labeller | None = None) -> Beats:
    """Return the beats of an ECG channel with their labels. They may be our detector's, or anyone's marks."""
    timed = with_labels_by_timing(beats, labeller)
    return replace(timed, labels=np.where(timed.labels == "Q", "V", "N"))


def with_labels_by_timing(beats: Beats, labeller: Labeller | None = None) -> Beats:
    """Label beats that have no ECG: N, or Q, since timing does not tell where an early beat began."""
    labels = np.full(len(beats.r_peaks_s), "N")
    if len(labels) > 2:
        intervals_s = np.diff(beats.r_peaks_s)
        labels[1:][intervals_s < _EARLY * running_median(intervals_s, 9)] = "Q"
    nowhere = np.zeros(len(labels), bool)
    return replace(beats, labels=labels, is_paced=nowhere, in_fibrillation=nowhere)
