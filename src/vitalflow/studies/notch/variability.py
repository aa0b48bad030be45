"""Pulse-rate variability: that of the intervals between pulses, which only approximates the heart's."""

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.beats._labelling import with_labels_by_timing
from vitalflow.beats.found import Beats
from vitalflow.recordings import Channel
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.studies.notch.default import Pulse

_POINTS = 33  # at which an upstroke is read
_END_POINTS = 3  # whose mean is its foot or its top
_BLOCK_S = 600


@in_argument_words()
def beats_from_pulses(wave: ArrayLike, fs: float, pulses: list[Pulse]) -> Beats:
    """Time each good pulse by its upstroke, and label it by its timing, for pulse-rate variability.

    Parameters
    ----------
    wave : array, (samples,)
    fs : float
    pulses : list of Pulse
        What `find_pulses` gives for that wave.

    Returns
    -------
    Beats
        As from `beats_from_intervals`. `r_peaks_s` are the middles of the upstrokes, and `hrv` is pulse-rate
        variability. No interval crosses a pulse of poor quality.

    Raises
    ------
    InputError
        If the wave is no row of samples.

    Examples
    --------
    >>> import numpy as np, vitalflow
    >>> from vitalflow.datasets.simulate.pulse import simulate_pulse_wave
    >>> wave = simulate_pulse_wave(np.random.default_rng(0), np.arange(0.5, 30), 3800, 125).samples
    >>> beats = vitalflow.beats_from_pulses(wave, 125, vitalflow.find_pulses(wave, 125))
    >>> round(beats.heart_rate_bpm), round(beats.hrv.mean_rr_ms, -1)
    (60, 1000.0)
    """
    return _channel_beats(array_channel(wave, fs, "wave"), pulses)


def _channel_beats(channel: Channel, pulses: list[Pulse]) -> Beats:
    upstrokes_s = np.array([(pulse.onset_s, pulse.peak_s) for pulse in pulses]).reshape(-1, 2)
    blocks = np.split(upstrokes_s, np.flatnonzero(np.diff(upstrokes_s[:, 0] // _BLOCK_S)) + 1)
    middles_s = np.concatenate([_middles_s(channel, block) for block in blocks])
    is_good = np.array([pulse.quality == "good" for pulse in pulses], bool) & np.isfinite(middles_s)
    follows_good = np.append(False, is_good[:-1])[: len(pulses)]
    return with_labels_by_timing(Beats.of(middles_s[is_good], follows_good[is_good], channel.duration_s))


def _middles_s(channel: Channel, upstrokes_s: np.ndarray) -> np.ndarray:
    """Return the mean time of each upstroke's rise, which lies between samples and averages their noise.

    Onset and peak are flat, so neither their rounding nor noise there moves it much.
    """
    if not len(upstrokes_s):
        return np.empty(0)
    first = int(upstrokes_s.min() * channel.rate)
    values = channel.read(first, int(upstrokes_s.max() * channel.rate) + 2)
    onsets_s, peaks_s = upstrokes_s.T
    times_s = np.linspace(onsets_s, peaks_s, _POINTS, axis=1)
    rises = np.interp(times_s * channel.rate - max(first, 0), np.arange(len(values)), values)
    feet = rises[:, :_END_POINTS].mean(axis=1)
    heights = rises[:, -_END_POINTS:].mean(axis=1) - feet
    areas = np.trapezoid(rises - feet[:, None], times_s)
    since_middle_s = np.divide(areas, heights, out=np.full(len(areas), np.nan), where=heights != 0)
    return (peaks_s - since_middle_s).clip(onsets_s, peaks_s)
