"""Find the pulses of a whole recording."""

import math

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings._channel_names import PULSE_WAVE_NAMES
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.recordings.recording import unbroken_runs
from vitalflow.recordings.select import Kind
from vitalflow.studies.notch.default import Pulse, PulseDetector, on_grid, smoothed
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.polarity import tally

PULSE_WAVE = Kind("pulse wave", PULSE_WAVE_NAMES, usual_rates=(20, 10_000))
# The polarity is settled by at most so many stretches of this length, spread over the recording.
POLLED_S = 30
MOST_POLLED = 20
# A recording is read in blocks, which limits the memory. Above this rate they grow no larger.
_BLOCK_S = 600
_BLOCK_MAX_FS = 2000
_LONGEST_PULSE = 1.5  # times the median length; the rest of a longer wait for the next pulse is not usable


def settle_polarity(channel: Channel) -> str:
    """Decide whether a whole recording is "upright" or "inverted", which is surer than a stream can be."""
    stretch_samples = round(POLLED_S * channel.rate)
    stride = max(stretch_samples, channel.samples // MOST_POLLED)
    total = 0.0
    for start in range(0, channel.samples, stride):
        total += _upright_votes(channel.read(start, start + stretch_samples), channel.rate)
    return "inverted" if total < 0 else "upright"


def _upright_votes(stretch: np.ndarray, fs: float) -> float:
    """Add up each second's vote, which is positive if it looks upright, over the unbroken runs of 1 s or more."""
    tallies = []
    for run in unbroken_runs(stretch, shortest=round(fs)):
        grid = on_grid(stretch[run], fs, 0, 0)
        if len(grid):
            wave, _ = smoothed(grid)
            tallies.append(tally(wave))
    return sum(tallies)


def channel_pulses(channel: Channel, model: NotchModel | None = None, polarity: str = "auto") -> list[Pulse]:
    """Find every pulse of a channel, which is read a block at a time."""
    if polarity == "auto":
        polarity = settle_polarity(channel)
    detector = PulseDetector(channel.rate, model, polarity)
    block_samples = round(_BLOCK_S * min(channel.rate, _BLOCK_MAX_FS))
    block_count = math.ceil(channel.samples / block_samples)
    pulses = []
    for block in progress(channel.blocks(block_samples), block_count, "pulses"):
        pulses += detector.push(block)
    return pulses + detector.finish()


def usable_share(pulses: list[Pulse], duration_s: float) -> float:
    """Return the share of the time that pulses of good quality fill."""
    if len(pulses) < 2:
        return 0.0
    until_next_s = np.diff([pulse.onset_s for pulse in pulses], append=duration_s)
    lengths_s = np.minimum(until_next_s, _LONGEST_PULSE * np.median(until_next_s))
    is_good = np.array([pulse.quality == "good" for pulse in pulses])
    return min(float(lengths_s[is_good].sum()) / duration_s, 1.0)


@in_argument_words()
def find_pulses(wave: ArrayLike, fs: float, model: NotchModel | None = None, polarity: str = "auto") -> list[Pulse]:
    """Find each pulse of a photoplethysmogram, with its dicrotic notch.

    Parameters
    ----------
    wave : array, (samples,)
        In any unit, upright or inverted. NaN marks a gap.
    fs : float
        The sampling rate in Hz, at least 25.
    model : NotchModel, optional
        From `NotchModel.load(folder)`. By default the released model.
    polarity : {"auto", "upright", "inverted"}
        Whether the pulses point up, or down as in raw light intensity. By default their shape tells.

    Returns
    -------
    list of Pulse
        Each has `onset_s`, `peak_s` and `notch_s` in seconds from the start, `notch_height` and `notch_timing` as
        shares of the pulse, and a `quality`, good or poor. The notch's three are None where there is none.

    Raises
    ------
    InputError
        If the wave is too slowly sampled.

    Examples
    --------
    >>> import numpy as np, vitalflow
    >>> from vitalflow.datasets.simulate.pulse import simulate_pulse_wave
    >>> wave = simulate_pulse_wave(np.random.default_rng(0), np.arange(0.5, 10), 1300, 125).samples
    >>> pulses = vitalflow.find_pulses(wave, 125)
    >>> len(pulses), round(pulses[2].onset_s, 1), 2.8 < pulses[2].notch_s < 2.9
    (10, 2.5, True)
    """
    return channel_pulses(array_channel(wave, fs, "wave"), model, polarity)
