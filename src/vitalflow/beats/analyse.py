"""Find the beats of a whole recording, a block at a time."""

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.beats.detector import MIN_SECONDS, fine_positions, judged_peaks
from vitalflow.beats.found import Beats as Beats
from vitalflow.beats.wild_samples import without_wild_samples
from vitalflow.dsp.conditioning import MAINS_HZ, condition_ecg
from vitalflow.errors import InputError
from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.recordings.recording import unbroken_runs
from vitalflow.recordings.select import check_ecg_rate

BEAT_BLOCK_S = 300  # is read at a time
BEAT_MARGIN_S = 10  # of context on either side of a block, so that the beats at its edges have neighbours
FLAT_S = 2.5  # so long without a change, the lead is off
_SAME_BEAT_S = 0.05  # peaks this close are one beat on a block's edge, which was seen from both sides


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
    """Find the beats of an ECG channel of any length, as `find_beats` does for an array."""
    check_ecg_rate(channel)
    if channel.duration_s < MIN_SECONDS:
        raise InputError(
            f"the recording lasts {channel.duration_s:.3g} s, and finding beats needs at least {MIN_SECONDS} s"
        )
    fs = channel.rate
    block_samples = round(BEAT_BLOCK_S * fs)
    block_count = -(-channel.samples // block_samples)  # rounded up
    blocks = channel.blocks_in_context(block_samples, round(BEAT_MARGIN_S * fs))

    times_by_run = [np.empty(0)]
    follows_by_run = [np.empty(0, bool)]
    for number, (with_margins, block) in enumerate(progress(blocks, block_count, "beats")):
        block_start_s = number * block_samples / fs
        for run in _live_runs(with_margins, fs):  # `run` and `block` are both slices of `with_margins`
            times_in_run_s, is_beat = _judged_times(with_margins[run], fs, mains_hz)
            follows_a_beat = np.append(False, is_beat)[:-1]
            times_in_block_s = times_in_run_s + (run.start - block.start) / fs
            is_kept = is_beat & (times_in_block_s >= 0) & (times_in_block_s < block_samples / fs)
            times_by_run.append(times_in_block_s[is_kept] + block_start_s)
            follows_by_run.append(follows_a_beat[is_kept])

    peaks_s = np.concatenate(times_by_run)
    unbroken = np.concatenate(follows_by_run)
    is_new = np.diff(peaks_s, prepend=-1) > _SAME_BEAT_S
    return Beats.of(peaks_s[is_new], unbroken[is_new], channel.duration_s)


def _judged_times(raw_ecg: np.ndarray, fs: float, mains_hz: int | None) -> tuple[np.ndarray, np.ndarray]:
    """Return the time in seconds of all that could be an R peak in an ECG without gaps, and whether each is one."""
    ecg = condition_ecg(without_wild_samples(raw_ecg, fs), fs, mains_hz)
    peaks, evidence = judged_peaks(ecg)
    return fine_positions(ecg, peaks), evidence > 0


def _live_runs(ecg: np.ndarray, fs: float) -> list[slice]:
    """Find the stretches between gaps and flat lines that are long enough to search.

    Flat lines become gaps in `ecg` itself, since the step at the end of one would pass for a beat.
    """
    nan_where_changing = np.where(np.diff(ecg) == 0, 0.0, np.nan)
    for flat in unbroken_runs(nan_where_changing, round(FLAT_S * fs)):
        ecg[flat.start : flat.stop + 1] = np.nan
    return unbroken_runs(ecg, round(MIN_SECONDS * fs))
