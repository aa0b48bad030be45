"""The beats of a whole recording."""

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.beats.detector import MIN_SECONDS, fine_positions, judged_peaks
from vitalflow.beats.found import LONGEST_INTERVAL_S as LONGEST_INTERVAL_S
from vitalflow.beats.found import Beats as Beats
from vitalflow.beats.wild_samples import without_wild_samples
from vitalflow.dsp.conditioning import MAINS_HZ, condition_ecg
from vitalflow.errors import InputError
from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.recordings.recording import unbroken_runs
from vitalflow.recordings.select import check_ecg_rate

BEAT_BLOCK_S = 300
BEAT_MARGIN_S = 10
FLAT_S = 2.5  # so long without a change, the lead is off


@in_argument_words()
def find_beats(ecg: ArrayLike, fs: float, mains_hz: int | None = None) -> Beats:
    """Find the R peaks of an ECG, and its mean heart rate.

    Parameters
    ----------
    ecg : array, (samples,)
        Any lead, in any unit, upright or inverted. NaN marks a gap.
    fs : float
        The sampling rate in Hz, at least 50.
    mains_hz : {50, 60}, optional
        The hum to remove. By default, whichever is stronger.

    Returns
    -------
    Beats
        `r_peaks_s` in seconds from the start, and `heart_rate_bpm`, which is None without beats. Noise gives no beats:
        `usable_share` is the part of the time that had them, and `intervals_s` is NaN across the rest.

    Raises
    ------
    InputError
        If the ECG is shorter than 2 s or too slowly sampled.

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
    """
    if mains_hz not in (None, *MAINS_HZ):
        raise InputError(f"mains_hz must be 50 or 60, and is {mains_hz!r}")
    return channel_beats(array_channel(ecg, fs, "ecg"), mains_hz)


def channel_beats(channel: Channel, mains_hz: int | None = None) -> Beats:
    check_ecg_rate(channel)
    if channel.duration_s < MIN_SECONDS:
        raise InputError(
            f"the recording lasts {channel.duration_s:.3g} s, and finding beats needs at least {MIN_SECONDS} s"
        )
    fs, times, unbroken = channel.rate, [np.empty(0)], [np.empty(0, bool)]
    size = round(BEAT_BLOCK_S * fs)
    blocks = channel.blocks_in_context(size, round(BEAT_MARGIN_S * fs))
    for number, (block, own) in enumerate(progress(blocks, -(-channel.samples // size), "beats")):
        for run in _live_runs(block, fs):
            ecg = condition_ecg(without_wild_samples(block[run], fs), fs, mains_hz)
            peaks, evidence = judged_peaks(ecg)
            found = fine_positions(ecg, peaks) + (run.start - own.start) / fs
            mine = (evidence > 0) & (found >= 0) & (found < size / fs)
            times.append(found[mine] + number * size / fs)
            unbroken.append(np.append(False, evidence > 0)[:-1][mine])
    peaks_s = np.concatenate(times)
    once = np.diff(peaks_s, prepend=-1) > 0.05  # a beat right on a block's edge may have been seen from both sides
    return Beats.of(peaks_s[once], np.concatenate(unbroken)[once], channel.duration_s)


def _live_runs(block: np.ndarray, fs: float) -> list[slice]:
    """Between gaps and flat stretches. The step at a flat one's end would pass for a beat."""
    for flat in unbroken_runs(np.where(np.diff(block) == 0, 0.0, np.nan), round(FLAT_S * fs)):
        block[flat.start : flat.stop + 1] = np.nan
    return unbroken_runs(block, round(MIN_SECONDS * fs))
