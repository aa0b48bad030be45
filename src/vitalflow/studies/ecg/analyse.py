"""Triage of a recording, 10 s at a time."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.dsp.order import median
from vitalflow.errors import InputError
from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings._too_short import too_short
from vitalflow.recordings.arrays import array_channels, in_argument_words
from vitalflow.recordings.select import Choice, lead_kind, settled
from vitalflow.studies.ecg._acquisition import acquired
from vitalflow.studies.ecg._second_look import LONE_SPIKES, Objection, objections
from vitalflow.studies.ecg.alarms import ALARMS, FAST_WAVE
from vitalflow.studies.ecg.frontend import WINDOW_S
from vitalflow.studies.ecg.model import DECISIONS, TriageModel, Verdicts, load_family, models_for, to_probability
from vitalflow.studies.ecg.quality import REASONS, clipped

log = logging.getLogger(__name__)
MIN_FS = 50  # Hz
BLOCK_SAMPLES = 1 << 20  # read at a time from each lead, so that a long recording need not fit in memory
USUAL_SWING_MV = (0.05, 20.0)  # from a window's lowest value to its highest; outside this, the unit is likely wrong
_LEAST_NOTED_REST_S = 0.5  # a shorter rest after the last window is dropped without a warning
_LARGEST_MV = 1e9  # samples are held to this, so that an absurd one cannot overflow in resampling


@dataclass(frozen=True)
class Window:
    """The triage's answer for 10 s of a recording."""

    start_s: float
    probability: float | None  # of being abnormal
    decision: str  # normal, review, abnormal or unreadable
    reason: str | None = None  # why it is unreadable, or the rhythm that decided
    leads: str = "II"  # those of the model that judged it


@in_argument_words()
def triage(
    millivolts: ArrayLike,
    fs: float,
    model: TriageModel | None = None,
    unit: str = "mV",
    leads: str | Sequence[str] | None = None,
) -> list[Window]:
    """Decide for each 10 s of an ECG whether it needs to be sent to a doctor.

    Parameters
    ----------
    millivolts : array, (samples,) or (samples, leads)
        Lead II, or a column for each of `leads` or of the model's leads. NaN marks a gap.
    fs : float
        The sampling rate in Hz, at least 50.
    model : TriageModel, optional
        From `TriageModel.load(folder)`. By default the released model for `leads`.
    unit : str
        Of the samples, if not mV: V, uV or nV. An amplitude that no ECG has is logged as a warning.
    leads : {"II", "I", ["I", "II"]}, optional
        What the columns are, where no model is given. Both leads together clear the most.

    Returns
    -------
    list of Window
        Each has `start_s`, the `probability` of being abnormal, and a `decision`: normal, review, abnormal or
        unreadable. An unreadable one has no probability, and a `reason`. One that its rhythm decided has a `reason`
        too. `leads` are those that it was judged on.

    Raises
    ------
    InputError
        If the ECG is shorter than 10 s, too slowly sampled, or has other leads than the model.

    Examples
    --------
    >>> import vitalflow
    >>> from sleepecg import get_toy_ecg
    >>> ecg, fs = get_toy_ecg()  # five real minutes of MIT-BIH record 208, in mV
    >>> windows = vitalflow.triage(ecg, fs)
    >>> len(windows), windows[1].start_s
    (30, 10.0)
    >>> to_send = [window for window in windows if window.decision != "normal"]
    >>> len(to_send) > 25  # this patient has many ventricular beats
    True
    """
    as_given = array_channels(millivolts, fs, "millivolts", unit)
    channels = [settled(channel, lead_kind("II"), Choice()) for channel in as_given]  # now in mV
    if model:
        return triage_channels(channels, model)
    best, *fallbacks = models_for(_checked_leads(leads), load_family())
    return triage_channels(channels, best, fallbacks)


def _checked_leads(leads: str | Sequence[str] | None) -> list[str]:
    """Return the leads as a list, and refuse those for which there is no released model."""
    names = [leads] if isinstance(leads, str) else list(leads or ["II"])
    if names not in (["I"], ["II"], ["I", "II"]):
        raise InputError(f"`leads` must be 'I', 'II' or ['I', 'II'], and is {names}: classify_rhythm takes any lead")
    return names


def triage_channels(
    channels: Sequence[Channel], model: TriageModel, fallbacks: Sequence[TriageModel] = ()
) -> list[Window]:
    """Triage a recording, given a channel in mV for each of the model's leads.

    A window that the model cannot read goes to the fallbacks in turn, which need only some of its leads.
    """
    _check_channels(channels, model)
    fs = channels[0].rate
    count = _count_windows(channels[0])
    per_block = max(1, int(BLOCK_SAMPLES / (fs * WINDOW_S)))
    windows: list[Window] = []
    swings_mv: list[float] = []
    for first in progress(range(0, count, per_block), math.ceil(count / per_block), "triage"):
        pieces = _read_pieces(channels, first, min(first + per_block, count))
        swings_mv += [np.ptp(piece) for piece in pieces]
        windows += _triage_with_fallbacks(pieces, fs, model, fallbacks, first)
    _warn_of_unusual_amplitude(swings_mv)
    spiky = sum(window.reason == LONE_SPIKES for window in windows)
    if spiky:
        log.warning("in %d of %d windows, %s", spiky, count, LONE_SPIKES)
    return windows


def _check_channels(channels: Sequence[Channel], model: TriageModel) -> None:
    rates_and_lengths = {(channel.fs, channel.samples) for channel in channels}
    if len(channels) != len(model.leads) or len(rates_and_lengths) != 1:
        raise InputError(f"the model needs lead {', '.join(model.leads)}: one column each, at one rate")
    fs = channels[0].rate
    if fs < MIN_FS:
        raise InputError(f"{fs:g} Hz is too slow for an ECG (at least {MIN_FS} Hz): check --fs and --channel")


