"""Refuse a log of rates where an ECG is needed, since no choice of channel can help."""

import re

from vitalflow.beats._interval_channels import unit_of_likely_list
from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings._channel_names import SURELY_HEART_RATE
from vitalflow.recordings.select import COUNTER, MIN_ECG_FS, Choice, folded, lead_kind, matching

_OTHER_READING = r"(resp|breath).*rate|spo2"


def refuse_a_rate_log(recording: Recording, choice: Choice) -> None:
    """Refuse a file of several channels that has a heart rate, and nothing that could be an ECG or RR intervals."""
    channels = [channel for channel in recording.channels if channel.measures != COUNTER]
    if choice.channel is not None or len(channels) < 2 or matching(recording, lead_kind("II")):
        return
    rates = [channel for channel in channels if re.search(SURELY_HEART_RATE, folded(channel.name))]
    others = [channel for channel in channels if channel not in rates]
    if rates and not any(_may_hold_beats(recording, channel, choice) for channel in others):
        raise InputError(
            f"{rates[0].name!r} is a log of heart rates, and no channel holds an ECG or RR intervals: "
            "`vitalflow monitor` takes such a log"
        )


def _may_hold_beats(recording: Recording, channel: Channel, choice: Choice) -> bool:
    if re.search(_OTHER_READING, folded(channel.name)):
        return False
    fs = choice.fs or channel.fs
    if not fs or fs >= MIN_ECG_FS or channel.possible_rates or channel.fault:
        return True
    return channel.unit in ("s", "ms") or unit_of_likely_list(recording, channel) is not None
