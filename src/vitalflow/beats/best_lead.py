"""Choose, of several ECG leads, the one whose beats are clearest."""

import logging
import re
from dataclasses import replace

import numpy as np

from vitalflow.beats._rate_logs import refuse_a_rate_log
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.recording import unbroken_runs
from vitalflow.recordings.select import COUNTER, MIN_ECG_FS, Choice, Kind, lead_kind, matching, select_ecg, settled

log = logging.getLogger(__name__)
MOST_LEADS = 16  # are compared
# A lead is judged by up to SAMPLES pieces of SAMPLED_S, which are spread over the recording.
SAMPLED_S = 30
SAMPLES = 4
NEARLY_AS_CLEAR = 0.93  # lead II is the usual one, and keeps its place at this share of the best


def clearest_ecg(recording: Recording, choice: Choice) -> Channel:
    """Return the channel that the user chose, or else the clearest of those that could be an ECG."""
    refuse_a_rate_log(recording, choice)
    any_lead = replace(lead_kind("II"), unit=None)  # its patterns match lead II, then "ECG", then any other lead
    named = _named_leads(recording, any_lead)
    candidates = named or _unnamed_signals(recording)
    readable_by_name = {channel.name: channel for channel in candidates if not channel.fault}
    candidates = list(readable_by_name.values())[:MOST_LEADS]
    if choice.channel is not None or len(candidates) < 2:
        return select_ecg(recording, choice)

    leads = [settled(channel, any_lead, choice) for channel in candidates]
    clarity = np.array([_clarity(lead) for lead in leads])
    is_clear_enough = clarity >= NEARLY_AS_CLEAR * clarity.max()
    best = leads[int(np.argmax(is_clear_enough))]  # the first such

    # Without leads' names, or with one description for all, the channels are perhaps not of one heart.
    descriptions = {lead.measures for lead in leads if lead.measures}
    if not named or len(descriptions) == 1:
        log.warning("of %d channels, only %r is analysed: --channel picks another", len(leads), best.name)
    return best


def _named_leads(recording: Recording, kind: Kind) -> list[Channel]:
    """List the channels that match each of the kind's patterns in turn, so lead II is first. Some may come twice."""
    leads = []
    for pattern in kind.patterns:
        leads += matching(recording, replace(kind, patterns=(pattern,)))
    return leads


def _unnamed_signals(recording: Recording) -> list[Channel]:
    """List the channels that the file gives no name, except any that only counts the rows."""
    unnamed = [channel for channel in recording.channels if re.fullmatch(r"channel \d+", channel.name)]
    return [channel for channel in unnamed if channel.measures != COUNTER]


def _clarity(lead: Channel) -> float:
    """Score a lead by a few pieces of it, so that a higher score means clearer beats.

    The detector gives each peak its evidence of being a heartbeat, which is 0 for noise. Each stretch without a gap
    adds its peaks' mean evidence times its length in seconds.
    """
    # A recording with one lead does without these.
    from vitalflow.beats._search import search
    from vitalflow.beats.detector import MIN_SECONDS

    fs = lead.rate
    if fs < MIN_ECG_FS:
        return 0
    piece_samples = round(SAMPLED_S * fs)
    piece_count = min(SAMPLES, lead.samples // piece_samples + 1)
    last_start = max(lead.samples - piece_samples, 0)
    total = 0.0
    for start in np.linspace(0, last_start, piece_count).astype(int):
        piece = lead.read(start, start + piece_samples)
        for run in unbroken_runs(piece, round(MIN_SECONDS * fs)):
            evidence = search(piece[run], fs).evidence
            if len(evidence):
                total += float(evidence.mean()) * (run.stop - run.start) / fs
    return total
