"""Which triage model a recording's leads allow."""

import logging
from collections.abc import Sequence
from dataclasses import replace

from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.leads import limb_leads, select_lead
from vitalflow.recordings.select import Choice, lead_kind, lead_of, select
from vitalflow.studies.ecg.model import TriageModel, models_for

log = logging.getLogger(__name__)
USE_RHYTHM = "for a watch, strap or handheld, use `vitalflow rhythm`, which takes any lead"


def choose_leads(
    recording: Recording, models: Sequence[TriageModel], choice: Choice
) -> tuple[list[Channel], list[TriageModel]]:
    """The channels of the best model that the recording allows; and that model, then those that need fewer of them.

    `models` are as `load_family` orders them.
    """
    if recording.wearable:
        log.warning("this is an export of %s, and the triage learned in a clinic: %s", recording.format, USE_RHYTHM)
    pair = _limb_pair(recording, choice) if choice.channel is None else None
    if pair and models[0].leads == list(pair):
        return list(pair.values()), models_for(list(pair), models)
    single = [model for model in models if len(model.leads) == 1]
    if not single:
        return select_channels(recording, models[0].leads, choice), [models[0]]
    channel = _best_lead(recording, [model.leads[0] for model in single], choice)
    model = next((model for model in single if model.leads == [_lead(channel)]), single[0])
    _warn_of_another_lead(channel, model.leads[0])
    return [channel], [model]


def select_channels(recording: Recording, leads: list[str], choice: Choice) -> list[Channel]:
    """For one given model."""
    if len(leads) > 1:
        if choice.channel is not None:
            raise InputError(f"this model reads leads {', '.join(leads)} by name: leave out --channel")
        return [select_lead(recording, lead, choice) for lead in leads]
    channel = select(recording, lead_kind(leads[0]), choice)
    _warn_of_another_lead(channel, leads[0])
    return [channel]


def _limb_pair(recording: Recording, choice: Choice) -> dict[str, Channel] | None:
    try:
        return limb_leads(recording, choice)
    except InputError:  # one lead may still do, and otherwise choosing it names the fault
        return None


def _best_lead(recording: Recording, leads: list[str], choice: Choice) -> Channel:
    usual = lead_kind(leads[0])
    exact = tuple(lead_kind(lead, exact=True).patterns[0] for lead in leads)
    return select(recording, replace(usual, patterns=exact + usual.patterns), choice)


def _lead(channel: Channel) -> str | None:
    return lead_of(channel.name) or lead_of(channel.measures)


def _warn_of_another_lead(channel: Channel, wanted: str) -> None:
    if (lead := _lead(channel)) != wanted:
        known = f"is lead {lead}" if lead else "does not name its lead"
        log.warning("channel %r %s, and the model is for lead %s: %s", channel.name, known, wanted, USE_RHYTHM)
