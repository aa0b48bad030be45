"""ECG leads by name, deriving limb leads from I and II where a recording lacks them."""

from dataclasses import replace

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
