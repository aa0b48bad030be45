"""Find the channel that an analysis needs, and settle its rate and unit."""

import logging
import re
from dataclasses import dataclass, replace
from operator import attrgetter

from vitalflow.errors import InputError
from vitalflow.recordings._channel_names import SURELY_HEART_RATE, SURELY_INTERVALS, SURELY_PULSE_WAVE
from vitalflow.recordings.mixing import mixed
from vitalflow.recordings.recording import Channel, Recording
from vitalflow.recordings.units import FACTORS, standard_unit

log = logging.getLogger(__name__)
LEADS = ("I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6")
MIN_ECG_FS = 50
COUNTER = "row number"  # the `measures` of a channel that only counts a table's rows
_USUAL_ECG_RATES_HZ = (MIN_ECG_FS, 20_000)
_LEAD_NUMBERS = {"I": 1, "II": 2, "III": 3}  # some files write these leads with digits
# Leads beyond the standard twelve. No model is trained on one, so each is an ECG and never lead II.
_OTHER_LEADS = (
    r"(?:cm|cc|ml|mv|mlv|mcl) ?[1-6]r?|(?:cs|cb|ca) ?5|mcl|nasa"  # of Holter recorders and monitors
    r"|v ?[7-9]|v ?[1-9] ?r"  # on the back and on the right of the chest
    r"|(?:frank|easi) (?:v?[xyz]|e ?s|a ?s|a ?i)|mod(?:ified)? ?(?:v ?[1-6]|i{1,3}|av[rlf])"
)
# Frank's and EASI's leads, and a monitor's chest lead. Alone, these names also stand for axes, speeds and inputs.
_BARE_LEADS = r"v?[xyz]|e ?s|a ?s|a ?i|v|v[rlf]"
_OTHER_LEAD_PATTERN = rf"^(?:e[ck]g ?)?(?:(?:lead ?)?(?:{_OTHER_LEADS})|lead (?:{_BARE_LEADS}))(?: lead| e[ck]g| ref)?$"
_EASI_LEADS = {"es", "as", "ai"}
_RATE_TOLERANCE = 0.01  # the share by which --fs may differ from the file's rate without a warning
_MOST_LISTED = 40  # channels in a message


@dataclass(frozen=True)
class Kind:
    """A kind of signal has patterns for its usual names, best first, and the unit that analyses want, if any."""

    label: str  # in messages
    patterns: tuple[str, ...]  # searched for in a channel's folded name
    unit: str | None = None
    # The lowest and highest, in Hz. They settle the unit of a time column that states none.
    usual_rates: tuple[float, float] = (0, 0)
    mix: bool = False  # whether the channels of an audio file are averaged


@dataclass(frozen=True)
class Choice:
    """A choice holds what the user said with --channel, --fs and --unit."""

    channel: str | None = None
    fs: float | None = None
    unit: str | None = None


def _lead_pattern(lead: str) -> str:
    """Return a pattern for a lead's folded names, such as 'ii', 'mlii', 'dii', 'ecg lead ii' and 'lead 2'."""
    letters = re.sub(r"(?<=a)|(?=\d)", " ?", lead.lower())  # as in 'a VF' and 'V 5'
    spellings = rf"(?:lead ?|ml ?|d|ableitung |d.riva\w+ )?{letters}"
    if number := _LEAD_NUMBERS.get(lead):
        spellings += f"|lead {number}|d{number}"
    return rf"^(?:e[ck]g ?)?(?:{spellings})(?: lead| e[ck]g| ref)?$"


def lead_kind(lead: str, exact: bool = False) -> Kind:
    """Return the kind that finds a lead. Unless `exact`, it falls back on a channel called ECG, and then any lead."""
    if exact:
        return Kind(f"ECG lead {lead}", (_lead_pattern(lead),), "mV", _USUAL_ECG_RATES_HZ)
    any_lead = "|".join(map(_lead_pattern, LEADS))
    patterns = (_lead_pattern(lead), r"e[ck]g|electrocardiogra", any_lead, _OTHER_LEAD_PATTERN)
    return Kind("ECG", patterns, "mV", _USUAL_ECG_RATES_HZ)


