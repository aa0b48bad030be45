"""Of several ECG leads, the one whose beats are clearest."""

import logging
import re
from dataclasses import replace

import numpy as np

from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.recording import unbroken_runs
from vitalflow.recordings.select import COUNTER, MIN_ECG_FS, Choice, lead_kind, matching, select_ecg, settled

log = logging.getLogger(__name__)
MOST_LEADS = 16
SAMPLED_S = 30
SAMPLES = 4  # spread over the recording
NEARLY_AS_CLEAR = 0.93  # lead II is the usual one, and keeps its place at this share of the best


def clearest_ecg(recording: Recording, choice: Choice) -> Channel:
    kind = replace(lead_kind("II"), unit=None)
    named = [
        channel for pattern in kind.patterns for channel in matching(recording, replace(kind, patterns=(pattern,)))
    ]
    unnamed = [channel for channel in recording.channels if re.fullmatch(r"channel \d+", channel.name)]
    unnamed = [channel for channel in unnamed if channel.measures != COUNTER]
    found = list({channel.name: channel for channel in named or unnamed if not channel.fault}.values())[:MOST_LEADS]
    if choice.channel is not None or len(found) < 2:
        return select_ecg(recording, choice)
    leads = [settled(channel, kind, choice) for channel in found]
    clarity = np.array([_clarity(lead) for lead in leads])
    best = leads[int(np.argmax(clarity >= NEARLY_AS_CLEAR * clarity.max()))]
    if not named or len({lead.measures for lead in leads if lead.measures}) == 1:  # perhaps not one heart's leads
        log.warning("of %d channels, only %r is analysed: --channel picks another", len(leads), best.name)
    return best


def _clarity(lead: Channel) -> float:
    """The mean evidence of what could be its beats."""
    from vitalflow.beats.detector import MIN_SECONDS, judged_peaks
    from vitalflow.dsp.conditioning import condition_ecg

    size = round(SAMPLED_S * lead.rate)
    if lead.rate < MIN_ECG_FS:
        return 0
    total = 0.0
    for start in np.linspace(0, max(lead.samples - size, 0), min(SAMPLES, lead.samples // size + 1)).astype(int):
        piece = lead.read(start, start + size)
        for run in unbroken_runs(piece, round(MIN_SECONDS * lead.rate)):
            _, evidence = judged_peaks(condition_ecg(piece[run], lead.rate))
            total += float(evidence.mean()) * (run.stop - run.start) / lead.rate if len(evidence) else 0
    return total
