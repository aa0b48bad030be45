"""Find flutter and fibrillation of the ventricles in any one lead, without looking for beats.

A small integer network gives a segment of 4 s its evidence: the logarithm of the odds that it is flutter. A segment
starts every 2 s and speaks for its middle half. The limits were chosen by cross-validation among the training records.
"""

from dataclasses import dataclass
from functools import cache
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from vitalflow.beats._flutter_features import FEATURES, SEGMENT_SAMPLES, as_int16, flutter_features, is_restless
from vitalflow.beats.compact import FS
from vitalflow.dsp.resample import resample
from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_json, write_json
from vitalflow.recordings import Channel
from vitalflow.resources import MODELS

FORMAT_VERSION = 1
FILE_NAME = "flutter.json"
STEPS = 16  # of evidence, for a factor of e in the odds
_SEGMENT_S = SEGMENT_SAMPLES // FS
_HOP_S = 2
_BLOCK_S = 600  # is read at a time
_MOST_EVIDENCE = 4 * STEPS  # for or against, so that no one segment outvotes several
_SMOOTHED = 3  # segments
_DOUBTFUL_ABOVE = -STEPS  # on average over those
_DOUBTFUL_ALONE = 2 * STEPS  # a burst so short that the segments beside it do not see it
# A sure stretch has so much evidence on average, and in all. Tremor and running seldom keep that up.
_SURE_MEAN = STEPS
_SURE_TOTAL = 4 * STEPS
_NOTHING = 0
_DOUBTFUL = 1
_SURE = 2


class Flutter(NamedTuple):
    """A stretch that looks like flutter or fibrillation of the ventricles, timed to 2 s."""

    start_s: float
    end_s: float
    is_sure: bool  # otherwise it may as well be motion artefact


