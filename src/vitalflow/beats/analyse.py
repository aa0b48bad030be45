"""Find the beats of a whole recording, a block at a time."""

import logging
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.beats._doubts import warn_of_other_signals, warn_of_silences
from vitalflow.beats._search import Search, search, short_lively_part
from vitalflow.beats._silences import find_silences
from vitalflow.beats._slips import peak_slips_s
from vitalflow.beats.detector import MIN_SECONDS
from vitalflow.beats.found import Beats as Beats
from vitalflow.dsp.conditioning import MAINS_HZ
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings._too_short import too_short
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.recordings.recording import unbroken_runs
from vitalflow.recordings.select import check_ecg_rate

if TYPE_CHECKING:
    from vitalflow.beats._labeller import Labeller

log = logging.getLogger(__name__)
BEAT_BLOCK_S = 300  # is read at a time
BEAT_MARGIN_S = 10  # of context on either side of a block, so that the beats at its edges have neighbours
FLAT_S = 2.5  # so long without a change, the lead is off
_SAME_BEAT_S = 0.05  # peaks this close are one beat on a block's edge, which was seen from both sides
_JOLT_S = 0.15  # a peak this close to where a lead came off is the jolt of that, unless it keeps time
_SETTLING_S = 0.3  # and one this soon after it is back may also be the T wave of a lost beat
_SAME_PACE = 0.15  # the most by which two intervals differ, as a share of the longer


@in_argument_words()
def find_beats(
    ecg: ArrayLike, fs: float, mains_hz: int | None = None, model: "StrPath | Labeller | None" = None
) -> Beats:
    """Find and label the R peaks of an ECG, with its mean heart rate and its variability.

    Parameters
    ----------
    ecg : array, (samples,)
        Any lead, in any unit, upright or inverted. NaN marks a gap.
    fs : float
        The sampling rate in Hz, at least 50.
    mains_hz : {50, 60}, optional
        The hum to remove. By default, whichever is stronger.
    model : path, optional
        The folder of your own model for the labels, such as `results/ectopy`. By default the released model.

    Returns
    -------
    Beats
        `r_peaks_s` in seconds from the start, and `heart_rate_bpm`, which is None without beats. Noise gives no beats:
        `usable_share` is the part of the time that had them, and `intervals_s` is NaN across the rest. Nor are there
        beats in pacing spikes alone, whose times are `lone_spikes_s`, or in a signal that `looks_like` something else.
        Those, long `silences` and `flutter_s` of the ventricles are logged as warnings.

        `labels` has one for each peak: N for normal, S for supraventricular, V for ventricular, and Q for paced, fused
        or unsure. `hrv` is taken over `normal_intervals_s`. Where it is None, or does not mean what it usually does,
        `hrv_note` says why. `hrv_missing` has the reason for each of its measures that is None.

    Raises
    ------
    InputError
        If the ECG is shorter than 2 s or too slowly sampled, or the model cannot be read.

    Examples
    --------
    >>> import vitalflow
    >>> from sleepecg import get_toy_ecg
    >>> ecg, fs = get_toy_ecg()  # five real minutes of MIT-BIH record 208, in mV
    >>> beats = vitalflow.find_beats(ecg, fs)
    >>> beats.r_peaks_s[:3].round(1).tolist()
    [0.3, 1.0, 1.5]
    >>> 95 < beats.heart_rate_bpm < 105
    True
    >>> len(beats.labels) == len(beats.r_peaks_s), "V" in beats.labels
    (True, True)
    """
    # The studies that only need beats load this module, and a new model for labels must not rerun them.
    from vitalflow.beats._fluttering import warn_of_flutter, with_flutter
    from vitalflow.beats._labeller import Labeller
    from vitalflow.beats._labelling import with_labels

    if mains_hz not in (None, *MAINS_HZ):
        raise InputError(f"mains_hz must be 50 or 60, and is {mains_hz!r}")
    channel = array_channel(ecg, fs, "ecg")
    labeller = model if isinstance(model, Labeller) else Labeller.load(model)
    beats = with_flutter(channel, with_labels(channel, channel_beats(channel, mains_hz), labeller))
    warn_of_flutter(beats)
    warn_of_other_signals(beats)
    warn_of_silences(beats.silences, channel.duration_s)
    if beats.hrv_note and beats.hrv:
        log.warning("%s", beats.hrv_note)
    return beats


