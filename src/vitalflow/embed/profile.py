"""Build a compiled model, check its answers, and measure it in the emulator.

The bench is the loop that is built around the model, and takes its inputs and sends its answers over a serial line.
"""

import tempfile
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from vitalflow.embed._ends import row_type
from vitalflow.embed._interface import run_statements
from vitalflow.embed.application import Vectors, _emulator_of, adapter, bench_outputs, bench_requests, run_host
from vitalflow.embed.compiler import PlannedModel, describe
from vitalflow.embed.cycles import Cost
from vitalflow.embed.graph import Graph
from vitalflow.embed.toolchain import build_image, build_program, handwritten

# Put before a model's C, this makes the emulator note its running totals (a lap) after each layer.
_WITH_LAPS = "void vf_port_lap(void);\n#define VF_AFTER_LAYER(number) vf_port_lap()\n"
# A program that runs the model on each input from stdin, and writes the outputs to stdout.
_PIPE_PROGRAM = """#include <stdio.h>
#include "model_ends.h"
#define READ(address, bytes) if (!fread(address, bytes, 1, stdin)) return 0;
#define WRITE(address, bytes) fwrite(address, bytes, 1, stdout);
int main(void)
{
    static model_state state;
    for (;;) {
        MODEL_EACH_INPUT(READ)
        MODEL_RUN
        MODEL_EACH_OUTPUT(WRITE)
    }
}
"""
# Lets one program serve any model. Each macro expects a variable called `state`.
_ENDS_HEADER = """#include "model.h"
#define MODEL_INPUT_BYTES {input_bytes}
#define MODEL_EACH_INPUT(DO) {inputs}
#define MODEL_RUN {run}
#define MODEL_EACH_OUTPUT(DO) {outputs}
"""


@dataclass(frozen=True)
class LayerCost:
    description: str
    macs: int  # multiply-accumulates
    instructions: int
    cycles: int  # estimated, and on Cortex-M4 alone


@dataclass(frozen=True)
class Profile:
    """What one run of a compiled model takes of a microcontroller, and what it answered."""

    layers: list[LayerCost]
    arena_bytes: int
    stack_bytes: int
    flash_bytes: int  # code and tables, without the serial bench around them
    checksums: list[int]  # one for each input's output

    @property
    def instructions(self) -> int:
        return sum(layer.instructions for layer in self.layers)

    @property
    def cycles(self) -> int:
        return sum(layer.cycles for layer in self.layers)

    @property
    def ram_bytes(self) -> int:
        return self.arena_bytes + self.stack_bytes


def _ends_header(graph: Graph) -> dict[str, str]:
    text = _ENDS_HEADER.format(
        input_bytes=sum(end.tensor.nbytes for end in graph.inputs),
        inputs=" ".join(f"DO(model_{end.label}(&state), {end.tensor.nbytes})" for end in graph.inputs),
        run=" ".join(run_statements(graph, "model", "&state")),
        outputs=" ".join(f"DO({end.label}, {end.tensor.nbytes})" for end in graph.outputs),
    )
    return {"model_ends.h": text}


def bench_application(model: PlannedModel) -> dict[str, str]:
    """Return sources that run the model under the serial bench, and answer with a checksum of its output."""
    sources = handwritten("kernels") | model.sources("model") | _ends_header(model.graph) | adapter("model")
    sources["model.c"] = _WITH_LAPS + sources["model.c"]
    return sources


def checksums(outputs: Sequence[np.ndarray] | np.ndarray) -> list[int]:
    """Return each output's CRC-32, which is what the bench sends, as an output may be too long for a frame."""
    return [zlib.crc32(output.tobytes()) for output in outputs]


def host_outputs(model: PlannedModel, inputs: Sequence[np.ndarray], compiler: list[str] | None = None) -> np.ndarray:
    """Build the model for this computer, and return a flat row of its outputs for each input.

    The row of several ends is their bytes, joined. A model that keeps state carries it from row to row.
    """
    sources = handwritten("kernels") | model.sources("model") | _ends_header(model.graph) | {"main.c": _PIPE_PROGRAM}
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "program")
        build_program(sources, "host", program, compiler)
        answer = run_host(program, b"".join(values.tobytes() for values in inputs))
    return np.frombuffer(answer, row_type(model.graph.outputs)).reshape(len(inputs), -1)


def measure(
    model: PlannedModel,
    inputs: Sequence[np.ndarray],
    target: str = "cortex-m4",
    compiler: list[str] | None = None,
    flags: Sequence[str] = (),
) -> Profile:
    """Build the model for a target and run every input in the emulator, counting instructions on the first."""
    from vitalflow.embed.emulator import Emulator

    def emulator_of(sources: dict[str, str]) -> Emulator:
        with tempfile.TemporaryDirectory() as folder:
            image = Path(folder, "image")
            build_image(sources, target, image, compiler, flags, roomy=True)
            return _emulator_of(image, target)

    application = bench_application(model)
    emulator = emulator_of(application)
    bench_alone = emulator_of(application | {"model.c": model.stand_in("model")})
    answer = emulator.exchange(_requests(inputs[:1]), count=True)
    if model.graph.state:  # each exchange boots anew, and the later answers depend on the first input too
        answer = emulator.exchange(_requests(inputs))
    else:
        answer += emulator.exchange(_requests(inputs[1:]))
    return Profile(
        layers=_layer_costs(model, emulator.laps),
        arena_bytes=model.arena_bytes,
        stack_bytes=emulator.stack_bytes - emulator.lap_stack_bytes,  # what the first lap found in use is the bench's
        flash_bytes=emulator.flash_bytes - bench_alone.flash_bytes,
        checksums=[int.from_bytes(output, "little") for output in bench_outputs(answer)],
    )


def _requests(inputs: Sequence[np.ndarray]) -> bytes:
    return bench_requests(Vectors(records=list(inputs), expected=[]))


def _layer_costs(model: PlannedModel, laps: list[Cost]) -> list[LayerCost]:
    """Work out each layer's cost from the running totals before the first layer and after every layer."""
    operators = [operator for operator, _ in model.program.layers]
    costs = [end.since(start) for start, end in pairwise(laps)]
    return [
        LayerCost(describe(operator), operator.macs, cost.instructions, cost.cycles)
        for operator, cost in zip(operators, costs, strict=True)
    ]