def lead_of(name: str) -> str | None:
    """Return the standard name of the lead that a channel's name means, or None if it means none."""
    words = folded(name)
    if re.search(_OTHER_LEAD_PATTERN, words):
        return re.sub(r"e[ck]g|lead|ref| ", "", words).upper()
    return next((lead for lead in LEADS if re.search(_lead_pattern(lead), words)), None)


def _with_bare_leads_marked(recording: Recording) -> Recording:
    """Mark channels such as X or ES as ECG leads, if no other is one and their unit or EASI's whole set shows it."""
    bare = [channel for channel in recording.channels if re.fullmatch(_BARE_LEADS, folded(channel.name))]
    has_easi_set = {folded(channel.name).replace(" ", "") for channel in bare} >= _EASI_LEADS
    leads = [channel for channel in bare if has_easi_set or standard_unit(channel.unit) in ("mV", "uV")]
    if not leads or matching(recording, lead_kind("II")):
        return recording
    channels = [
        replace(channel, measures=channel.measures or f"lead {channel.name}") if channel in leads else channel
        for channel in recording.channels
    ]
    return replace(recording, channels=channels)


def folded(name: str) -> str:
    """Return a name in lower case, with single spaces between its words and without the number of a repeat."""
    without_repeat = re.sub(r"#\d+$", "", name)
    words = re.findall(r"[^\W_]+", without_repeat.casefold())
    return " ".join(words)


def matching(recording: Recording, kind: Kind) -> list[Channel]:
    """Find the channels that match the first of the kind's patterns to match any.

    Each pattern is tried on the channels' names, and then on what the file says that they measure.
    """
    for pattern in kind.patterns:
        for text_of in (attrgetter("name"), attrgetter("measures")):
            found = [channel for channel in recording.channels if re.search(pattern, folded(text_of(channel)))]
            if found:
                return found
    return []


def channel_named(recording: Recording, name: str) -> Channel:
    """Find the one channel that the user means by a name, trying ever looser senses of it."""
    channels = recording.channels
    lead = lead_of(name)
    by_exact_name = [channel for channel in channels if channel.name == name]
    by_folded_name = [channel for channel in channels if folded(channel.name) == folded(name)]
    by_lead = [channel for channel in channels if lead and lead_of(channel.name) == lead]
    by_measure = [channel for channel in channels if channel.measures and folded(channel.measures) == folded(name)]
    by_position = [channel for position, channel in enumerate(channels, 1) if str(position) == name]
    for found in (by_exact_name, by_folded_name, by_lead, by_measure, by_position):
        if len(found) == 1:
            return found[0]
    raise InputError(f"no single channel is called {name!r}: give --channel one of {_listed(channels)}")


def select(recording: Recording, kind: Kind, choice: Choice | None = None) -> Channel:
    """Return the channel of that kind, or the one that the user chose, with a known rate and in the kind's unit."""
    choice = choice or Choice()
    if not recording.channels:
        raise InputError("the file holds annotations only, and no signal")
    if choice.channel is not None:
        channel = channel_named(recording, choice.channel)
    elif kind.mix and recording.format.startswith("audio") and len(recording.channels) > 1:
        channel = mixed(recording.channels, "audio", remedy=f"give --channel one of {_listed(recording.channels)}")
    else:
        channel = _channel_of_kind(recording, kind)
    return settled(channel, kind, choice)


