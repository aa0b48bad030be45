"""Find the pulses of a whole recording."""

import logging
import math
import re
from collections import Counter
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings._channel_names import PULSE_WAVE_NAMES
from vitalflow.recordings.arrays import array_channel, in_argument_words
from vitalflow.recordings.recording import unbroken_runs
from vitalflow.recordings.select import Kind, folded
from vitalflow.studies.notch._screen import Fault
from vitalflow.studies.notch._strays import pulseless_spans, without_strays
from vitalflow.studies.notch.default import Pulse, PulseDetector, on_grid, smoothed
from vitalflow.studies.notch.landmarks import NotchModel
from vitalflow.studies.notch.polarity import tally
from vitalflow.studies.notch.upstrokes import NEIGHBOURS_S

log = logging.getLogger(__name__)
PULSE_WAVE = Kind("pulse wave", PULSE_WAVE_NAMES, usual_rates=(20, 10_000))
# The polarity is settled by at most so many stretches of this length, spread over the recording.
POLLED_S = 30
MOST_POLLED = 20
# A recording is read in blocks, which limits the memory. Above this rate they grow no larger.
_BLOCK_S = 600
_BLOCK_MAX_FS = 2000
_LONGEST_PULSE = 1.5  # times the median length; the rest of a longer wait for the next pulse is not usable
_LOW_SHARE = 0.8  # the user is warned if good pulses fill less of the time
# Signals whose shape can pass for pulses, by a channel's name or unit.
_OTHER_NAMES = r"\b(acc|accel\w*|gyro?\w*|resp|respiration|breath\w*|(et)?co2|(air)?flow)( ?[xyz])?\b"
_OTHER_UNITS = ("g", "mg", "m/s²", "m/s2", "m/s^2")


class _Findings(NamedTuple):
    """A whole recording's pulses, and what became of the rest of it."""

    pulses: list[Pulse]
    polarity: str
    left_out: Counter[Fault]  # how many seeming pulses, by the cause
    duration_s: float

    @property
    def pulseless(self) -> np.ndarray:
        """Return the long stretches without a pulse, as rows of start and end in seconds."""
        return pulseless_spans(self.pulses, self.duration_s)

    @property
    def pulseless_s(self) -> float:
        return float(np.diff(self.pulseless).sum())

    @property
    def fault(self) -> Fault | None:
        """Return the commonest reason why pulses were left out, if many were."""
        count = self.left_out.total()
        if count <= (1 - _LOW_SHARE) * (count + len(self.pulses)):
            return None
        return self.left_out.most_common(1)[0][0]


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
    return _examine(channel, model, polarity).pulses


def _examine(channel: Channel, model: NotchModel | None, polarity: str) -> _Findings:
    """Find a channel's pulses, and settle their polarity if it is "auto"."""
    if polarity != "auto":
        return _detect(channel, model, polarity)
    found = _detect(channel, model, settle_polarity(channel))
    if not found.pulses or found.pulseless_s <= (1 - _LOW_SHARE) * channel.duration_s:
        return found
    # The dead time has voted too, and dither can outvote the pulses.
    polarity = _polarity_at(found.pulses, channel)
    return found if polarity == found.polarity else _detect(channel, model, polarity)


def _polarity_at(pulses: list[Pulse], channel: Channel) -> str:
    """Decide the polarity by the wave around some of these pulses alone."""
    total = 0.0
    for pulse in pulses[:: max(len(pulses) // MOST_POLLED, 1)]:
        start = max(round((pulse.onset_s - NEIGHBOURS_S) * channel.rate), 0)
        stop = round((pulse.onset_s + NEIGHBOURS_S) * channel.rate)
        total += _upright_votes(channel.read(start, stop), channel.rate)
    return "inverted" if total < 0 else "upright"


def _detect(channel: Channel, model: NotchModel | None, polarity: str) -> _Findings:
    detector = PulseDetector(channel.rate, model, polarity)
    block_samples = round(_BLOCK_S * min(channel.rate, _BLOCK_MAX_FS))
    block_count = math.ceil(channel.samples / block_samples)
    pulses = []
    for block in progress(channel.blocks(block_samples), block_count, "pulses"):
        pulses += detector.push(block)
    pulses += detector.finish()
    kept, left_out = without_strays(pulses, detector._left_out, channel.duration_s)
    return _Findings(kept, polarity, left_out, channel.duration_s)


def _warn(found: _Findings, channel: Channel, advice: str) -> None:
    """Warn if the channel seems to be no pulse wave, or little of it is usable. `advice` is for an unknown cause."""
    share = usable_share(found.pulses, found.duration_s)
    fault = found.fault
    if not found.pulses:
        cause = fault.value if fault else "may be flat, noise, or shorter than two pulses"
        log.warning("no pulses were found: channel %r %s", channel.name, cause)
    elif share < _LOW_SHARE or fault:
        if fault:
            advice = f"in part, it {fault.value}"
        elif found.pulseless_s > (1 - _LOW_SHARE) * found.duration_s:
            advice = f"for {found.pulseless_s:,.0f} s it is flat, noise or missing, as when the sensor is off"
        log.warning("only %.0f%% of the recording has good pulses: %s", 100 * share, advice)
    elif _is_named_as_another_signal(channel):
        log.warning("by its name or unit, channel %r holds movement or breathing: check --channel", channel.name)


def _is_named_as_another_signal(channel: Channel) -> bool:
    name = folded(channel.name)
    if any(re.search(pattern, name) for pattern in PULSE_WAVE_NAMES):
        return False
    return channel.unit in _OTHER_UNITS or re.search(_OTHER_NAMES, name) is not None


def usable_share(pulses: list[Pulse], duration_s: float) -> float:
    """Return the share of the time that pulses of good quality fill."""
    if len(pulses) < 2:
        return 0.0
    until_next_s = np.diff([pulse.onset_s for pulse in pulses], append=duration_s)
    usual_s = min(np.median(until_next_s), NEIGHBOURS_S)  # of a few stray pulses, the median is a wait too
    lengths_s = np.minimum(until_next_s, _LONGEST_PULSE * usual_s)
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
        A flat line, noise, an ECG or a test signal has no pulses. There is a warning if good ones fill under 80% of
        the time.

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
    channel = array_channel(wave, fs, "wave")
    found = _examine(channel, model, polarity)
    _warn(found, channel, advice="plot it, and try `polarity`")
    return found.pulses


def _find_pulses_quietly(wave: np.ndarray, fs: float, model: NotchModel) -> list[Pulse]:
    """Find pulses as `find_pulses` does, but without warnings, of which scoring would log hundreds."""
    return channel_pulses(array_channel(wave, fs, "wave"), model)
