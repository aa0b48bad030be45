"""The pulses of a whole recording."""

from numpy.typing import ArrayLike

from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.recordings.select import Kind
from vitalflow.studies.notch.default import Pulse, PulseDetector
from vitalflow.studies.notch.landmarks import NotchModel

PULSE_WAVE = Kind(
    "pulse wave",
    (r"pleth|ppg", r"^ir$|infrared|bvp", r"^pulse$|pulse wave|^red$|^green$|abp|^art$"),
    usual_rates=(20, 10_000),
)


def channel_pulses(channel: Channel, model: NotchModel | None = None) -> list[Pulse]:
    detector, size = PulseDetector(channel.rate, model), round(600 * min(channel.rate, 2000))
    blocks = progress(channel.blocks(size), -(-channel.samples // size), "pulses")
    return [pulse for block in blocks for pulse in detector.push(block)] + detector.finish()


@in_argument_words()
def find_pulses(wave: ArrayLike, fs: float, model: NotchModel | None = None) -> list[Pulse]:
    """Find each pulse of a photoplethysmogram, with its dicrotic notch.

    Parameters
    ----------
    wave : array, (samples,)
        In any unit, upright or inverted. NaN marks a gap.
    fs : float
        The sampling rate in Hz, at least 25.
    model : NotchModel, optional
        From `NotchModel.load(folder)`. By default the released model.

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
    return channel_pulses(array_channel(wave, fs, "wave"), model)