def _channel_of_kind(recording: Recording, kind: Kind) -> Channel:
    """Find the one channel that is named like the kind, or else the file's only signal, whatever its name."""
    found = matching(recording, kind)
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"several channels could be the {kind.label}: give --channel one of {_listed(found)}")
    signals = [channel for channel in recording.channels if channel.measures != COUNTER] or recording.channels
    if len(signals) > 1:
        raise InputError(f"no channel is named like {kind.label}: give --channel one of {_listed(recording.channels)}")
    _warn_of_another_kind(signals[0], kind)
    return signals[0]


def _warn_of_another_kind(channel: Channel, kind: Kind) -> None:
    """Warn if the channel's name shows that the file is meant for another command."""
    other_kinds = (
        ("ECG", "|".join(lead_kind("II").patterns), "rhythm"),
        ("pulse wave", SURELY_PULSE_WAVE, "notch"),
        ("heart rate", SURELY_HEART_RATE, "monitor"),
        ("RR intervals", SURELY_INTERVALS, "beats"),
    )
    message = "by its name, channel %r holds %s and no %s: `vitalflow %s` is for that"
    for label, pattern, command in other_kinds:
        if not kind.label.startswith(label) and re.search(pattern, folded(channel.name)):
            log.warning(message, channel.name, label, kind.label, command)


def select_ecg(recording: Recording, choice: Choice) -> Channel:
    """Return an ECG of any lead, in whatever unit it has."""
    return select(recording, replace(lead_kind("II"), unit=None), choice)


def check_ecg_rate(channel: Channel) -> None:
    """Refuse a channel that is sampled too slowly to be an ECG."""
    if channel.rate >= MIN_ECG_FS:
        return
    is_heart_rate = channel.unit == "bpm" or re.search(SURELY_HEART_RATE, folded(channel.name))
    remedy = "these are heart rates, which `vitalflow monitor` takes" if is_heart_rate else "check --fs and --channel"
    raise InputError(f"{channel.rate:g} Hz is too slow for an ECG (at least {MIN_ECG_FS} Hz): {remedy}")


def with_choice(channel: Channel, choice: Choice) -> Channel:
    """Return the channel with the rate and unit that the user gave in place of the file's."""
    if choice.fs is not None and channel.fs is not None and abs(choice.fs / channel.fs - 1) > _RATE_TOLERANCE:
        log.warning("using --fs %g although the file says %g Hz", choice.fs, channel.fs)
    fs = channel.fs if choice.fs is None else choice.fs
    return replace(channel, fs=fs, unit=choice.unit or channel.unit)


def settled(channel: Channel, kind: Kind, choice: Choice) -> Channel:
    """Return the channel with a known rate and in the kind's unit, or refuse it and name the option that is needed."""
    if channel.fault:
        raise InputError(channel.fault)
    channel = with_choice(channel, choice)
    channel = replace(channel, fs=_settled_rate(channel, kind))
    if kind.unit is None:
        return channel
    factors = FACTORS[kind.unit]
    unit = standard_unit(channel.unit)
    if unit not in factors:
        cause = f"is in {channel.unit!r}, which is no unit of {kind.label}" if channel.unit else "has no unit"
        raise InputError(f"channel {channel.name!r} {cause}: give --unit, one of {', '.join(factors)}")
    return channel.scaled(factors[unit], kind.unit)


def _settled_rate(channel: Channel, kind: Kind) -> float:
    """Return the channel's rate, or else the only one of its possible rates that is usual for the kind.

    A table whose time column has no unit has a possible rate for each unit that it might be in.
    """
    lowest_hz, highest_hz = kind.usual_rates
    usual = [fs for fs in channel.possible_rates if lowest_hz <= fs <= highest_hz]
    if channel.fs is None and len(usual) == 1:
        log.warning("the time column has no unit: assuming %g Hz, the only usual rate that fits", usual[0])
        return usual[0]
    return channel.rate  # which refuses a channel without one


def _listed(channels: list[Channel]) -> str:
    names = [repr(channel.name) for channel in channels[:_MOST_LISTED]]
    if len(channels) > _MOST_LISTED:
        names.append("...")
    return ", ".join(names)
