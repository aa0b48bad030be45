"""A compiled model's header: its functions, and the constants of its inputs and outputs."""

from typing import Any

from vitalflow.embed import c_source
from vitalflow.embed.graph import Graph, Tensor, _End

WORD_BYTES = 4  # every tensor starts on a word, so that it may hold floats
C_TYPES = {"int8": "int8_t", "uint8": "uint8_t", "float32": "float"}  # that a model's input and output may have
_SCALING = "a value stands for the real number (value - ZERO_POINT) * SCALE"
_RESET_COMMENT = """/* THIS MODEL REMEMBERS: as in TFLite Micro, each run goes on from where the last one ended.
 * Keras starts every window afresh, unless the layer has stateful=True. To get those answers, call this before EVERY
 * run. For a stream, call it when a new recording starts. It leaves the input alone.
 * A state that is all zeros, as a static one is at first, resets itself in its first run. Reset any other first. */
"""


def shape_text(tensor: Tensor) -> str:
    without_batch = tensor.shape[1:] if tensor.shape[:1] == (1,) else tensor.shape
    return "x".join(map(str, without_batch)) or "1"


def end_constants(graph: Graph) -> dict[str, Any]:
    """Return each end's size, scale and zero point, and for one of several also how the .tflite knows it."""
    constants: dict[str, Any] = {}
    if graph.has_several_ends:
        constants["input_count"] = len(graph.inputs)
        constants["output_count"] = len(graph.outputs)
    for ends in (graph.inputs, graph.outputs):
        for end in ends:
            constants[f"{end.label}_size"] = end.tensor.size
            constants[f"{end.label}_scale"] = end.tensor.scale
            constants[f"{end.label}_zero_point"] = end.tensor.zero_point
            if len(ends) > 1:
                constants[f"{end.label}_name"] = end.name
                constants[f"{end.label}_tflite_index"] = end.tflite_index
    return constants


def input_signature(end: _End, name: str) -> str:
    return f"{C_TYPES[end.tensor.dtype]} *{name}_{end.label}({name}_state *state)"


def output_signature(end: _End, name: str) -> str:
    return "const " + input_signature(end, name)


def run_signature(graph: Graph, name: str) -> str:
    returned = f"const {C_TYPES[graph.output.dtype]} *" if len(graph.outputs) == 1 else "void "
    return f"{returned}{name}_run({name}_state *state)"


def reset_signature(name: str) -> str:
    return f"void {name}_reset({name}_state *state)"


def outputs_with_functions(graph: Graph) -> tuple[_End, ...]:
    """Return the outputs that have a function of their own. A single output is what the run returns."""
    return graph.outputs if len(graph.outputs) > 1 else ()


def run_statements(graph: Graph, name: str, state: str) -> list[str]:
    """Return C that runs the model at the address `state`, and points a variable named by its label at each output."""
    run = f"{name}_run({state});"
    if len(graph.outputs) == 1:
        return [f"const {C_TYPES[graph.output.dtype]} *output = {run}"]
    pointers = [
        f"const {C_TYPES[end.tensor.dtype]} *{end.label} = {name}_{end.label}({state});" for end in graph.outputs
    ]
    return [run, *pointers]


def header(graph: Graph, name: str, layers: int, arena_bytes: int) -> str:
    functions = _several_ends(graph, name) if graph.has_several_ends else _two_ends(graph, name)
    if graph.state:
        functions += f"\n{_RESET_COMMENT}{reset_signature(name)};\n"
    constants = {**end_constants(graph), "macs": graph.macs, "layers": layers, "arena_bytes": arena_bytes}
    if graph.state:
        constants["keeps_state"] = 1
    declarations = _state_type(graph, name, arena_bytes) + "\n" + functions
    return c_source.header(name, constants, c_source.extern_c(declarations))


def _state_type(graph: Graph, name: str, arena_bytes: int) -> str:
    words = arena_bytes // WORD_BYTES
    members = [f"int8_t arena[{arena_bytes}]", f"float reals[{words}]"]
    start = "It needs no initialization."
    if graph.state:
        members += [f"int16_t shorts[{2 * words}]", f"uint32_t words[{words}]"]
        start = f"It lasts between runs: see {name}_reset."
    return (
        f"/* All the working memory, {name.upper()}_ARENA_BYTES, owned by the caller. {start} */\n"
        "typedef union {\n" + "".join(f"    {member};\n" for member in members) + f"}} {name}_state;\n"
    )


def _two_ends(graph: Graph, name: str) -> str:
    return (
        "/* Where to write the input, before every run: a run overwrites it.\n"
        f" * The input is {shape_text(graph.input)} and the output {shape_text(graph.output)}, in C's order.\n"
        f" * At either end, {_SCALING}. */\n"
        f"{input_signature(graph.inputs[0], name)};\n"
        "\n"
        "/* Runs the network. The output stays valid until the next input is written. */\n"
        f"{run_signature(graph, name)};\n"
    )


def _several_ends(graph: Graph, name: str) -> str:
    lines = [
        "/* Where to write each input, in C's order. Write all of them before every run: a run overwrites them.",
        f" * At every end, {_SCALING}.",
        " * Several ends are numbered as in the model's signature, if it has one. That need not be Keras's order, so",
        " * see each one's NAME above. Its TFLITE_INDEX is its number in an interpreter. */",
        *(f"{input_signature(end, name)}; /* {shape_text(end.tensor)} */" for end in graph.inputs),
        "",
        "/* Runs the network. Writing any input may overwrite every output, so copy those that you feed back. */",
        f"{run_signature(graph, name)};",
        *(f"{output_signature(end, name)}; /* {shape_text(end.tensor)} */" for end in outputs_with_functions(graph)),
    ]
    return "\n".join(lines) + "\n"
