"""The real TFLite Micro interpreter, from PyPI's tflite-micro. It is published for x86-64 Linux only."""

import pickle
import re
import subprocess
import sys
from importlib.util import find_spec

import numpy as np

from vitalflow.embed._ends import joined, parted
from vitalflow.embed.graph import read_graph

ROOMY_ARENA_BYTES = 1 << 24  # the arena is the interpreter's working memory
# Programs for a child process.
_PRINT_ALLOCATIONS = (
    "import sys; from tflite_micro.python.tflite_micro.runtime import Interpreter; "
    f"Interpreter.from_bytes(sys.stdin.buffer.read(), arena_size={ROOMY_ARENA_BYTES}).print_allocations()"
)
_PRINT_ANSWERS = (
    "import pickle, sys; from vitalflow.embed.micro import run_micro; "
    "sys.stdout.buffer.write(run_micro(*pickle.load(sys.stdin.buffer)).dumps())"
)


def micro_available() -> bool:
    return find_spec("tflite_micro") is not None


def run_micro(content: bytes, inputs: np.ndarray, arena_bytes: int = ROOMY_ARENA_BYTES) -> np.ndarray:
    """Run a model in this process, and return a flat row of outputs for each row of inputs.

    The row of several ends is their bytes, joined. A model that keeps state carries it from row to row.
    """
    from tflite_micro.python.tflite_micro.runtime import Interpreter

    interpreter = Interpreter.from_bytes(content, arena_size=arena_bytes)
    graph = read_graph(content)
    outputs = []
    for row in inputs:
        for end, values in zip(graph.inputs, parted(row, graph.inputs), strict=True):
            interpreter.set_input(np.ascontiguousarray(values.reshape(end.tensor.shape)), end.tflite_index)
        interpreter.invoke()
        outputs.append(joined([interpreter.get_output(end.tflite_index) for end in graph.outputs]))
    return np.array(outputs)


def micro_answers(content: bytes, inputs: np.ndarray) -> np.ndarray | None:
    """Return what `run_micro` does, or None where the interpreter cannot run the model.

    Such a model may abort the interpreter's process, so it runs in a child.
    """
    command = [sys.executable, "-c", _PRINT_ANSWERS]
    child = subprocess.run(command, input=pickle.dumps((content, inputs)), capture_output=True)
    return None if child.returncode else pickle.loads(child.stdout)


def measure_arena(content: bytes) -> int | None:
    """Return the bytes of arena that the interpreter uses on this 64-bit host, or None if it cannot run the model."""
    # The figure is only ever printed, by C++, so it has to be read from a child's output.
    child = subprocess.run([sys.executable, "-c", _PRINT_ALLOCATIONS], input=content, capture_output=True)
    match = re.search(rb"Arena allocation total (\d+) bytes", child.stdout + child.stderr)
    return int(match[1]) if match else None
