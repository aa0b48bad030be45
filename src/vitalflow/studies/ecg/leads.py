"""Choose a triage model for the leads that a recording has."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.leads import limb_leads, select_lead
from vitalflow.recordings.select import Choice, lead_kind, lead_of, select
from vitalflow.studies.ecg.model import TriageModel, models_for

log = logging.getLogger(__name__)
USE_RHYTHM = "for a watch, strap or handheld, use `vitalflow rhythm`, which takes any lead"


class _Selection(NamedTuple):
    channels: list[Channel]  # in mV: one for each lead of the first model
    models: list[TriageModel]  # the best, and then its fallbacks, which need only some of those channels


def choose_leads(recording: Recording, models: Sequence[TriageModel], choice: Choice) -> _Selection:
    """Pick the best model that the recording's leads allow, and return its channels, and it with its fallbacks.

    `models` are best first, as `load_family` orders them. `choice` holds the user's --channel, --fs and --unit.
    """
    if recording.wearable:
        log.warning("this is an export of %s, and the triage learned in a clinic: %s", recording.format, USE_RHYTHM)
    best = models[0]
    pair = _leads_i_and_ii(recording, choice) if choice.channel is None else None
    if pair and best.leads == list(pair):
        return _Selection(list(pair.values()), models_for(best.leads, models))

    one_lead_models = [model for model in models if len(model.leads) == 1]
    if not one_lead_models:
        return _Selection(select_channels(recording, best.leads, choice), [best])
    channel = _preferred_channel(recording, [model.leads[0] for model in one_lead_models], choice)
    fitting = [model for model in one_lead_models if model.leads[0] == _lead_name(channel)]
    model = fitting[0] if fitting else one_lead_models[0]
    _warn_of_another_lead(channel, model.leads[0])
    return _Selection([channel], [model])


def select_channels(recording: Recording, leads: list[str], choice: Choice) -> list[Channel]:
    """Return a channel in mV for each of a model's leads. A single lead may be replaced by another, with a warning."""
    if len(leads) > 1:
        if choice.channel is not None:
            raise InputError(f"this model reads leads {', '.join(leads)} by name: leave out --channel")
        return [select_lead(recording, lead, choice) for lead in leads]
    channel = select(recording, lead_kind(leads[0]), choice)
    _warn_of_another_lead(channel, leads[0])
    return [channel]


def _leads_i_and_ii(recording: Recording, choice: Choice) -> dict[str, Channel] | None:
    """Return leads I and II, which any two limb leads give, or None if the recording has no two that can be used."""
    try:
        return limb_leads(recording, choice)
    except InputError:  # one lead may still do, and otherwise choosing it names the fault
        return None


def _preferred_channel(recording: Recording, leads: list[str], choice: Choice) -> Channel:
    """Select the first of these leads that the recording has, and failing that any ECG."""
    any_ecg = lead_kind(leads[0])
    lead_patterns = tuple(lead_kind(lead, exact=True).patterns[0] for lead in leads)
    return select(recording, replace(any_ecg, patterns=lead_patterns + any_ecg.patterns), choice)


def _lead_name(channel: Channel) -> str | None:
    """Return the lead that the channel's name, or else the file's description of it, mentions."""
    return lead_of(channel.name) or lead_of(channel.measures)


def _warn_of_another_lead(channel: Channel, wanted: str) -> None:
    lead = _lead_name(channel)
    if lead != wanted:
        known = f"is lead {lead}" if lead else "does not name its lead"
        log.warning("channel %r %s, and the model is for lead %s: %s", channel.name, known, wanted, USE_RHYTHM)
