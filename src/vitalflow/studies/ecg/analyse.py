"""Triage of a recording, 10 s at a time."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.errors import InputError
from vitalflow.progress import progress
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.arrays import array_channels, in_argument_words
from vitalflow.recordings.leads import select_lead
from vitalflow.recordings.select import Choice, lead_kind, lead_of, select, settled
from vitalflow.studies.ecg.frontend import SAMPLES, WINDOW_S, to_window
from vitalflow.studies.ecg.model import DECISIONS, TriageModel, score_windows, to_probability
from vitalflow.studies.ecg.quality import REASONS, clipped

log = logging.getLogger(__name__)
MIN_FS = 50
BLOCK_SAMPLES = 1 << 20
USUAL_SWING_MV = (0.05, 20.0)


@dataclass(frozen=True)
class Window:
    start_s: float
    probability: float | None  # of being abnormal
    decision: str
    reason: str | None = None  # why it is unreadable


@in_argument_words()
def triage(millivolts: ArrayLike, fs: float, model: TriageModel | None = None, unit: str = "mV") -> list[Window]:
    """Decide for each 10 s of an ECG whether it needs to be sent to a doctor.

    Parameters
    ----------
    millivolts : array, (samples,) or (samples, leads)
        The leads that the model was trained on; for the released one, lead II. NaN marks a gap.
    fs : float
        The sampling rate in Hz, at least 50.
    model : TriageModel, optional
        From `TriageModel.load(folder)`. By default the released model.
    unit : str
        Of the samples, if not mV: V, uV or nV. An amplitude that no ECG has is logged as a warning.

    Returns
    -------
    list of Window
        Each has `start_s`, the `probability` of being abnormal, and a `decision`: normal, review, abnormal or
        unreadable. An unreadable one has no probability, and a `reason`.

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
    channels = [settled(lead, lead_kind("II"), Choice()) for lead in array_channels(millivolts, fs, "millivolts", unit)]
    return triage_channels(channels, model or TriageModel.load())


def select_channels(recording: Recording, leads: list[str], choice: Choice) -> list[Channel]:
    if len(leads) > 1:
        if choice.channel is not None:
            raise InputError(f"this model reads leads {', '.join(leads)} by name: leave out --channel")
        return [select_lead(recording, lead, choice) for lead in leads]
    channel = select(recording, lead_kind(leads[0]), choice)
    if (lead := lead_of(channel.name)) != leads[0]:
        known = f"is lead {lead}" if lead else "does not name its lead"
        hint = "for a watch or handheld, use `vitalflow rhythm`, which takes any lead"
        log.warning("channel %r %s, and the model is for lead %s: %s", channel.name, known, leads[0], hint)
    return [channel]


def triage_channels(channels: Sequence[Channel], model: TriageModel) -> list[Window]:
    if len(channels) != len(model.leads) or len({(channel.fs, channel.samples) for channel in channels}) != 1:
        raise InputError(f"the model needs lead {', '.join(model.leads)}: one column each, at one rate")
    fs, duration_s = channels[0].rate, channels[0].duration_s
    if fs < MIN_FS:
        raise InputError(f"{fs:g} Hz is too slow for an ECG (at least {MIN_FS} Hz): check --fs and --channel")
    count = int((channels[0].samples + 0.5) / fs / WINDOW_S)
    if not count:
        raise InputError(f"the recording lasts {duration_s:.3g} s, and triage needs at least {WINDOW_S} s")
    if duration_s - count * WINDOW_S >= 0.5:
        log.warning("the last %.1f s do not fill a window and are not analysed", duration_s - count * WINDOW_S)
    step = max(1, int(BLOCK_SAMPLES / (fs * WINDOW_S)))
    windows: list[Window] = []
    swings: list[float] = []
    for first in progress(range(0, count, step), -(-count // step), "triage"):
        bounds = np.rint(np.arange(first, min(first + step, count) + 1) * fs * WINDOW_S).astype(int)
        block = np.column_stack([channel.read(bounds[0], bounds[-1]) for channel in channels])
        pieces = np.split(block, bounds[1:-1] - bounds[0])
        swings += [swing for piece in pieces if (swing := np.ptp(piece)) > 0]
        windows += triage_pieces(pieces, fs, model, first)
    if swings and not USUAL_SWING_MV[0] <= np.median(swings) <= USUAL_SWING_MV[1]:
        log.warning("the amplitude is about %.3g mV, where an ECG has about 1 mV: check --unit", np.median(swings))
    return windows


def triage_pieces(pieces: list[np.ndarray], fs: float, model: TriageModel, first: int) -> list[Window]:
    gap = [bool(np.isnan(piece).any()) for piece in pieces]
    raw = np.zeros((len(pieces), SAMPLES, len(model.leads)), np.int16)
    for row, piece in enumerate(pieces):
        if not gap[row]:
            raw[row] = to_window(piece.clip(-1e9, 1e9), fs)
    logits, quality = score_windows(model.network, raw)
    # Resampling rounds a clipped peak off, so look for rails in the samples as recorded too.
    railed = np.array([clipped(np.rint(piece[None] * 1000))[0] for piece in pieces])
    quality = np.where((quality == 0) & railed, REASONS.index("clipped"), quality)
    probability, decision = to_probability(model.network, logits), model.decide(logits, quality)
    return [
        Window(
            start_s=float((first + row) * WINDOW_S),
            probability=None if quality[row] else round(float(probability[row]), 4),
            decision=DECISIONS[decision[row]],
            reason="gap" if gap[row] else REASONS[quality[row]] or None,
        )
        for row in range(len(pieces))
    ]
