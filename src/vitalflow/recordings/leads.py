"""Find ECG leads by name, and derive the limb leads that a recording lacks."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from vitalflow.recordings.recording import Channel, Recording
from vitalflow.recordings.select import Choice, lead_kind, matching, select

# Einthoven's and Goldberger's equations: the share of lead I and of lead II.
FROM_I_AND_II = {"III": (-1.0, 1.0), "aVR": (-0.5, -0.5), "aVL": (1.0, -0.5), "aVF": (-0.5, 1.0)}
_LIMB_LEADS = {"I": (1.0, 0.0), "II": (0.0, 1.0), **FROM_I_AND_II}


def select_lead(recording: Recording, lead: str, choice: Choice | None = None) -> Channel:
    """Return exactly that lead in mV, recorded or derived from I and II. Never fall back on another one."""
    kind = lead_kind(lead, exact=True)
    if lead in FROM_I_AND_II and not matching(recording, kind):
        lead_i = select_lead(recording, "I", choice)
        lead_ii = select_lead(recording, "II", choice)
        return replace(lead_ii, name=lead, source=_weighted_sum(lead_i, lead_ii, FROM_I_AND_II[lead]))
    return select(recording, kind, replace(choice or Choice(), channel=lead))


def limb_leads(recording: Recording, choice: Choice) -> dict[str, Channel] | None:
    """Return leads I and II in mV, which any two limb leads give, or None without two that were sampled together."""
    present = [lead for lead in _LIMB_LEADS if len(matching(recording, lead_kind(lead, exact=True))) == 1]
    if len(present) < 2:
        return None
    recorded = {lead: select_lead(recording, lead, choice) for lead in present[:2]}
    first, second = recorded.values()
    if (first.fs, first.samples) != (second.fs, second.samples):
        return None

    # The recorded pair is a known mixture of I and II, so the inverse mixture gives those back.
    unmixing = np.linalg.inv([_LIMB_LEADS[lead] for lead in recorded])
    leads = {}
    for lead, weights in zip(("I", "II"), unmixing, strict=True):
        if lead in recorded:
            leads[lead] = recorded[lead]
        else:
            name = f"{lead} (from {first.name} and {second.name})"
            leads[lead] = replace(first, name=name, source=_weighted_sum(first, second, weights))
    return leads


def _weighted_sum(first: Channel, second: Channel, weights: Iterable[float]) -> Callable[[int, int], np.ndarray]:
    """Return a function that reads the samples start:stop of the two channels' weighted sum."""
    first_weight, second_weight = weights
    return lambda start, stop: first_weight * first.read(start, stop) + second_weight * second.read(start, stop)
