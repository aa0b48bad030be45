"""Serve sets of pulses to mark, without the detector's notches, and store the marks."""

import math
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings import Channel
from vitalflow.studies.notch.marked_pulses import MarkedPulse, cut_marked_pulse
from vitalflow.studies.notch.marks import marks_of, save_mark

SET_PULSES = 15
CONTEXT_PULSES = 6
SPAN = SET_PULSES + 2 * CONTEXT_PULSES
LONGEST_PULSE_S = 2.5
REMEMBERED_PULSES = 20 * SET_PULSES
MAX_NAME_LENGTH = 80
Wave = tuple[float, Channel, list[float]]  # when the channel starts, the channel, and the pulses' onsets


class Marking:
    def __init__(self, database: Path, recording: str, person: str, wave: Callable[[], Wave]) -> None:
        self.database, self.recording, self.person, self._wave = database, recording, person, wave
        self._served = OrderedDict[float, MarkedPulse]()  # a live signal has moved on by the time it is marked

    def pulse_set(self, number: int, marker: str) -> dict[str, Any]:
        start_s, channel, onsets = self._wave()
        unbroken = [
            first
            for first in range(0, len(onsets) - SPAN, SET_PULSES)
            if np.diff(onsets[first : first + SPAN + 1]).max() <= LONGEST_PULSE_S
        ]
        if not unbroken:
            raise InputError(f"marking needs {SPAN + 1} pulses in a row, and there are not that many yet")
        number %= len(unbroken)
        shown, marks = onsets[unbroken[number] :][: SPAN + 1], marks_of(self.database, self.recording, _checked(marker))
        pulses = []
        for onset_s, end_s in zip(
            shown[CONTEXT_PULSES:-CONTEXT_PULSES], shown[CONTEXT_PULSES + 1 : -CONTEXT_PULSES], strict=False
        ):
            self._served[onset_s] = cut_marked_pulse(channel, self.person, onset_s - start_s, end_s - start_s, math.nan)
            self._served.move_to_end(onset_s)
            pulses.append(
                {"onset_s": onset_s, "end_s": end_s, "marked": onset_s in marks, "notch_s": marks.get(onset_s)}
            )
        while len(self._served) > REMEMBERED_PULSES:
            self._served.popitem(last=False)
        first, last = (max(round((time - start_s) * channel.rate), 0) for time in (shown[0], shown[-1]))
        wave = {"start_s": start_s + first / channel.rate, "fs": channel.rate, "values": channel.read(first, last)}
        return {"number": number, "sets": len(unbroken), "wave": wave, "pulses": pulses}

    def mark(self, marker: str, onset_s: float, notch_s: float | None) -> None:
        pulse = self._served.get(onset_s)
        if pulse is None:
            raise InputError("that pulse is not in a set being marked: load the set again")
        if notch_s is not None and not 0 < notch_s - onset_s < pulse.end_s - pulse.onset_s:
            raise InputError("the notch must lie inside its pulse")
        marked = replace(pulse, notch_s=math.nan if notch_s is None else pulse.onset_s + notch_s - onset_s)
        save_mark(self.database, self.recording, onset_s, marked, _checked(marker))


def _checked(marker: str) -> str:
    if not isinstance(marker, str) or not 0 < len(marker.strip()) <= MAX_NAME_LENGTH or not marker.isprintable():
        raise InputError(f"give your name, in at most {MAX_NAME_LENGTH} characters")
    return marker.strip()
