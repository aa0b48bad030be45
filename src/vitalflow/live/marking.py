"""Serve sets of pulses to mark, without the detector's notches, and store the marks.

A person marks each pulse's dicrotic notch, the dip after its peak. A pulse lasts from its onset to the next one's.
"""

import math
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from vitalflow.errors import InputError
from vitalflow.live._messages import PulseSet, PulseToMark, Trace
from vitalflow.recordings import Channel
from vitalflow.studies.notch.marked_pulses import MarkedPulse, cut_marked_pulse
from vitalflow.studies.notch.marks import marks_of, save_mark

SET_PULSES = 15  # to be marked
CONTEXT_PULSES = 6  # shown on either side of those
SPAN = SET_PULSES + 2 * CONTEXT_PULSES  # all the pulses that a set shows
LONGEST_PULSE_S = 2.5  # more time between two onsets is a break
REMEMBERED_PULSES = 20 * SET_PULSES
MAX_NAME_LENGTH = 80
Wave = tuple[float, Channel, list[float]]  # when the channel starts, the channel, and the pulses' onsets


class Marking:
    """Hands out the pulses of one recording, and saves where each *marker*, a person by name, puts their notches.

    `recording` is the name under which the marks are stored, and `person` whose pulses they are. `wave` is asked for
    the signal at each request, since a live one moves on. All times are in seconds since the recording began.
    """

    def __init__(self, database: Path, recording: str, person: str, wave: Callable[[], Wave]) -> None:
        self.database = database
        self.recording = recording
        self.person = person
        self._wave = wave
        # By onset, with their samples: a live signal has moved on by the time that a pulse is marked.
        self._served: OrderedDict[float, MarkedPulse] = OrderedDict()

    def pulse_set(self, number: int, marker: str) -> PulseSet:
        """Return a set of pulses with the marks that this marker has made. After the last set comes the first."""
        start_s, channel, onsets_s = self._wave()
        sets = _unbroken_sets(onsets_s)
        if not sets:
            raise InputError(f"marking needs {SPAN + 1} pulses in a row, and there are not that many yet")
        number %= len(sets)
        shown_s = sets[number]
        marks = marks_of(self.database, self.recording, _checked_name(marker))

        pulses: list[PulseToMark] = []
        for onset_s, end_s in pairwise(shown_s[CONTEXT_PULSES:-CONTEXT_PULSES]):
            unmarked = cut_marked_pulse(channel, self.person, onset_s - start_s, end_s - start_s, math.nan)
            self._remember(onset_s, unmarked)
            pulses.append(
                PulseToMark(onset_s=onset_s, end_s=end_s, marked=onset_s in marks, notch_s=marks.get(onset_s))
            )
        wave = _trace(channel, start_s, shown_s[0], shown_s[-1])
        counts = [_count_marked(set_s, marks) for set_s in sets]
        return {"number": number, "sets": len(sets), "marked_counts": counts, "wave": wave, "pulses": pulses}

    def _remember(self, onset_s: float, pulse: MarkedPulse) -> None:
        self._served[onset_s] = pulse
        self._served.move_to_end(onset_s)
        while len(self._served) > REMEMBERED_PULSES:
            self._served.popitem(last=False)

    def mark(self, marker: str, onset_s: float, notch_s: float | None) -> None:
        """Save a marker's notch for a pulse that was handed out. None says that it has no notch."""
        pulse = self._served.get(onset_s)
        if pulse is None:
            raise InputError("that pulse is not in a set being marked: load the set again")
        if notch_s is None:
            marked = replace(pulse, notch_s=math.nan)
        elif 0 < notch_s - onset_s < pulse.end_s - pulse.onset_s:
            marked = replace(pulse, notch_s=pulse.onset_s + notch_s - onset_s)  # its times count from its first sample
        else:
            raise InputError("the notch must lie inside its pulse")
        save_mark(self.database, self.recording, onset_s, marked, _checked_name(marker))


def _unbroken_sets(onsets_s: list[float]) -> list[list[float]]:
    """List the onsets of each set that has no break, with those of its context and the one that ends it."""
    firsts = range(0, len(onsets_s) - SPAN, SET_PULSES)
    sets = [onsets_s[first : first + SPAN + 1] for first in firsts]
    return [shown_s for shown_s in sets if np.diff(shown_s).max() <= LONGEST_PULSE_S]


def _count_marked(shown_s: list[float], marks: dict[float, float | None]) -> int:
    own_onsets_s = shown_s[CONTEXT_PULSES : CONTEXT_PULSES + SET_PULSES]
    return sum(onset_s in marks for onset_s in own_onsets_s)


def _trace(channel: Channel, start_s: float, from_s: float, until_s: float) -> Trace:
    """Cut a stretch out of a channel whose first sample is at `start_s`."""
    first = max(round((from_s - start_s) * channel.rate), 0)
    stop = max(round((until_s - start_s) * channel.rate), 0)
    return {"start_s": start_s + first / channel.rate, "fs": channel.rate, "values": channel.read(first, stop)}


def _checked_name(marker: str) -> str:
    if not isinstance(marker, str) or not 0 < len(marker.strip()) <= MAX_NAME_LENGTH or not marker.isprintable():
        raise InputError(f"give your name, in at most {MAX_NAME_LENGTH} characters")
    return marker.strip()
