"""ECG leads by name, deriving the limb leads that a recording lacks."""

from dataclasses import replace

import numpy as np

from vitalflow.recordings.recording import Channel, Recording
from vitalflow.recordings.select import Choice, lead_kind, matching, select

# Einthoven's and Goldberger's equations: the share of lead I and of lead II.
FROM_I_AND_II = {"III": (-1.0, 1.0), "aVR": (-0.5, -0.5), "aVL": (1.0, -0.5), "aVF": (-0.5, 1.0)}


def select_lead(recording: Recording, lead: str, choice: Choice | None = None) -> Channel:
    """Exactly that lead, in mV. Never falls back on another one."""
    kind = lead_kind(lead, exact=True)
    if lead in FROM_I_AND_II and not matching(recording, kind):
        one, two = select_lead(recording, "I", choice), select_lead(recording, "II", choice)
        a, b = FROM_I_AND_II[lead]
        return replace(two, name=lead, source=lambda start, stop: a * one.read(start, stop) + b * two.read(start, stop))
    return select(recording, kind, replace(choice or Choice(), channel=lead))


def limb_leads(recording: Recording, choice: Choice) -> dict[str, Channel] | None:
    """Leads I and II in mV, which any two limb leads give. None without two that were sampled together."""
    shares = {"I": (1.0, 0.0), "II": (0.0, 1.0), **FROM_I_AND_II}
    present = [lead for lead in shares if len(matching(recording, lead_kind(lead, exact=True))) == 1][:2]
    if len(present) < 2:
        return None
    first, second = (select_lead(recording, lead, choice) for lead in present)
    if (first.fs, first.samples) != (second.fs, second.samples):
        return None

    def derived(lead: str, a: float, b: float) -> Channel:
        return replace(
            first,
            name=f"{lead} (from {first.name} and {second.name})",
            source=lambda start, stop: a * first.read(start, stop) + b * second.read(start, stop),
        )

    recorded = dict(zip(present, (first, second), strict=True))
    solved = zip(("I", "II"), np.linalg.inv([shares[lead] for lead in present]), strict=True)
    return {lead: recorded.get(lead) or derived(lead, *weights) for lead, weights in solved}
