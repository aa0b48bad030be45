"""Warn of what a search for beats has set aside, in the same words for every command."""

import logging
from collections.abc import Sequence

from vitalflow.beats.found import _FEWEST_SPIKES, LONGEST_INTERVAL_S, Beats, _Silence
from vitalflow.recordings._origin import in_recording

log = logging.getLogger(__name__)
_LEAST_SPIKE_SHARE = 0.02  # of the beats; fewer may be clicks of static
# A silence is worth a warning from this length on, or from this share of a short recording.
_LONG_S = 10
_LONG_SHARE = 0.05


def has_lone_spikes(beats: Beats) -> bool:
    """Tell whether pacing spikes without a beat are too many to be chance."""
    return len(beats.lone_spikes_s) >= max(_FEWEST_SPIKES, _LEAST_SPIKE_SHARE * len(beats.r_peaks_s))


def warn_of_other_signals(beats: Beats) -> None:
    """Warn of spikes without beats, and of a signal that is no ECG."""
    if has_lone_spikes(beats):
        log.warning(
            "%d narrow spikes, the first at %.0f s, have no heartbeat after them and are not counted: "
            "a pacemaker that fails to capture, or interference",
            len(beats.lone_spikes_s),
            in_recording(beats.lone_spikes_s[0]),
        )
    if beats.looks_like:
        log.warning("this looks like %s, and not like an ECG: check the channel", beats.looks_like)


def warn_of_silences(silences: Sequence[_Silence], duration_s: float) -> None:
    """Warn of long times without beats. Even a lead that seems off is named, since that may be misjudged."""
    shortest_s = min(_LONG_S, max(_LONG_SHARE * duration_s, LONGEST_INTERVAL_S))
    long = [silence for silence in silences if silence.duration_s >= shortest_s]
    still = [silence for silence in long if not silence.is_lead_off]
    off = [silence for silence in long if silence.is_lead_off]
    for chosen, cause in ((still, "asystole, or a lead that came off"), (off, "the lead seems to be off")):
        if chosen:
            longest = max(chosen, key=lambda silence: silence.duration_s)
            total_s = sum(silence.duration_s for silence in chosen)
            where = f"from {in_recording(longest.start_s):.0f} to {in_recording(longest.end_s):.0f} s"
            log.warning("%.0f s are without beats, %s%s: %s", total_s, "the longest " * (len(chosen) > 1), where, cause)
