"""Build a compiled model, check its answers, and measure it in the emulator."""

import tempfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from vitalflow.embed.application import Vectors, adapter, bench_outputs, bench_requests, run_host
from vitalflow.embed.compiler import PlannedModel, describe
from vitalflow.embed.cycles import Cost
from vitalflow.embed.toolchain import build_image, build_program, handwritten

_WITH_LAPS = "void vf_port_lap(void);\n#define VF_AFTER_LAYER(number) vf_port_lap()\n"
_PIPE = """#include <stdio.h>
#include "model.h"
int main(void)
{
    static model_state state;
    while (fread(model_input(&state), sizeof *model_input(&state), MODEL_INPUT_SIZE, stdin)) {
        fwrite(model_run(&state), sizeof *model_run(&state), MODEL_OUTPUT_SIZE, stdout);
    }
    return 0;
}
"""


@dataclass(frozen=True)
class LayerCost:
    description: str
    macs: int
    instructions: int
    cycles: int  # estimated, and on Cortex-M4 alone


@dataclass(frozen=True)
class Profile:
    layers: list[LayerCost]
    arena_bytes: int
    stack_bytes: int
    flash_bytes: int  # code and tables, without the bench around them
    checksums: list[int]  # of its outputs

    @property
    def instructions(self) -> int:
        return sum(layer.instructions for layer in self.layers)

    @property
    def cycles(self) -> int:
        return sum(layer.cycles for layer in self.layers)

    @property
    def ram_bytes(self) -> int:
        return self.arena_bytes + self.stack_bytes


def bench_application(model: PlannedModel) -> dict[str, str]:
    sources = handwritten("kernels") | model.sources("model") | adapter("model")
    return sources | {"model.c": _WITH_LAPS + sources["model.c"]}


def checksums(outputs: Sequence[np.ndarray] | np.ndarray) -> list[int]:
    """An output may be longer than the bench can send."""
    return [zlib.crc32(output.tobytes()) for output in outputs]


def _requests(inputs: Sequence[np.ndarray]) -> bytes:
    return bench_requests(Vectors(list(inputs), []))


def host_outputs(model: PlannedModel, inputs: Sequence[np.ndarray], compiler: list[str] | None = None) -> np.ndarray:
    """A row for each input."""
    with tempfile.TemporaryDirectory() as folder:
        sources = handwritten("kernels") | model.sources("model") | {"main.c": _PIPE}
        build_program(sources, "host", Path(folder, "program"), compiler)
        answer = run_host(Path(folder, "program"), b"".join(values.tobytes() for values in inputs))
    return np.frombuffer(answer, model.graph.output.dtype).reshape(len(inputs), -1)


def measure(
    model: PlannedModel,
    inputs: Sequence[np.ndarray],
    target: str = "cortex-m4",
    compiler: list[str] | None = None,
    flags: Sequence[str] = (),
) -> Profile:
    """Instructions are counted on the first input."""
    from vitalflow.embed.emulator import Emulator

    sources = bench_application(model)
    without = {"model.c": model.stand_in("model")}
    with tempfile.TemporaryDirectory() as folder:
        build_image(sources, target, Path(folder, "image"), compiler, flags, roomy=True)
        build_image(sources | without, target, Path(folder, "bench"), compiler, flags, roomy=True)
        emulator, bench = Emulator(Path(folder, "image")), Emulator(Path(folder, "bench"))
    answer = emulator.exchange(_requests(inputs[:1]), count=True) + emulator.exchange(_requests(inputs[1:]))
    costs: list[Cost] = [end.since(start) for start, end in pairwise(emulator.laps)]
    layers = [
        LayerCost(describe(operator), operator.macs, *cost)
        for (operator, _), cost in zip(model.program.layers, costs, strict=True)
    ]
    stack_bytes, flash_bytes = emulator.stack_bytes - emulator.lap_stack_bytes, emulator.flash_bytes - bench.flash_bytes
    sent = [int.from_bytes(output, "little") for output in bench_outputs(answer)]
    return Profile(layers, model.arena_bytes, stack_bytes, flash_bytes, sent)