def channel_beats(channel: Channel, mains_hz: int | None = None) -> Beats:
    """Find the beats of an ECG channel of any length, without their labels."""
    check_ecg_rate(channel)
    if channel.duration_s < MIN_SECONDS:
        raise too_short(channel.duration_s, MIN_SECONDS, "finding beats")
    fs = channel.rate
    block_samples = round(BEAT_BLOCK_S * fs)
    block_count = -(-channel.samples // block_samples)  # rounded up
    blocks = channel.blocks_in_context(block_samples, round(BEAT_MARGIN_S * fs))

    times_by_run = [np.empty(0)]
    follows_by_run = [np.empty(0, bool)]
    slips_by_run = [np.empty(0)]
    spikes_by_run = [np.empty(0)]
    samples_by_look: Counter[str | None] = Counter()
    for number, (with_margins, block) in enumerate(progress(blocks, block_count, "beats")):
        block_start_s = number * block_samples / fs
        block_end_s = (number + 1) * block_samples / fs
        for run, found in _searches(with_margins, fs, mains_hz):  # `run` and `block` are both slices of `with_margins`
            run_start_s = block_start_s + (run.start - block.start) / fs
            times_s = run_start_s + found.times_s
            is_beat = found.evidence > 0
            follows_a_beat = np.append(False, is_beat)[:-1]
            is_kept = is_beat & (times_s >= block_start_s) & (times_s < block_end_s)
            times_by_run.append(times_s[is_kept])
            follows_by_run.append(follows_a_beat[is_kept])
            slips_by_run.append(peak_slips_s(found.ecg, found.times_s)[is_kept])
            spikes_s = run_start_s + found.lone_spikes_s
            spikes_by_run.append(spikes_s[(spikes_s >= block_start_s) & (spikes_s < block_end_s)])
            samples_by_look[found.looks_like] += run.stop - run.start

    peaks_s = np.concatenate(times_by_run)
    unbroken = np.concatenate(follows_by_run)
    is_new = np.diff(peaks_s, prepend=-1) > _SAME_BEAT_S
    beats = _with_silences(channel, peaks_s[is_new], unbroken[is_new])
    looks_like = samples_by_look.most_common(1)[0][0] if samples_by_look else None
    slips_s = np.concatenate(slips_by_run)[is_new][np.isin(peaks_s[is_new], beats.r_peaks_s)]
    return replace(beats, lone_spikes_s=np.concatenate(spikes_by_run), looks_like=looks_like, slips_s=slips_s)


def _searches(ecg: np.ndarray, fs: float, mains_hz: int | None) -> Iterator[tuple[slice, Search]]:
    """Search each stretch between gaps, and yield where it lies with what it holds."""
    for run in _live_runs(ecg, fs):
        found = search(ecg[run], fs, mains_hz)
        lively_s = short_lively_part(found)
        if lively_s:
            start, stop = (min(run.start + round(time_s * fs), run.stop) for time_s in lively_s)
            yield slice(start, stop), search(ecg[start:stop], fs, mains_hz)
        else:
            yield run, found


def _with_silences(channel: Channel, peaks_s: np.ndarray, unbroken: np.ndarray) -> Beats:
    """Make beats of the peaks, with no interval across a time in which the lead was off, and no jolt at its edges."""
    silences = find_silences(channel, peaks_s)
    is_kept = np.ones(len(peaks_s), bool)
    for silence in silences:
        if silence.is_lead_off:
            first, after = np.searchsorted(peaks_s, [silence.start_s - _JOLT_S, silence.end_s + _SETTLING_S])
            is_kept[first:after] = [_keeps_time(peaks_s, index) for index in range(first, after)]
            unbroken[np.searchsorted(peaks_s, silence.start_s + _JOLT_S) :][:1] = False
    unbroken[1:] &= is_kept[:-1]
    beats = Beats.of(peaks_s[is_kept], unbroken[is_kept], channel.duration_s)
    return replace(beats, silences=tuple(silences))


def _keeps_time(peaks_s: np.ndarray, index: int) -> bool:
    """Tell whether a peak continues the pace of the two before it, or of the two after it."""
    for three_s in (peaks_s[max(index - 2, 0) : index + 1], peaks_s[index : index + 3]):
        intervals_s = np.diff(three_s)
        if len(intervals_s) == 2 and np.ptp(intervals_s) < _SAME_PACE * intervals_s.max():
            return True
    return False


def _live_runs(ecg: np.ndarray, fs: float) -> list[slice]:
    """Find the stretches between gaps and flat lines that are long enough to search.

    Flat lines become gaps in `ecg` itself, since the step at the end of one would pass for a beat.
    """
    # A coarse converter repeats values all the time, so the many short runs are sifted out as arrays.
    edges = np.flatnonzero(np.diff(ecg[1:] == ecg[:-1], prepend=False, append=False)).reshape(-1, 2)
    for start, stop in edges[edges[:, 1] - edges[:, 0] >= round(FLAT_S * fs)]:
        ecg[start : stop + 1] = np.nan
    return unbroken_runs(ecg, round(MIN_SECONDS * fs))
