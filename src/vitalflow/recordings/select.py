"""Find the channel that an analysis needs, and settle its rate and unit."""

import logging
import re
from dataclasses import dataclass, replace
from operator import attrgetter

from vitalflow.errors import InputError
from vitalflow.recordings.mixing import mixed
from vitalflow.recordings.recording import Channel, Recording
from vitalflow.recordings.units import FACTORS, standard_unit

log = logging.getLogger(__name__)
LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
MIN_ECG_FS = 50
COUNTER = "row number"  # what a column measures that only counts


@dataclass(frozen=True)
class Kind:
    """A kind of signal: patterns for its usual names, best first, and the unit that analyses want, if any."""

    label: str
    patterns: tuple[str, ...]
    unit: str | None = None
    usual_rates: tuple[float, float] = (0, 0)  # settles the unit of a time column that has none
    mix: bool = False  # whether the channels of an audio file are averaged


@dataclass(frozen=True)
class Choice:
    """What the user said with --channel, --fs and --unit."""

    channel: str | None = None
    fs: float | None = None
    unit: str | None = None


def _lead_pattern(lead: str) -> str:
    digit = {"I": "|lead 1|d1", "II": "|lead 2|d2", "III": "|lead 3|d3"}.get(lead, "")
    return rf"^(?:e[ck]g ?)?(?:(?:lead ?|ml ?|d)?{lead.lower()}{digit})(?: e[ck]g)?$"


def lead_kind(lead: str, exact: bool = False) -> Kind:
    """The given lead; unless `exact`, failing that a channel called ECG, and failing that any lead."""
    others = () if exact else (r"e[ck]g|electrocardiogra", "|".join(map(_lead_pattern, LEADS)))
    return Kind(f"ECG lead {lead}" if exact else "ECG", (_lead_pattern(lead), *others), "mV", (50, 20_000))


def lead_of(name: str) -> str | None:
    return next((lead for lead in LEADS if re.search(_lead_pattern(lead), folded(name))), None)


def folded(name: str) -> str:
    """Lower case, with words separated by single spaces and without the number of a repeated name."""
    return " ".join(re.findall(r"[^\W_]+", re.sub(r"#\d+$", "", name).casefold()))


def matching(recording: Recording, kind: Kind) -> list[Channel]:
    """The channels that match the best pattern that any matches."""
    for pattern in kind.patterns:
        for words in (attrgetter("name"), attrgetter("measures")):
            if found := [channel for channel in recording.channels if re.search(pattern, folded(words(channel)))]:
                return found
    return []


def channel_named(recording: Recording, name: str) -> Channel:
    """By exact name, then ignoring case and punctuation, then by lead, then by position from 1."""
    channels = recording.channels
    for found in (
        [channel for channel in channels if channel.name == name],
        [channel for channel in channels if folded(channel.name) == folded(name)],
        [channel for channel in channels if lead_of(name) and lead_of(channel.name) == lead_of(name)],
        [channel for channel in channels if channel.measures and folded(channel.measures) == folded(name)],
        [channel for position, channel in enumerate(channels, 1) if str(position) == name],
    ):
        if len(found) == 1:
            return found[0]
    raise InputError(f"no single channel is called {name!r}: give --channel one of {_names(channels)}")


def select(recording: Recording, kind: Kind, choice: Choice | None = None) -> Channel:
    """The channel of that kind, with a known rate, in the kind's unit."""
    choice = choice or Choice()
    if not recording.channels:
        raise InputError("the file holds annotations only, and no signal")
    if choice.channel is None and recording.format.startswith("audio") and len(recording.channels) > 1 and kind.mix:
        remedy = f"give --channel one of {_names(recording.channels)}"
        return settled(mixed(recording.channels, "audio", remedy), kind, choice)
    if choice.channel is not None:
        return settled(channel_named(recording, choice.channel), kind, choice)
    found = matching(recording, kind)
    signals = [channel for channel in recording.channels if channel.measures != COUNTER] or recording.channels
    if not found and len(signals) == 1:
        found = signals
        _warn_of_another_kind(signals[0], kind)
    if len(found) != 1:
        cause = f"several channels could be the {kind.label}" if found else f"no channel is named like {kind.label}"
        raise InputError(f"{cause}: give --channel one of {_names(found or recording.channels)}")
    return settled(found[0], kind, choice)


def _warn_of_another_kind(channel: Channel, kind: Kind) -> None:
    """A file's only channel is taken whatever its name, which may be the wrong file for the command."""
    others = {
        "ECG": ("|".join(lead_kind("II").patterns), "rhythm"),
        "pulse wave": (r"pleth|ppg", "notch"),
        "heart rate": (r"^heart ?rate|^hr$", "monitor"),
        "RR intervals": (r"^(rr|nn)i?s?$|\bibi\b|\brr int", "beats"),
    }
    for label, (pattern, command) in others.items():
        if not kind.label.startswith(label) and re.search(pattern, folded(channel.name)):
            log.warning(
                "by its name, channel %r holds %s and no %s: `vitalflow %s` is for that",
                *(channel.name, label, kind.label, command),
            )


def select_ecg(recording: Recording, choice: Choice) -> Channel:
    """Any lead will do, in any unit."""
    return select(recording, replace(lead_kind("II"), unit=None), choice)


def check_ecg_rate(channel: Channel) -> None:
    if channel.rate < MIN_ECG_FS:
        raise InputError(
            f"{channel.rate:g} Hz is too slow for an ECG (at least {MIN_ECG_FS} Hz): check --fs and --channel"
        )


def with_choice(channel: Channel, choice: Choice) -> Channel:
    """The channel with the rate and unit that the user gave in place of the file's."""
    if choice.fs is not None and channel.fs is not None and abs(choice.fs / channel.fs - 1) > 0.01:
        log.warning("using --fs %g although the file says %g Hz", choice.fs, channel.fs)
    return replace(channel, fs=channel.fs if choice.fs is None else choice.fs, unit=choice.unit or channel.unit)


def settled(channel: Channel, kind: Kind, choice: Choice) -> Channel:
    if channel.fault:
        raise InputError(channel.fault)
    channel = with_choice(channel, choice)
    fitting = [fs for fs in channel.possible_rates if kind.usual_rates[0] <= fs <= kind.usual_rates[1]]
    if channel.fs is None and len(fitting) == 1:
        log.warning("the time column has no unit: assuming %g Hz, the only usual rate that fits", fitting[0])
    channel = replace(channel, fs=fitting[0] if channel.fs is None and len(fitting) == 1 else channel.rate)
    if kind.unit is None:
        return channel
    factors = FACTORS[kind.unit]
    unit = standard_unit(channel.unit)
    if unit not in factors:
        cause = f"is in {channel.unit!r}, which is no unit of {kind.label}" if channel.unit else "has no unit"
        raise InputError(f"channel {channel.name!r} {cause}: give --unit, one of {', '.join(factors)}")
    return channel.scaled(factors[unit], kind.unit)


def _names(channels: list[Channel]) -> str:
    return ", ".join(repr(channel.name) for channel in channels[:40]) + (", ..." if len(channels) > 40 else "")
