"""The pulses of a whole recording."""

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.recordings.recording import unbroken_runs
from vitalflow.recordings.select import Kind
from vitalflow.studies.notch.default import Pulse, PulseDetector, on_grid, smoothed
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.polarity import tally

PULSE_WAVE = Kind(
    "pulse wave",
    (r"pleth|ppg", r"^ir$|infrared|bvp", r"^pulse$|pulse wave|^cardiac$|^red$|^green$|abp|^art$"),
    usual_rates=(20, 10_000),
)
POLLED_S = 30
MOST_POLLED = 20  # stretches, spread over the recording


def settle_polarity(channel: Channel) -> str:
    """For the whole recording, which is surer than a stream can be."""
    size, total = round(POLLED_S * channel.rate), 0.0
    stride = max(size, channel.samples // MOST_POLLED)
    for start in range(0, channel.samples, stride):
        piece = channel.read(start, start + size)
        grids = (on_grid(piece[run], channel.rate, 0, 0) for run in unbroken_runs(piece, round(channel.rate)))
        total += sum(tally(smoothed(grid)[0]) for grid in grids if len(grid))
    return "inverted" if total < 0 else "upright"


def channel_pulses(channel: Channel, model: NotchModel | None = None, polarity: str = "auto") -> list[Pulse]:
    polarity = settle_polarity(channel) if polarity == "auto" else polarity
    detector, size = PulseDetector(channel.rate, model, polarity), round(600 * min(channel.rate, 2000))
    blocks = progress(channel.blocks(size), -(-channel.samples // size), "pulses")
    return [pulse for block in blocks for pulse in detector.push(block)] + detector.finish()


def usable_share(pulses: list[Pulse], duration_s: float) -> float:
    """The part of the time that good pulses fill."""
    if len(pulses) < 2:
        return 0.0
    lengths_s = np.diff([pulse.onset_s for pulse in pulses], append=duration_s)
    good = np.array([pulse.quality == "good" for pulse in pulses])
    return min(float(np.minimum(lengths_s, 1.5 * np.median(lengths_s))[good].sum()) / duration_s, 1.0)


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
