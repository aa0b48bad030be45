"""Triage of a recording, 10 s at a time."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.dsp.order import median
from vitalflow.errors import InputError
from vitalflow.progress import progress
from vitalflow.recordings import Channel
from vitalflow.recordings.arrays import array_channels, in_argument_words
from vitalflow.recordings.select import Choice, lead_kind, settled
from vitalflow.studies.ecg.alarms import ALARMS, FAST_WAVE
from vitalflow.studies.ecg.frontend import WINDOW_S, to_window
from vitalflow.studies.ecg.leads import select_channels as select_channels
from vitalflow.studies.ecg.model import DECISIONS, TriageModel, load_family, models_for, to_probability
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
    channels = [settled(lead, lead_kind("II"), Choice()) for lead in array_channels(millivolts, fs, "millivolts", unit)]
    if model:
        return triage_channels(channels, model)
    leads = [leads] if isinstance(leads, str) else list(leads or ["II"])
    if leads not in (["I"], ["II"], ["I", "II"]):
        raise InputError(f"`leads` must be 'I', 'II' or ['I', 'II'], and is {leads}: classify_rhythm takes any lead")
    best, *fallbacks = models_for(leads, load_family())
    return triage_channels(channels, best, fallbacks)


def triage_channels(
    channels: Sequence[Channel], model: TriageModel, fallbacks: Sequence[TriageModel] = ()
) -> list[Window]:
    """A window that the model cannot read goes to the fallbacks in turn, which need only some of its leads."""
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
        windows += _with_fallbacks(pieces, fs, [model, *fallbacks], first)
    if swings and not USUAL_SWING_MV[0] <= median(np.array(swings)) <= USUAL_SWING_MV[1]:
        log.warning(
            "the amplitude is about %.3g mV, where an ECG has about 1 mV: check --unit", median(np.array(swings))
        )
    return windows


def _with_fallbacks(pieces: list[np.ndarray], fs: float, models: list[TriageModel], first: int) -> list[Window]:
    windows = triage_pieces(pieces, fs, models[0], first)
    for model in models[1:]:
        columns = [models[0].leads.index(lead) for lead in model.leads]
        for row in (row for row, window in enumerate(windows) if window.decision == "unreadable"):
            [again] = triage_pieces([pieces[row][:, columns]], fs, model, first + row)
            if again.decision != "unreadable":
                windows[row] = again
    return windows


def triage_pieces(pieces: list[np.ndarray], fs: float, model: TriageModel, first: int) -> list[Window]:
    leads = ", ".join(model.leads)
    windows = [Window(float((first + row) * WINDOW_S), None, "unreadable", "gap", leads) for row in range(len(pieces))]
    whole = [row for row, piece in enumerate(pieces) if not np.isnan(piece).any()]
    for row, answer in zip(whole, _answers([pieces[row] for row in whole], fs, model) if whole else [], strict=True):
        windows[row] = Window(windows[row].start_s, *answer, leads)
    return windows


def _answers(pieces: list[np.ndarray], fs: float, model: TriageModel) -> list[tuple[float | None, str, str | None]]:
    """The probability, decision and reason for each."""
    raw = np.array([to_window(piece.clip(-1e9, 1e9), fs) for piece in pieces])
    verdicts = model.judge(raw)
    # Resampling rounds a clipped peak off, so look for rails in the samples as recorded too.
    railed = np.array([clipped(np.rint(piece[None] * 1000))[0] for piece in pieces])
    railed &= (verdicts.quality == 0) & (verdicts.alarms != FAST_WAVE)
    quality = np.where(railed, REASONS.index("clipped"), verdicts.quality)
    probability, alarms = to_probability(model.network, verdicts.logits), list(ALARMS.values())
    return [
        (None, "unreadable", REASONS[fault])
        if fault
        else (round(chance, 4), DECISIONS[decision], alarms[alarm] or None)
        for fault, chance, decision, alarm in zip(
            quality, probability.tolist(), verdicts.decisions, verdicts.alarms, strict=True
        )
    ]
