"""Count the extra beats of a recording."""

import logging
from dataclasses import dataclass, field
from datetime import datetime

from numpy.typing import ArrayLike

from vitalflow.beats._doubts import warn_of_other_signals, warn_of_silences
from vitalflow.beats._flutter import Flutter, FlutterModel, find_flutter, flutter_between
from vitalflow.beats._labeller import Labeller
from vitalflow.beats._labelling import with_labels
from vitalflow.beats._tally import Tally, outside_flutter, tally_beats
from vitalflow.beats._tally_words import limits_of
from vitalflow.beats.analyse import channel_beats
from vitalflow.beats.found import Beats
from vitalflow.files import StrPath
from vitalflow.recordings import Channel
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.terminal._times import clock_of

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Ectopy:
    """A recording's labelled beats, and what they add up to."""

    tally: Tally
    limits: list[str]  # in words: what keeps the counts from being the whole truth
    model_data: str  # what the model was trained on: real or simulated
    beats: Beats = field(compare=False, repr=False)  # those that were counted


@in_argument_words()
def count_ectopy(ecg: ArrayLike, fs: float, model: StrPath | None = None) -> Ectopy:
    """Label each beat of one ECG lead, and count the extra beats with their couplets, runs and bigeminy.

    Parameters
    ----------
    ecg : array, (samples,)
        Any one lead, in any unit, upright or inverted. NaN marks a gap.
    fs : float
        The sampling rate in Hz, at least 50.
    model : path, optional
        A folder that the workflow wrote, such as `results/ectopy`. By default the released model.

    Returns
    -------
    Ectopy
        `tally` has the `counts` and the `burden` of each label (N, S, V, or Q for paced, fused or unsure), the
        `singles`, `couplets`, `runs` and `bigeminy` of the `ventricular` and the `supraventricular` beats, and a row
        for each of the `hours`. `beats` has the `r_peaks_s` and `labels` that were counted. `limits` says where
        flutter of the ventricles, noise or atrial fibrillation limit the counts, and is also logged as warnings.

    Raises
    ------
    InputError
        If the ECG is shorter than 2 s or too slowly sampled, or the folder holds no such model.

    Examples
    --------
    >>> import vitalflow
    >>> from sleepecg import get_toy_ecg
    >>> ecg, fs = get_toy_ecg()  # five real minutes of MIT-BIH record 208, with many ventricular beats
    >>> tally = vitalflow.count_ectopy(ecg, fs).tally
    >>> list(tally.counts), len(tally.hours)
    (['N', 'S', 'V', 'Q'], 1)
    >>> tally.burden["V"] > 0.05
    True
    """
    return _channel_ectopy(array_channel(ecg, fs, "ecg"), model)


def _channel_ectopy(channel: Channel, model: StrPath | None = None, start: datetime | None = None) -> Ectopy:
    """Count the extra beats of a channel of any length. With a `start`, hours and times are the clock's."""
    labeller = Labeller.load(model)
    flutter_model = FlutterModel.load(model)
    beats = with_labels(channel, channel_beats(channel), labeller)
    return _counted(beats, find_flutter(channel, flutter_model), channel.duration_s, labeller.data, start)


def _counted(
    beats: Beats, flutter: list[Flutter], duration_s: float, model_data: str, start: datetime | None
) -> Ectopy:
    tally = tally_beats(beats, duration_s, flutter, start)
    limits = limits_of(tally, clock_of(start))
    for limit in limits:
        log.warning("%s", limit)
    warn_of_other_signals(beats)
    warn_of_silences(beats.silences, duration_s)
    return Ectopy(tally, limits, model_data, outside_flutter(beats, flutter))


def _part_of(whole: Ectopy, start_s: float, end_s: float, start: datetime | None) -> Ectopy:
    """Count a part's beats by the labels that they have in the whole. It is timed from its own `start`."""
    by_sureness = {True: whole.tally.ventricular_flutter, False: whole.tally.flutter_or_artefact}
    flutter = [
        Flutter(each.start_s, each.start_s + each.duration_s, is_sure)
        for is_sure, stretches in by_sureness.items()
        for each in stretches
    ]
    beats = whole.beats.between(start_s, end_s)._earlier_by(start_s)
    return _counted(beats, flutter_between(sorted(flutter), start_s, end_s), end_s - start_s, whole.model_data, start)
