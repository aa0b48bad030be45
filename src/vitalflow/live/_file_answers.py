"""Judge a file's ECG as `vitalflow ecg` and `vitalflow rhythm` do, for a replay to show as it passes.

Their choice of leads, their beats' labels and the pauses between windows need the whole recording.
"""

from dataclasses import dataclass

import numpy as np

from vitalflow.beats._tally import outside_flutter
from vitalflow.beats.found import Beats
from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.select import Choice, lead_of
from vitalflow.studies.ecg.analyse import Window, triage_channels
from vitalflow.studies.ecg.leads import USE_RHYTHM, choose_leads
from vitalflow.studies.ecg.model import load_family
from vitalflow.studies.rhythm.analyse import SHORTEST_S, RhythmWindow, channel_rhythm
from vitalflow.studies.rhythm.model import RhythmModel

_NO_BEATS = Beats(np.empty(0), heart_rate_bpm=None)


@dataclass(frozen=True)
class FileTriage:
    windows: list[Window] | None  # None if `vitalflow ecg` refuses the file
    note: str | None  # why it does, or why its answers are less sure


@dataclass(frozen=True)
class FileAnswers:
    ecg: Channel  # the lead of the rhythm and the beats
    triage: FileTriage
    rhythm: list[RhythmWindow]
    beats: Beats  # labelled


def answers_of(recording: Recording, choice: Choice, ecg: Channel) -> FileAnswers:
    """Judge a recording whose clearest lead is `ecg`."""
    triage = _triage_of(recording, choice)
    if ecg.samples < round(SHORTEST_S * ecg.rate):
        return FileAnswers(ecg, triage, [], _NO_BEATS)
    rhythm = channel_rhythm(ecg, RhythmModel.load())
    assert rhythm.beats
    return FileAnswers(ecg, triage, rhythm.windows, outside_flutter(rhythm.beats, rhythm.flutter))


def _triage_of(recording: Recording, choice: Choice) -> FileTriage:
    try:
        channels, (model, *fallbacks) = choose_leads(recording, load_family(), choice)
        windows = triage_channels(channels, model, fallbacks)
    except InputError as error:
        return FileTriage(None, str(error))
    if recording.wearable:
        return FileTriage(windows, f"this is a wearable's export, and the triage learned in a clinic: {USE_RHYTHM}")
    lead = lead_of(channels[0].name) or lead_of(channels[0].measures)
    if len(channels) == 1 and lead != model.leads[0]:
        return FileTriage(windows, f"the model is for lead {model.leads[0]}, which this channel is not named as")
    return FileTriage(windows, None)
