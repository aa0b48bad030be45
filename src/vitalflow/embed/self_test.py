"""A C file with which a user checks their own compiler and board against known answers."""

from dataclasses import dataclass

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed._ends import parted
from vitalflow.embed._interface import run_statements
from vitalflow.embed._known_run import main_program
from vitalflow.embed.examples import INCREMENT, MULTIPLIER, Example, real_step
from vitalflow.embed.graph import Graph, _End

_SOURCE = """{banner}/* {name}_self_test() gives the number of wrong answers. The right ones are {origin}.
 * On a board, define VF_NO_MAIN and call it from your own program. */
#include "{header}"
#include "vf_nn_math.h"

int {name}_self_test(void);

/* Each input is noise from a seed, a lowest level and a divisor. */
{tables}
static {state_type} state;

int {name}_self_test(void)
{{
    {network}_state *network = ({network}_state *)&state;
    int wrong = 0;
{reset}    for (int32_t vector = 0; vector < {count}; vector++) {{
        uint32_t noise = (uint32_t)inputs[3 * vector];
{fill_inputs}{run}        int differs = 0;
{compare_outputs}        wrong += differs;
    }}
{path_check}    return wrong;
}}

{main}"""
_FILL_INPUT = """        for (int32_t i = 0; i < {size}; i++) {{
            noise = noise * UINT32_C({multiplier}) + UINT32_C({increment});
            const int32_t level = inputs[3 * vector + 1] + (int32_t)(noise >> 24) / inputs[3 * vector + 2];
            {function}(network)[i] = {from_level};
        }}
"""
_COMPARE_OUTPUT = (
    "        for (int32_t i = 0; i < {size}; i++) differs |= {label}[i] != {table}[vector * {size} + i];\n"
)


@dataclass(frozen=True)
class PathCheck:
    """One window to put through a study's whole path, from samples to the decision, with the right result.

    The study's state must start with its network's, since the self-test uses one variable for both.
    """

    samples: np.ndarray
    call: str  # C that takes `&state` and `samples`
    expected: dict[str, int]  # by the result's member


def self_test_source(
    name: str,
    header: str,
    network: str,
    graph: Graph,
    vectors: list[tuple[Example, np.ndarray]],
    origin: str,
    path: PathCheck | None = None,
) -> str:
    """Return the C of `name`_self_test(), which counts the wrong answers that the compiled model gives.

    `header` declares the model, and `network` is the prefix of the network's functions. `vectors` pairs each input
    with its right output, and `origin` tells a reader of the C whose outputs those are. A model that keeps state
    is reset once, and then given the vectors in order.
    """
    recipes = np.array([(example.seed, example.centre, example.divisor) for example, _ in vectors], np.int16)
    tables = c_source.array("inputs", recipes, "static const VF_ROM")
    outputs_by_end = zip(*(parted(output, graph.outputs) for _, output in vectors), strict=True)
    table_names: dict[str, str] = {}  # by their values. An AVR's GCC warns if it finds two equal tables in flash.
    comparisons = []
    for end, outputs in zip(graph.outputs, outputs_by_end, strict=True):
        values = np.array(outputs)
        key = c_source.array("any", values)
        if key not in table_names:
            table_names[key] = f"{end.label}s"
            tables += c_source.array(table_names[key], values, "static const VF_ROM")
        size = _size_macro(network, end)
        comparisons.append(_COMPARE_OUTPUT.format(size=size, label=end.label, table=table_names[key]))
    if path:
        tables += c_source.array("samples", path.samples)
    return _SOURCE.format(
        banner=c_source.BANNER,
        name=name,
        origin=origin,
        header=header,
        tables=tables,
        state_type=f"vf_{name}_state" if path else f"{network}_state",
        network=network,
        count=len(vectors),
        reset=f"    {network}_reset(network);\n" if graph.state else "",
        fill_inputs="".join(_fill_statements(network, graph, end) for end in graph.inputs),
        run="".join(f"        {statement}\n" for statement in run_statements(graph, network, "network")),
        compare_outputs="".join(comparisons),
        path_check=_path_statements(name, path) if path else "",
        main=main_program(f"{name}_self_test"),
    )


def _size_macro(network: str, end: _End) -> str:
    return f"{network}_{end.label}_size".upper()


def _fill_statements(network: str, graph: Graph, end: _End) -> str:
    return _FILL_INPUT.format(
        size=_size_macro(network, end),
        multiplier=MULTIPLIER,
        increment=INCREMENT,
        function=f"{network}_{end.label}",
        from_level=_input_from_level(graph, end),
    )


def _input_from_level(graph: Graph, end: _End) -> str:
    """Return the C that turns `level`, an int8 value of noise, into the model's input type as `Example` does."""
    expressions = {
        "int8": "(int8_t)level",
        "uint8": "(uint8_t)(level + 128)",
        "float32": f"(float)level * {c_source.literal(real_step(graph, end.tensor))}",
    }
    return expressions[end.tensor.dtype]


def _path_statements(name: str, path: PathCheck) -> str:
    """Return the C that runs a study's whole path, and adds each wrong member of its result to `wrong`."""
    lines = [f"    const vf_{name}_result result = {path.call};\n"]
    lines += [f"    wrong += result.{member} != {value};\n" for member, value in path.expected.items()]
    return "".join(lines)
