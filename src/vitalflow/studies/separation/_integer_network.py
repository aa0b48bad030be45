"""The U-Net's weights in 8 bits, laid out as firmware/separation/vf_separation_network.c reads them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from vitalflow.errors import InputError
from vitalflow.studies.separation.u_net import DILATIONS, HEADS, WIDTHS, _layer_shapes

FRACTION_BITS = 12  # of a number inside the network
OUTPUT_GROUP = 4  # outputs whose weights lie side by side
_LARGEST_WEIGHT = 127
_SCALE_BITS = 32
_INT32_LIMIT = 2**31


class _Layer(NamedTuple):
    matrix: np.ndarray  # (inputs, outputs)
    bias: np.ndarray


def integer_weights(weights: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Return all layers' weights, scales and biases, each joined in the order of their use."""
    _check(weights)
    values = []
    scales = []
    biases = []
    for layer in _layers_in_use(weights):
        spare_outputs = -len(layer.bias) % OUTPUT_GROUP
        matrix = np.pad(layer.matrix.astype(float), ((0, 0), (0, spare_outputs)))
        steps = np.abs(matrix).max(axis=0) / _LARGEST_WEIGHT
        rounded = np.rint(matrix / np.where(steps > 0, steps, 1))
        by_group = rounded.reshape(len(matrix), -1, OUTPUT_GROUP).transpose(1, 0, 2)
        values.append(by_group.ravel())
        scales.append(steps * 2**_SCALE_BITS)
        biases.append(np.pad(layer.bias.astype(float), (0, spare_outputs)) * 2**FRACTION_BITS)
    return {"scales": _int32(scales), "biases": _int32(biases), "values": np.concatenate(values).astype(np.int8)}


def _check(weights: Mapping[str, np.ndarray]) -> None:
    for name, shape in _layer_shapes().items():
        if name not in weights or weights[name].shape != shape or f"{name}_bias" not in weights:
            raise InputError("only the U-Net can be exported, and this model has another network: train it again")


def _int32(parts: list[np.ndarray]) -> np.ndarray:
    joined = np.rint(np.concatenate(parts))
    if not (np.abs(joined) < _INT32_LIMIT).all():
        raise InputError("this network has weights that are too large, or no numbers: train it again")
    return joined.astype(np.int32)


def _layers_in_use(weights: Mapping[str, np.ndarray]) -> Iterator[_Layer]:
    """Yield the layers in order. The two last ones, which have one input, become one."""
    head_scale = (HEADS / WIDTHS[-1]) ** 0.5
    for name in ("enter", *_names_in_level(0)):
        factor = head_scale if name.startswith("query") else 1
        yield _Layer(factor * weights[name], factor * weights[f"{name}_bias"])
    last = ("out_mask", "out_state")
    yield _Layer(np.hstack([weights[name] for name in last]), np.hstack([weights[f"{name}_bias"] for name in last]))


def _names_in_level(level: int) -> Iterator[str]:
    is_bottom = level + 1 == len(WIDTHS)
    blocks = range(len(DILATIONS[level]))
    for block in blocks:
        if is_bottom and block > 0:
            yield from (f"{part}_{block - 1}" for part in ("query", "key", "value", "out_attention"))
        yield from (f"wide_down{level}{block}", f"out_down{level}{block}")
    if is_bottom:
        return
    yield f"halve{level + 1}"
    yield from _names_in_level(level + 1)
    yield f"double{level + 1}"
    for block in blocks:
        yield from (f"wide_up{level}{block}", f"out_up{level}{block}")
