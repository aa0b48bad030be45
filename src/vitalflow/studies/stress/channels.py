"""Find a recording's respiration."""

from dataclasses import replace

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.select import Choice, Kind, channel_named, matching, settled

RESPIRATION = Kind("respiration", (r"nostril|\bflw|flow|nasal|therm", r"resp|breath", r"thor|chest", r"abd", r"co2"))
_NOSTRIL_REFERENCE = Kind("reference", (r"(nostril|flw|therm\w*) ref|ref\w* (therm|temp)|ambient|^reference$",))
_NOT_A_WAVE = ("rate", "etco2", "spo2")


def select_respiration(
    recording: Recording, ecg: Channel, names: list[str], reference: str | None = None
) -> Channel | None:
    """The mean of the named channels (by default, those named like respiration) less the reference; None if there are
    none.
    """
    if names == ["none"]:
        return None
    references = [channel_named(recording, reference)] if reference else []
    found = [channel_named(recording, name) for name in names]
    if not names:
        references = references or matching(recording, _NOSTRIL_REFERENCE)[:1]
        waves = [
            c
            for c in recording.channels
            if c not in references and c.name != ecg.name and not any(word in c.name.lower() for word in _NOT_A_WAVE)
        ]
        found = matching(replace(recording, channels=waves), RESPIRATION)
        if len(found) > 1 and sorted("left" in c.name.lower() for c in found) != [False, True]:
            raise InputError(
                "several channels could be respiration: "
                f"give --resp one or two of {', '.join(repr(c.name) for c in found)}"
            )
    if not found:
        return None
    # In a table every column shares the ECG's rate, which may have come from --fs.
    parts = [settled(c, RESPIRATION, Choice(fs=ecg.fs if recording.table else None)) for c in found + references]
    if len({part.fs for part in parts}) > 1:
        raise InputError("the respiration channels and their reference must share one rate")

    def read(start: int, stop: int) -> np.ndarray:
        values = [part.read(start, stop) for part in parts]
        return np.mean(values[: len(found)], axis=0) - sum(values[len(found) :])

    return replace(parts[0], name=" + ".join(channel.name for channel in found), source=read)
