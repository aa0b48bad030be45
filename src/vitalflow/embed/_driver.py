"""Run a flow's C on this computer, from Python."""

import ctypes
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from string import Template

import numpy as np

from vitalflow.embed._form import Answer, Form
from vitalflow.embed.toolchain import FIRMWARE, build_program
from vitalflow.errors import InputError

CAPACITY = 6144  # numbers in a push, or in an answer
_USUAL_BLOCK = 1000


def driver_source(form: Form) -> dict[str, str]:
    """Return the C file that offers a flow through functions that pass only numbers."""
    places = enumerate(form.settings)
    template = Template((FIRMWARE / "templates" / "driver.c.in").read_text())
    source = template.substitute(
        name=form.name,
        capacity=CAPACITY,
        values_per_sample=form.values_per_sample,
        visitor=form.visitor(form.answer) + "\n" + form.status_visitor(),
        settings=", ".join(f".{one.name} = AS({one.c_type}, numbers[{place}])" for place, one in places),
        sample=form.sample_from(f"(numbers + {form.values_per_sample} * place)"),
        takes_whole_numbers=0 if form.sample_members else f"IS_WHOLE(vf_{form.name}_sample)",
        gap=form.gap_call("lost"),
        refused="flow.refused" if form.refusal else 0,
        stored_bytes=form.stored_bytes or 0,
    )
    return {"vf_driver.c": source}


class Driver:
    """A flow that is built for this computer. It holds one recording's state at a time."""

    def __init__(self, form: Form, sources: dict[str, str], flags: Sequence[str] = ()) -> None:
        self._form = form
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "flow.so")
            build_program(sources | driver_source(form), "host", path, flags=["-shared", "-fPIC", *flags])
            self._library = ctypes.CDLL(str(path))
        self._library.flow_numbers.restype = ctypes.POINTER(ctypes.c_double)
        self._numbers = np.ctypeslib.as_array(self._library.flow_numbers(), (CAPACITY,))

    def run(self, settings: Mapping[str, float], samples: np.ndarray, block: int = _USUAL_BLOCK) -> list[Answer]:
        """Return the answers to a whole recording, in which each run of NaN is told as a gap."""
        self.start(settings)
        is_lost = np.isnan(samples.reshape(len(samples), -1)).all(axis=1)
        edges = np.flatnonzero(np.diff(is_lost)) + 1
        answers = []
        for stretch, lost in zip(np.split(samples, edges), np.split(is_lost, edges), strict=True):
            answers += self.gap(len(lost)) if lost.all() else self.push(stretch, block)
        return answers + self.gap(0)

    def start(self, settings: Mapping[str, float]) -> None:
        names = [setting.name for setting in self._form.settings]
        self._numbers[: len(names)] = [settings.get(name, 0) for name in names]
        if not self._library.flow_start():
            raise InputError(f"the C of {self._form.name} cannot take the settings {dict(settings)}")

    def push(self, samples: np.ndarray, block: int = _USUAL_BLOCK) -> list[Answer]:
        """Push samples, at most `block` at a time, and return the answers that they bring."""
        rows = samples.reshape(-1, self._form.values_per_sample)
        block = min(block, CAPACITY // rows.shape[1])
        answers = []
        for first in range(0, len(rows), block):
            piece = rows[first : first + block]
            self._numbers[: piece.size] = piece.ravel()
            self._library.flow_fill(len(piece))
            read = 0
            while read < len(piece):
                read += self._library.flow_push(read, len(piece) - read)
                answers += self._take_all()
        return answers

    def gap(self, lost: int) -> list[Answer]:
        self._library.flow_gap(ctypes.c_uint32(lost))
        return self._take_all()

    def save(self) -> bytes:
        """Return what a flow that learns would keep in flash."""
        self._library.flow_save()
        return self._numbers.tobytes()[: self._library.flow_stored_bytes()]

    def load(self, stored: bytes) -> bool:
        self._numbers.view(np.uint8)[: len(stored)] = np.frombuffer(stored, np.uint8)
        return bool(self._library.flow_load())

    def _take_all(self) -> list[Answer]:
        answers = []
        while count := self._library.flow_take():
            answers.append(decoded_answer(self._form, self._numbers[:count].copy()))
        return answers


def decoded_answer(form: Form, numbers: np.ndarray) -> Answer:
    answer = {}
    for member in form.answer:
        end = 1 + int(numbers[0])
        answer[member.name] = member.decoded(numbers[1:end])
        numbers = numbers[end:]
    return answer