def _count_windows(channel: Channel) -> int:
    """Count the whole windows, refuse a channel that has none, and warn of what is left over."""
    # Half a sample more, since a window's end is rounded to the nearest sample.
    count = int((channel.samples + 0.5) / channel.rate / WINDOW_S)
    if not count:
        raise too_short(channel.duration_s, WINDOW_S, "triage")
    rest_s = channel.duration_s - count * WINDOW_S
    if rest_s >= _LEAST_NOTED_REST_S:
        log.warning("the last %.1f s do not fill a window and are not analysed", rest_s)
    return count


def _read_pieces(channels: Sequence[Channel], first: int, stop: int) -> list[np.ndarray]:
    """Read the windows from number `first` up to `stop` in one go, and return each as (samples, leads)."""
    bounds = np.rint(np.arange(first, stop + 1) * channels[0].rate * WINDOW_S).astype(int)
    block = np.column_stack([channel.read(bounds[0], bounds[-1]) for channel in channels])
    return np.split(block, bounds[1:-1] - bounds[0])


def _warn_of_unusual_amplitude(swings_mv: list[float]) -> None:
    telling = [swing for swing in swings_mv if swing > 0]  # neither flat nor, through a gap, NaN
    if not telling:
        return
    typical_mv = median(np.array(telling))
    least_mv, most_mv = USUAL_SWING_MV
    if not least_mv <= typical_mv <= most_mv:
        log.warning("the amplitude is about %.3g mV, where an ECG has about 1 mV: check --unit", typical_mv)


def _triage_with_fallbacks(
    pieces: list[np.ndarray], fs: float, model: TriageModel, fallbacks: Sequence[TriageModel], first: int
) -> list[Window]:
    """Triage the pieces, and give each unreadable one the answer of the first fallback that can read it."""
    windows = triage_pieces(pieces, fs, model, first)
    for fallback in fallbacks:
        columns = [model.leads.index(lead) for lead in fallback.leads]
        unreadable_rows = [row for row, window in enumerate(windows) if window.decision == "unreadable"]
        for row in unreadable_rows:
            [retried] = triage_pieces([pieces[row][:, columns]], fs, fallback, first + row)
            if retried.decision != "unreadable":
                windows[row] = retried
    return windows


def triage_pieces(pieces: list[np.ndarray], fs: float, model: TriageModel, first: int) -> list[Window]:
    """Triage consecutive windows, of which the first has the number `first` in its recording.

    A piece is a window's samples as recorded: (samples, leads) in mV, at `fs`. One with a gap is unreadable, and never
    reaches the model.
    """
    leads = ", ".join(model.leads)
    starts_s = [float((first + row) * WINDOW_S) for row in range(len(pieces))]
    windows = [Window(start_s, None, "unreadable", "gap", leads) for start_s in starts_s]
    complete_rows = [row for row, piece in enumerate(pieces) if not np.isnan(piece).any()]
    if complete_rows:
        judged = _judge([pieces[row] for row in complete_rows], [starts_s[row] for row in complete_rows], fs, model)
        for row, window in zip(complete_rows, judged, strict=True):
            windows[row] = window
    return windows


def _judge(pieces: list[np.ndarray], starts_s: list[float], fs: float, model: TriageModel) -> list[Window]:
    """Run the model on pieces without gaps, and turn its codes for decision, fault and alarm into words."""
    bounded = [piece.clip(-_LARGEST_MV, _LARGEST_MV) for piece in pieces]
    raw = np.array([acquired(piece, fs) for piece in bounded])
    verdicts = model.judge(raw)
    faults = _faults(pieces, verdicts)
    probabilities = to_probability(model.network, verdicts.logits).tolist()
    alarm_texts = list(ALARMS.values())
    leads = ", ".join(model.leads)
    windows = []
    for row, start_s in enumerate(starts_s):
        if faults[row]:
            windows.append(Window(start_s, None, "unreadable", REASONS[faults[row]], leads))
        else:
            decision = DECISIONS[verdicts.decisions[row]]
            reason = alarm_texts[verdicts.alarms[row]] or None
            windows.append(Window(start_s, round(probabilities[row], 4), decision, reason, leads))

    # An unreadable window is sent as it is, and a fast wave has no beats to look at.
    rows = np.flatnonzero((faults == 0) & (verdicts.alarms != FAST_WAVE)).tolist()
    for row, objection in zip(rows, objections([bounded[row] for row in rows], fs, raw[rows]), strict=True):
        if objection:
            windows[row] = _overruled(windows[row], objection)
    return windows


def _overruled(window: Window, objection: Objection) -> Window:
    if objection.decision == "unreadable":
        return replace(window, probability=None, decision="unreadable", reason=objection.reason)
    decision = objection.decision if window.decision == "normal" else window.decision
    return replace(window, decision=decision, reason=objection.reason)


def _faults(pieces: list[np.ndarray], verdicts: Verdicts) -> np.ndarray:
    """Return why each piece is unreadable, as an index into REASONS, or 0 if it is readable.

    `verdicts` are the model's answers. Resampling rounds a clipped peak off, so the model may not see it, and clipping
    is sought again in the samples as recorded. A fast wave is abnormal even when clipped.
    """
    is_clipped = np.array([clipped(np.rint(piece[None] * 1000))[0] for piece in pieces])
    is_clipped &= (verdicts.quality == 0) & (verdicts.alarms != FAST_WAVE)
    return np.where(is_clipped, REASONS.index("clipped"), verdicts.quality)