@dataclass(frozen=True)
class FlutterModel:
    """A network with one hidden layer. Its sums fit in int32."""

    data: str  # what it was trained on: real or simulated
    hidden_weights: np.ndarray  # int8, (features, units)
    hidden_biases: np.ndarray  # int32
    weights: np.ndarray  # int8, (units,)
    bias: int
    per_step: int  # of the last layer's sum, for one step of evidence

    @property
    def size_bytes(self) -> int:
        two_numbers = 2 * np.dtype(np.int32).itemsize
        return self.hidden_weights.nbytes + self.hidden_biases.nbytes + self.weights.nbytes + two_numbers

    def evidence(self, segments: np.ndarray) -> np.ndarray:
        """Return the evidence of each int16 segment at 100 Hz, in steps."""
        evidence = np.full(len(segments), -_MOST_EVIDENCE)
        is_looked_at = is_restless(segments)
        if is_looked_at.any():
            evidence[is_looked_at] = self.evidence_of_features(flutter_features(segments[is_looked_at]))
        return evidence

    def evidence_of_features(self, features: np.ndarray) -> np.ndarray:
        hidden = np.maximum(features.astype(np.int32) @ self.hidden_weights + self.hidden_biases, 0)
        sums = hidden @ self.weights + self.bias
        return np.sign(sums) * np.minimum(np.abs(sums) // self.per_step, _MOST_EVIDENCE)

    def save(self, path: StrPath) -> None:
        write_json(path, {"format_version": FORMAT_VERSION, **vars(self)})

    @classmethod
    def load(cls, folder: StrPath | None = None) -> "FlutterModel":
        """Load the model in a folder that the workflow wrote, or by default the released one."""
        path = (MODELS / "ectopy" if folder is None else Path(folder)) / FILE_NAME
        stored = read_json(path, FORMAT_VERSION)
        refusal = InputError(f"{path} holds no flutter detector: give a folder such as results/ectopy")
        try:
            model = cls(
                stored["data"],
                hidden_weights=np.array(stored["hidden_weights"], np.int8),
                hidden_biases=np.array(stored["hidden_biases"], np.int32),
                weights=np.array(stored["weights"], np.int8),
                bias=int(stored["bias"]),
                per_step=int(stored["per_step"]),
            )
        except (KeyError, TypeError, ValueError, OverflowError) as error:
            raise refusal from error
        shapes = {model.hidden_weights.shape, (FEATURES, *model.hidden_biases.shape), (FEATURES, *model.weights.shape)}
        if len(shapes) > 1 or model.per_step < 1:
            raise refusal
        return model


def find_flutter(channel: Channel, model: FlutterModel | None = None) -> list[Flutter]:
    """Return the stretches of an ECG channel that are or may be flutter, in order. They do not overlap."""
    model = model or _released_model()
    starts_s = range(0, int(channel.duration_s) - _SEGMENT_S + 1, _BLOCK_S)
    if not starts_s:
        return []
    verdicts = _verdicts(np.concatenate([_evidence_of_block(channel, start_s, model) for start_s in starts_s]))

    edges_s = _HOP_S * np.arange(len(verdicts) + 1.0) + (_SEGMENT_S - _HOP_S) / 2
    edges_s[[0, -1]] = (0, channel.duration_s)
    found = []
    first = 0
    for verdict, run in groupby(verdicts.tolist()):
        stop = first + len(list(run))
        if verdict != _NOTHING:
            found.append(Flutter(float(edges_s[first]), float(edges_s[stop]), is_sure=verdict == _SURE))
        first = stop
    return found


def flutter_between(flutter: list[Flutter], start_s: float, end_s: float) -> list[Flutter]:
    """Return what lies in a part, timed from the part's start."""
    within = (each for each in flutter if each.start_s < end_s and each.end_s > start_s)
    return [
        Flutter(max(each.start_s, start_s) - start_s, min(each.end_s, end_s) - start_s, each.is_sure) for each in within
    ]


@cache
def _released_model() -> FlutterModel:
    return FlutterModel.load()


def _evidence_of_block(channel: Channel, start_s: int, model: FlutterModel) -> np.ndarray:
    """Judge the segments that start in a block. One with a gap or a flat second is no flutter."""
    seconds = min(_BLOCK_S + _SEGMENT_S - _HOP_S, int(channel.duration_s) - start_s)
    edges = np.rint((start_s + np.arange(seconds + 1)) * channel.rate).astype(int)
    values = channel.read(edges[0], edges[-1])
    firsts = edges[:-1] - edges[0]
    second_moves = np.maximum.reduceat(values, firsts) > np.minimum.reduceat(values, firsts)  # never with NaN
    is_usable = np.asarray(sliding_window_view(second_moves, _SEGMENT_S)[::_HOP_S].all(axis=1))

    evidence = np.full(len(is_usable), -_MOST_EVIDENCE)
    if is_usable.any():
        samples = resample(_bridged(values), channel.rate, FS, seconds * FS)
        segments = sliding_window_view(samples, SEGMENT_SAMPLES)[:: _HOP_S * FS]
        evidence[is_usable] = model.evidence(as_int16(segments[is_usable]))
    return evidence


def _bridged(values: np.ndarray) -> np.ndarray:
    """Return the values as float32 from 0 to 1, with straight lines across the gaps."""
    is_gap = np.isnan(values)
    if is_gap.any():
        values[is_gap] = np.interp(np.flatnonzero(is_gap), np.flatnonzero(~is_gap), values[~is_gap])
    return ((values - values.min()) / np.ptp(values)).astype(np.float32)


def _verdicts(evidence: np.ndarray) -> np.ndarray:
    """Call each segment nothing, doubtful or sure. A doubtful stretch that is mostly sure is so throughout."""
    totals = sliding_window_view(np.pad(evidence, _SMOOTHED // 2, "edge"), _SMOOTHED).sum(axis=1)
    is_doubtful = (totals > _SMOOTHED * _DOUBTFUL_ABOVE) | (evidence > _DOUBTFUL_ALONE)
    verdicts = np.where(is_doubtful, _DOUBTFUL, _NOTHING)
    for run in _runs(totals > 0):
        if evidence[run].sum() >= max(_SURE_TOTAL, _SURE_MEAN * len(evidence[run])):
            verdicts[run] = _SURE
    for run in _runs(is_doubtful):
        if 2 * np.count_nonzero(verdicts[run] == _SURE) > len(verdicts[run]):
            verdicts[run] = _SURE
    return verdicts


def _runs(is_chosen: np.ndarray) -> list[slice]:
    edges = np.flatnonzero(np.diff(is_chosen, prepend=False, append=False))
    return [slice(start, stop) for start, stop in edges.reshape(-1, 2)]
