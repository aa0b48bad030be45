"""Find a recording's respiration."""

from dataclasses import replace

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.select import Choice, Kind, channel_named, matching, settled

RESPIRATION = Kind("respiration", (r"nostril|\bflw|flow|nasal|therm", r"resp|breath", r"thor|chest", r"abd", r"co2"))
# A sensor of the room's air, whose signal is subtracted from that of the sensors at the nostrils.
_NOSTRIL_REFERENCE = Kind("reference", (r"(nostril|flw|therm\w*) ref|ref\w* (therm|temp)|ambient|^reference$",))
_NOT_A_WAVE = ("rate", "etco2", "spo2")  # in a name, these mark a monitor's number


def select_respiration(
    recording: Recording, ecg: Channel, names: list[str], reference: str | None = None
) -> Channel | None:
    """Return the mean of the named channels less the reference, or None if there is no respiration.

    Without names, the channels that are named like respiration and its reference are taken. The name "none" takes none.
    """
    if names == ["none"]:
        return None
    references = [channel_named(recording, reference)] if reference else []
    if names:
        sensors = [channel_named(recording, name) for name in names]
    else:
        references = references or matching(recording, _NOSTRIL_REFERENCE)[:1]
        sensors = _find_sensors(recording, ecg, references)
    if not sensors:
        return None
    # In a table every column shares the ECG's rate, which may have come from --fs.
    choice = Choice(fs=ecg.fs if recording.table else None)
    return _mean_less_references(
        [settled(sensor, RESPIRATION, choice) for sensor in sensors],
        [settled(channel, RESPIRATION, choice) for channel in references],
    )


def _find_sensors(recording: Recording, ecg: Channel, references: list[Channel]) -> list[Channel]:
    """Find the one channel that is named like respiration, or a left and a right one."""
    others = [channel for channel in recording.channels if channel not in references and channel.name != ecg.name]
    waves = [channel for channel in others if _is_a_wave(channel)]
    sensors = matching(replace(recording, channels=waves), RESPIRATION)
    left_sensors = [sensor for sensor in sensors if "left" in sensor.name.lower()]
    is_a_pair = len(sensors) == 2 and len(left_sensors) == 1
    if len(sensors) > 1 and not is_a_pair:
        listed = ", ".join(repr(sensor.name) for sensor in sensors)
        raise InputError(f"several channels could be respiration: give --resp one or two of {listed}")
    return sensors


def _is_a_wave(channel: Channel) -> bool:
    return not any(word in channel.name.lower() for word in _NOT_A_WAVE)


def _mean_less_references(sensors: list[Channel], references: list[Channel]) -> Channel:
    rates = {channel.fs for channel in sensors + references}
    if len(rates) > 1:
        raise InputError("the respiration channels and their reference must share one rate")

    def read(start: int, stop: int) -> np.ndarray:
        mean = np.mean([sensor.read(start, stop) for sensor in sensors], axis=0)
        return mean - sum(reference.read(start, stop) for reference in references)

    return replace(sensors[0], name=" + ".join(sensor.name for sensor in sensors), source=read)
