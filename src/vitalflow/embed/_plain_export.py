"""A flow, with its self-test and what it takes of a microcontroller. A flow is a study's C in the common form."""

import json
import tempfile
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import TypedDict

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed._cores import CORES, DEFAULT_CORE
from vitalflow.embed._form import Form
from vitalflow.embed._known_run import KnownRun
from vitalflow.embed._origin import Origin
from vitalflow.embed.application import Vectors, _emulator_of, adapter, bench_outputs, bench_requests, run_host
from vitalflow.embed.toolchain import build_image, handwritten
from vitalflow.errors import InputError

FORMAT_VERSION = 1  # of a report
_METHOD = (
    "Built by Zig's C compiler at -O2, and run in an emulator on the self-test's simulated signal. "
    "Instructions are not cycles. RAM includes the stack, and flash the serial bench."
)
_WHOLE_TEST = 0  # as firmware/apps/self_test.c takes it


class FlowCosts(TypedDict):
    """What a flow takes of a core."""

    instructions_per_s: int  # of signal
    ram_bytes: int
    stack_bytes: int
    flash_bytes: int


class ExportCheck(TypedDict):
    """What the workflow notes of an export."""

    costs: dict[str, FlowCosts | None]  # by each target on which its self-test passed; the host has none
    remarks: list[str]


@dataclass(frozen=True)
class PlainExport:
    """A flow's C, ready to be checked and written."""

    form: Form
    sources: dict[str, str]
    known: KnownRun
    origin: Origin
    remarks: tuple[str, ...] = ()  # further sentences for the report, such as its delay
    board_examples: Mapping[str, dict[str, str]] = field(default_factory=dict)  # by the kind of package
    _costs: dict[str, FlowCosts | None] = field(default_factory=dict, init=False, compare=False)  # by target, so far

    @property
    def name(self) -> str:
        return self.form.name

    @property
    def header(self) -> str:
        """Where a reader should start."""
        return f"vf_{self.name}_flow.h"

    @property
    def example(self) -> str:
        """A program for this computer, in one file."""
        examples = handwritten("examples")
        return examples[f"{self.name}.c"].replace('#include "lines.h"\n', examples["lines.h"])

    @property
    def network(self) -> str:
        """The prefix of its functions, by which a folder's reports tell it from a user's model of the same name."""
        return f"vf_{self.name}"

    def checked(self, target: str, is_counted: bool = True) -> FlowCosts | None:
        """Run the self-test on a target, and refuse a wrong answer. Costs are measured on the emulated ones."""
        if not self._costs.get(target):
            self._costs[target] = self._built_and_run(target, is_counted)
        return self._costs[target]

    def _built_and_run(self, target: str, is_counted: bool) -> FlowCosts | None:
        test = {"self_test.h": self.known.self_test(self.form, "flow_self_test")}
        with tempfile.TemporaryDirectory() as folder:
            image = Path(folder, "image")
            build_image(self.sources | test | adapter("self_test"), target, image, roomy=True)
            if target == "host":
                self._refuse_if_wrong(run_host(image, _request(_WHOLE_TEST)), target)
                return None
            return self._emulated(image, target, is_counted)

    def _emulated(self, image: Path, target: str, is_counted: bool) -> FlowCosts | None:
        emulator = _emulator_of(image, target)
        self._refuse_if_wrong(emulator.exchange(_request(_WHOLE_TEST)), target)
        if not is_counted:
            return None
        instructions = emulator._instructions_of(_request(self.known.counted_repeats))
        return {
            "instructions_per_s": round(instructions / self.known.seconds / self.known.counted_repeats),
            "ram_bytes": emulator.static_bytes - emulator.bench_bytes + emulator.stack_bytes,
            "stack_bytes": emulator.stack_bytes,
            "flash_bytes": emulator.flash_bytes - emulator._known_bytes,
        }

    def _refuse_if_wrong(self, reply: bytes, target: str) -> None:
        if bench_outputs(reply) != [np.int32(0).tobytes()]:
            raise InputError(f"{self.name} differs from Python on {target}, so nothing was written: report this")


def _request(repeats: int) -> bytes:
    return bench_requests(Vectors([np.array([repeats], np.int32)], []))


def cost_sentences(costs: FlowCosts, core: str) -> list[str]:
    return [
        f"RAM: {costs['ram_bytes']:,} bytes, {costs['stack_bytes']:,} of them stack. "
        f"Flash: {costs['flash_bytes']:,} bytes.",
        f"{CORES[core].title}: {costs['instructions_per_s']:,} instructions per second of signal.",
    ]


@dataclass(frozen=True)
class PlainReport:
    """What was measured when it was exported."""

    export: PlainExport
    costs: FlowCosts | None
    core: str = DEFAULT_CORE

    def summary(self) -> list[str]:
        """Return the sentences that the command prints, and that the page starts with."""
        if not self.costs:
            return ["It was not built, run or measured.", *self.export.remarks]
        agreement = "Its answers agree with Python's on the self-test's signal."
        return [*cost_sentences(self.costs, self.core), agreement, *self.export.remarks]

    def files(self) -> dict[str, str]:
        """Return the texts of the page and of the JSON, by file name."""
        name = self.export.name
        lines = [f"<!-- {c_source.GENERATED} -->", f"# {name}", ""]
        lines += [f"- {sentence}" for sentence in (*self.summary(), self.export.origin.sentence())]
        if self.costs:
            lines += ["", _METHOD]
        content = {
            "format_version": FORMAT_VERSION,
            "note": c_source.GENERATED,
            "name": name,
            "network": self.export.network,
            "origin": asdict(self.export.origin),
            "core": self.core,
            "flow": self.costs,
        }
        return {
            f"{name}_report.md": "\n".join(lines) + "\n",
            f"{name}_report.json": json.dumps(content, indent=2) + "\n",
        }
