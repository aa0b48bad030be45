"""Set the pauses against the silences, so that a lead that was off is no pause and no asystole goes unsaid."""

import logging

from vitalflow.beats._doubts import warn_of_silences
from vitalflow.beats.found import _Silence
from vitalflow.recordings._origin import in_recording
from vitalflow.studies.rhythm.pauses import Pause

log = logging.getLogger(__name__)
LONG_PAUSE_S = 10  # from here on, the rate of the beats around a pause no longer describes their window


def is_listed(silence: _Silence, pauses: list[Pause]) -> bool:
    return any(silence.overlap_s(pause.start_s, pause.end_s) > silence.duration_s / 2 for pause in pauses)


def sort_out_pauses(waits: list[Pause], silences: list[_Silence], duration_s: float) -> list[Pause]:
    """Return the waits in which the lead was on, and warn of the rest, of long ones, and of the other silences."""
    off = [silence for silence in silences if silence.is_lead_off]
    pauses: list[Pause] = []
    withheld: list[Pause] = []
    for wait in waits:
        was_off = any(silence.overlap_s(wait.start_s, wait.end_s) for silence in off)
        (withheld if was_off else pauses).append(wait)
    if withheld:
        longest = max(withheld, key=lambda wait: wait.duration_s)
        log.warning(
            "waits that are not listed as pauses, since the lead seems to be off: %d, the longest %.0f s from %.0f s",
            len(withheld),
            longest.duration_s,
            in_recording(longest.start_s),
        )
    unlisted = [silence for silence in silences if not is_listed(silence, waits)]
    long = [_Silence(pause.start_s, pause.end_s, False) for pause in pauses if pause.duration_s >= LONG_PAUSE_S]
    warn_of_silences(unlisted + long, duration_s)
    return pauses
