"""Make views of marked records. A view is one lead at 100 Hz, with our detector's beats and what is known of each."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vitalflow.beats._labeller import ARTEFACT, FEWEST_BEATS, FUSED, NORMAL, PACED, SUPRAVENTRICULAR, VENTRICULAR
from vitalflow.beats._labelling import _follow_another
from vitalflow.beats._shape_features import beat_features
from vitalflow.beats._stretches import stretch_of
from vitalflow.beats.analyse import channel_beats
from vitalflow.beats.compact import FS
from vitalflow.beats.found import Beats
from vitalflow.beats.quality import around
from vitalflow.dsp.resample import resample
from vitalflow.recordings import Channel
from vitalflow.studies.ectopy._altering import Noises, altered, mixed_leads
from vitalflow.studies.ectopy._examples import UNKNOWN, UNKNOWN_RHYTHM, Example
from vitalflow.studies.ectopy._records import UNMATCHED, MarkedRecord, pair_beats

TRUTH_OF_CLASS = {"N": NORMAL, "S": SUPRAVENTRICULAR, "V": VENTRICULAR, "F": FUSED, "P": PACED, "Q": UNKNOWN}
WHOLE_S = 300  # as long as the stretches that users' recordings are cut into
# An altered view is cut as short recordings are, too.
_LENGTHS_S = (10, 30, 60, 120, WHOLE_S)
_CHANCE_OF_LENGTH = (0.25, 0.3, 0.15, 0.15, 0.15)
_MOST_LOG_STRETCH = 0.2  # of time, which changes both the rate and the width of the QRS


class View(NamedTuple):
    person: str
    ecg: np.ndarray
    beats_s: np.ndarray
    follows: np.ndarray
    truth: np.ndarray
    in_fibrillation: np.ndarray

    def examples(self, role: int, rng: np.random.Generator | None = None) -> Iterator[Example]:
        """Cut it into stretches: of random lengths with `rng`, and otherwise as long as can be."""
        start_s = 0
        while start_s * FS < len(self.ecg):
            end_s = start_s + (int(rng.choice(_LENGTHS_S, p=_CHANCE_OF_LENGTH)) if rng else WHOLE_S)
            rows = slice(*np.searchsorted(self.beats_s, [start_s, end_s]))
            if rows.stop - rows.start >= FEWEST_BEATS:
                ecg = self.ecg[start_s * FS : end_s * FS]
                features = beat_features(*stretch_of(ecg, FS, self.beats_s[rows] - start_s, self.follows[rows]))
                yield Example(features, self.truth[rows], self.in_fibrillation[rows], self.person, role)
            start_s = end_s


def found_beats(ecg: np.ndarray, fs: float) -> Beats:
    return channel_beats(Channel.from_array(ecg.astype(float), fs))


def recorded_views(record: MarkedRecord) -> Iterator[View]:
    """Yield each lead as it was recorded."""
    for lead in record.leads.T:
        yield _marked_view(record, resample(np.nan_to_num(lead), record.fs, FS), found_beats(lead, record.fs), 1)


def altered_views(rng: np.random.Generator, record: MarkedRecord, noises: Noises, count: int) -> Iterator[View]:
    """Yield views in other directions, each quicker or slower, and with noise."""
    leads = resample(np.nan_to_num(record.leads), record.fs, FS)
    for _ in range(count):
        stretched_hz = round(FS * np.exp(rng.uniform(-_MOST_LOG_STRETCH, _MOST_LOG_STRETCH)))
        slowing = stretched_hz / FS
        ecg = resample(mixed_leads(rng, leads), FS, stretched_hz)
        waves = around(ecg, np.rint(record.beats_s * stretched_hz).astype(int), -FS // 10, FS // 10)
        ecg = altered(rng, ecg, float(np.median(np.ptp(waves, axis=1))), noises)
        yield _marked_view(record, ecg, found_beats(ecg, FS), slowing)


def _marked_view(record: MarkedRecord, ecg: np.ndarray, beats: Beats, slowing: float) -> View:
    """Give each found beat its mark's class. `slowing` is how many times as long the ECG has become."""
    recorded_s = beats.r_peaks_s / slowing
    marks = pair_beats(record.beats_s, recorded_s).mark_of_found
    truth_of_mark = np.array([TRUTH_OF_CLASS[kind] for kind in record.classes])
    truth = np.where(marks == UNMATCHED, ARTEFACT, truth_of_mark[marks])
    truth[~record.is_scored(recorded_s)] = UNKNOWN
    in_fibrillation = np.full(len(truth), UNKNOWN_RHYTHM)
    if record.in_fibrillation is not None:
        in_fibrillation = np.where(marks == UNMATCHED, UNKNOWN_RHYTHM, record.in_fibrillation[marks])
    return View(record.person, ecg, beats.r_peaks_s, _follow_another(beats)[: len(truth)], truth, in_fibrillation)
