"""Compare the exported C's beats and labels with those of `find_beats`."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from vitalflow.beats._labeller import Labeller
from vitalflow.beats._labelling_c import beat_flow_sources
from vitalflow.beats.analyse import find_beats
from vitalflow.beats.found import Beats
from vitalflow.embed._agreement import Agreement, Compared, agreement
from vitalflow.embed._driver import Driver
from vitalflow.embed._form import Answer
from vitalflow.files import StrPath
from vitalflow.progress import _without_warnings
from vitalflow.studies.ectopy._export import FORM
from vitalflow.studies.ectopy._records import UNMATCHED, MarkedRecord, pair_beats

_STEPS_PER_MV = 1000  # finer than the recorders' own steps
_SAME_TIME_S = 0.001


class _Differences(NamedTuple):
    """In one recording."""

    beats: Compared
    times: Compared  # this and the next are of the beats that both found
    labels: Compared
    contradicting: int  # labels of which neither is Q


def differences(person: str, answers: list[Answer], beats: Beats) -> _Differences:
    """Pair the C's beats with Python's, and count what differs."""
    times_s = np.array([answer["time_s"] for answer in answers])
    partners = pair_beats(beats.r_peaks_s, times_s).found_of_mark
    is_paired = partners != UNMATCHED
    paired = int(is_paired.sum())
    alone = len(answers) + len(partners) - 2 * paired
    errors_s = np.abs(times_s[partners[is_paired]] - beats.r_peaks_s[is_paired])
    in_c = np.array([answers[partner]["label"] for partner in partners[is_paired]], "U1")
    in_python = beats.labels[is_paired]
    is_different = in_c != in_python
    return _Differences(
        beats=Compared(person, paired + alone, alone),
        times=Compared(person, paired, int((errors_s > _SAME_TIME_S).sum())),
        labels=Compared(person, paired, int(is_different.sum())),
        contradicting=int((is_different & (in_c != "Q") & (in_python != "Q")).sum()),
    )


def compare_records(records: Iterable[MarkedRecord], folder: StrPath, recordings: str, data: str) -> list[Agreement]:
    """Compare on each record's scored lead, with the models in a folder."""
    driver = Driver(FORM, beat_flow_sources(folder))
    labeller = Labeller.load(folder)
    rows = []
    for record in records:
        ecg = np.rint(_STEPS_PER_MV * record.leads[:, 0])
        answers = driver.run({"hz": record.fs}, ecg)
        with _without_warnings("vitalflow.beats"):
            in_python = find_beats(ecg, record.fs, model=labeller)
        rows.append(differences(record.person, answers, in_python))
    labels = agreement("a beat's label", recordings, data, [row.labels for row in rows])
    labels["remark"] = f"In {sum(row.contradicting for row in rows):,} of those, neither label is Q."
    return [
        agreement("a beat, within 150 ms", recordings, data, [row.beats for row in rows]),
        agreement("a beat's time, within 1 ms", recordings, data, [row.times for row in rows]),
        labels,
    ]
