"""A C file with which a user checks their own compiler and board against known answers."""

from dataclasses import dataclass

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed.compiler import C_TYPES
from vitalflow.embed.examples import INCREMENT, MULTIPLIER, Example, real_step
from vitalflow.embed.graph import Graph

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
    for (int32_t vector = 0; vector < {count}; vector++) {{
        uint32_t noise = (uint32_t)inputs[3 * vector];
        for (int32_t i = 0; i < {upper}_INPUT_SIZE; i++) {{
            noise = noise * UINT32_C({multiplier}) + UINT32_C({increment});
            const int32_t level = inputs[3 * vector + 1] + (int32_t)(noise >> 24) / inputs[3 * vector + 2];
            {network}_input(network)[i] = {from_level};
        }}
        const {output_type} *output = {network}_run(network);
        const VF_ROM {output_type} *right = outputs + vector * {upper}_OUTPUT_SIZE;
        int differs = 0;
        for (int32_t i = 0; i < {upper}_OUTPUT_SIZE; i++) differs |= output[i] != right[i];
        wrong += differs;
    }}
{path_check}    return wrong;
}}

#if !defined(VF_NO_MAIN) && !defined(ARDUINO)
#include <stdio.h>

int main(void)
{{
    const int wrong = {name}_self_test();
    puts(wrong ? "{name}: FAILED" : "{name}: passed");
    return wrong != 0;
}}
#endif
"""


@dataclass(frozen=True)
class PathCheck:
    """One window through a study's whole path. Its state starts with its network's."""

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
    inputs = np.array([(example.seed, example.centre, example.divisor) for example, _ in vectors], np.int16)
    outputs = np.array([output for _, output in vectors])
    tables = [
        c_source.array(key, own, "static const VF_ROM") for key, own in (("inputs", inputs), ("outputs", outputs))
    ]
    from_level = {
        "int8": "(int8_t)level",
        "uint8": "(uint8_t)(level + 128)",
        "float32": f"(float)level * {c_source.literal(real_step(graph))}",
    }
    path_check = ""
    if path:
        tables.append(c_source.array("samples", path.samples))
        path_check = f"    const vf_{name}_result result = {path.call};\n"
        path_check += "".join(f"    wrong += result.{member} != {value};\n" for member, value in path.expected.items())
    return _SOURCE.format(
        banner=c_source.BANNER,
        name=name,
        origin=origin,
        header=header,
        tables="".join(tables),
        state_type=f"vf_{name}_state" if path else f"{network}_state",
        network=network,
        upper=network.upper(),
        count=len(vectors),
        multiplier=MULTIPLIER,
        increment=INCREMENT,
        from_level=from_level[graph.input.dtype],
        output_type=C_TYPES[graph.output.dtype],
        path_check=path_check,
    )
