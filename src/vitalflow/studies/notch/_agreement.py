"""Compare the pulses of the flow's C with those of Python's stream, and of `vitalflow notch`."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from vitalflow.embed._agreement import Agreement, Compared, agreement
from vitalflow.embed._driver import Driver
from vitalflow.embed._form import Answer
from vitalflow.studies.notch._export import FORM
from vitalflow.studies.notch.analyse import _find_pulses_quietly
from vitalflow.studies.notch.default import Pulse, PulseDetector
from vitalflow.studies.notch.firmware import TOLERANCE, notch_sources
from vitalflow.studies.notch.landmarks import NotchModel

_SAME_PULSE_S = 0.1  # onsets this near are one pulse's, since two pulses lie further apart than twice this
_DECISION = f"a pulse's quality, and its times within {1000 * TOLERANCE:g} ms"


class Case(NamedTuple):
    """What was recorded of one person at one time."""

    person: str
    hz: int
    pulse_wave: np.ndarray
    other_signals: Sequence[np.ndarray]  # which must give no pulses


def compared(person: str, in_c: list[Answer], in_python: list[Pulse]) -> Compared:
    """Count the pulses that either has, and those of them that the other lacks or describes otherwise."""
    onsets_s = np.array([answer["onset_s"] for answer in in_c])
    paired = 0
    same = 0
    for pulse in in_python:
        place = np.searchsorted(onsets_s, pulse.onset_s - _SAME_PULSE_S)
        if place < len(in_c) and onsets_s[place] <= pulse.onset_s + _SAME_PULSE_S:
            paired += 1
            same += _is_same(in_c[place], pulse)
    decisions = len(in_c) + len(in_python) - paired
    return Compared(person, decisions, decisions - same)


def _is_same(answer: Answer, pulse: Pulse) -> bool:
    if answer["good"] != (pulse.quality == "good"):
        return False
    times = ("onset_s", "peak_s", "notch_s")
    return all(abs((answer[time] or 0) - (getattr(pulse, time) or 0)) <= TOLERANCE for time in times)


def agreements(cases: Iterable[Case], recordings: str, data: str, model: NotchModel) -> list[Agreement]:
    """Return a row against the stream, and one against the command, which also has a whole recording to judge by."""
    driver = Driver(FORM, notch_sources(model))
    with_stream = []
    with_command = []
    false_in_c = 0
    false_in_command = 0
    other_s = 0.0
    for person, hz, wave, other_signals in cases:
        in_c = driver.run({"hz": hz}, wave)
        detector = PulseDetector(hz, model)
        with_stream.append(compared(person, in_c, detector.push(wave) + detector.finish()))
        with_command.append(compared(person, in_c, _find_pulses_quietly(wave, hz, model)))
        for signal in other_signals:
            false_in_c += len(driver.run({"hz": hz}, signal))
            false_in_command += len(_find_pulses_quietly(signal, hz, model))
            other_s += len(signal) / hz
    against_command = agreement(f"{_DECISION}, against `vitalflow notch`", recordings, data, with_command)
    against_command["remark"] = (
        f"In {other_s / 60:,.0f} minutes of these people's ECG and breathing, the C finds {false_in_c:,} false pulses, "
        f"and the command {false_in_command:,}."
    )
    return [agreement(f"{_DECISION}, against `PulseDetector`", recordings, data, with_stream), against_command]
