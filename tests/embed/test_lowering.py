"""Single operators in forms that the random models lack: what is refused, what is rewritten, and what is copied."""

from itertools import product

import numpy as np
import pytest

from tests.embed.machines import run_litert
from tests.embed.random_models import ModelWriter
from vitalflow.embed.compiler import compile_model
from vitalflow.embed.graph import read_graph
from vitalflow.embed.lowering import lower
from vitalflow.embed.simplify import for_micro, micro_faults, simplified
from vitalflow.errors import InputError

IMAGE = [1, 4, 6, 3]
UNIT_STRIDES = {"strideH": 1, "strideW": 1}


@pytest.fixture
def writer(rng):
    return ModelWriter(rng)


def convolution(writer, x, change=None, **options):
    """Add a 1 x 1 convolution. `change` may first alter its weights."""
    inputs = writer.weights(x, [2, 1, 1, 3], 0)
    if change:
        change(writer.tensors[inputs[1]])
    output = writer.fresh([*writer.shape(x)[:3], 2])
    return writer.operator("CONV_2D", inputs, output, "Conv2D", **UNIT_STRIDES, **options)


def give_a_zero_point(weights):
    weights.quantization.zeroPoint = [3, 3]


def make_variable(weights):
    weights.buffer = 0


def dense_with_the_largest_bias(writer, x):
    inputs = writer.weights(x, [2, 72], 0)
    writer.buffers[writer.tensors[inputs[2]].buffer].data = np.full(2, 2**31 - 1, np.int32).view(np.uint8)
    return writer.operator("FULLY_CONNECTED", inputs, writer.fresh([1, 2]), "FullyConnected")


def batch_of_two(writer, x):
    shape = [2, 2, 6, 3]
    return convolution(writer, writer.operator("RESHAPE", [x, writer.integers(shape)], writer.like(x, shape)))


# By what the refusal must say.
REFUSED = {
    "symmetric int8 weights": lambda w, x: convolution(w, x, give_a_zero_point),
    "must be constants": lambda w, x: convolution(w, x, make_variable),
    "fused activations": lambda w, x: convolution(w, x, fusedActivationFunction=4),
    "overflow 32 bits": dense_with_the_largest_bias,
    "its batch is 2": batch_of_two,
    "do not fit its input": lambda w, x: w.operator(
        "CONV_2D", w.weights(x, [2, 1, 1, 2], 0), w.fresh([1, 4, 6, 2]), "Conv2D", **UNIT_STRIDES
    ),
    "weights are shuffled": lambda w, x: w.operator(
        "FULLY_CONNECTED", w.weights(x, [2, 72], 0), w.fresh([1, 2]), "FullyConnected", weightsFormat=1
    ),
    "share the output's quantization": lambda w, x: w.operator(
        "CONCATENATION", [x, x], w.fresh([1, 8, 6, 3]), "Concatenation", axis=1
    ),
    r"does not fit \(1, 71\)": lambda w, x: w.operator("RESHAPE", [x, w.integers([1, 71])], w.like(x, [1, 71])),
    "72 values for an output of 5": lambda w, x: w.operator("TRANSPOSE", [x, w.integers([0, 2, 1, 3])], w.like(x, [5])),
    "scale 1/256 and the zero point -128": lambda w, x: w.operator("LOGISTIC", [x], w.fresh(IMAGE)),
    "beta must be positive": lambda w, x: w.operator("SOFTMAX", [x], w.tensor(IMAGE, 1 / 256, -128), "Softmax", beta=0),
    "scaled too finely": lambda w, x: w.operator("HARD_SWISH", [x], w.tensor(IMAGE, 1e-5)),
    "activations are int16": lambda w, x: w.operator("QUANTIZE", [x], w.tensor(IMAGE, 0.1, dtype="int16")),
    "computes in float.*model.keras --calibration samples.npy.*representative_dataset": lambda w, x: w.operator(
        "RELU", [x], w.tensor(IMAGE, dtype="float32")
    ),
    "given uint8 where it needs int8": lambda w, x: w.operator("RELU", [x], w.tensor(IMAGE, 0.1, dtype="uint8")),
    "has no scale": lambda w, x: w.operator("RELU", [x], w.tensor(IMAGE)),
    r"ARG_MAX \(usually from argmax.*: end the model at its scores\)": lambda w, x: w.operator(
        "ARG_MAX", [x], w.fresh([1])
    ),
    "damaged: MAX_POOL_2D": lambda w, x: w.operator("MAX_POOL_2D", [x], w.like(x, IMAGE)),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_what_the_kernels_would_get_wrong_is_refused_with_the_reason(writer, reason):
    content = writer.content(REFUSED[reason](writer, writer.fresh(IMAGE)))
    with pytest.raises(InputError, match=reason):
        compile_model(content, "m")


def copied_positions(call):
    """Walk through a call of vf_copy as its C does, and return the input's positions in the output's order."""
    lengths, in_steps, out_steps = call.parameters.value
    source, target = call.arguments
    positions = {}
    for index in product(*map(range, lengths)):
        positions[target.offset + np.dot(index, out_steps)] = source.offset + np.dot(index, in_steps)
    return [positions[written] for written in range(len(positions))]


@pytest.mark.parametrize(
    ("index", "begins", "ends", "strides", "options"),
    [
        (np.s_[:, -1], [0, -1], [0, 0], [1, 1], {"beginMask": 1, "endMask": 1, "shrinkAxisMask": 2}),
        (np.s_[..., 1:], [0, 1], [0, 0], [1, 1], {"ellipsisMask": 1, "endMask": 2}),
        (np.s_[None, :, 1:3], [0, 0, 1], [0, 1, 3], [1, 1, 1], {"newAxisMask": 1}),
        (np.s_[:, ::-1, 4:0:-2], [0, 0, 4], [1, 0, 0], [1, -1, -2], {"beginMask": 2, "endMask": 2}),
        (np.s_[:, 1:3], [0, 1], [1, 2], [1, 1], {"offset": True}),
        (np.s_[0, 2, 5, 1], [0, 2, 5, 1], [1, 3, 6, 2], [1, 1, 1, 1], {"shrinkAxisMask": 15}),
    ],
    ids=["last row", "ellipsis", "new axis", "backwards", "ends as lengths", "one value"],
)
def test_a_strided_slice_takes_what_numpy_takes(writer, index, begins, ends, strides, options):
    expected = np.arange(np.prod(IMAGE)).reshape(IMAGE)[index]
    x = writer.fresh(IMAGE)
    inputs = [x, *map(writer.integers, (begins, ends, strides))]
    output = writer.operator("STRIDED_SLICE", inputs, writer.like(x, expected.shape), "StridedSlice", **options)
    [call] = lower(read_graph(writer.content(output))).calls
    assert copied_positions(call) == expected.ravel().tolist()


def dilated_through_the_batch(writer, block_back=(1, 2)):
    """Return a convolution of width 3, dilated by 2 and padded by 2 on either side, as TensorFlow writes it."""
    x = writer.fresh(IMAGE)
    dealt_out = writer.like(x, [2, 4, 5, 3])
    writer.operator("SPACE_TO_BATCH_ND", [x, writer.integers([1, 2]), writer.integers([[0, 0], [2, 2]])], dealt_out)
    filtered = writer.fresh([2, 4, 3, 2])
    inputs = writer.weights(dealt_out, [2, 1, 3, 3], 0)
    writer.operator("CONV_2D", inputs, filtered, "Conv2D", padding=1, **UNIT_STRIDES)
    inputs = [filtered, writer.integers(block_back), writer.integers([[0, 0], [0, 0]])]
    dealt_back = writer.like(filtered, [1, 4 * block_back[0], 3 * block_back[1], 2])
    return writer.content(writer.operator("BATCH_TO_SPACE_ND", inputs, dealt_back))


def test_a_dilation_through_the_batch_is_turned_back_with_the_answers_of_litert(writer, rng):
    content = dilated_through_the_batch(writer)
    values = rng.integers(-128, 128, IMAGE).astype(np.int8)
    expected = run_litert(content, values)
    assert len(np.unique(expected)) > 20
    assert micro_faults(read_graph(content)) == ["dilation through SPACE_TO_BATCH_ND"]
    assert read_graph(for_micro(content)).operator_names == ["CONV_2D", "PAD", "RESHAPE"]
    assert np.array_equal(run_litert(simplified(content), values), expected)
    assert [call.kernel for call in lower(read_graph(simplified(content))).calls] == ["vf_convolution"]


def test_samples_that_are_dealt_back_another_way_are_no_dilation(writer):
    with pytest.raises(InputError, match="fixed batch of 1"):
        compile_model(dilated_through_the_batch(writer, block_back=(2, 1)), "m")


def test_arithmetic_on_shapes_leaves_no_operator(writer, rng):
    x = writer.fresh(IMAGE)
    shape = writer.operator("SHAPE", [x], writer.tensor([4], dtype="int32"), "Shape", outType=2)  # int32
    content = writer.content(writer.operator("RESHAPE", [x, shape], writer.like(x, IMAGE)))
    values = rng.integers(-128, 128, IMAGE).astype(np.int8)
    assert "SHAPE" not in read_graph(simplified(content)).operator_names
    assert np.array_equal(run_litert(simplified(content), values), run_litert(content, values))
    assert for_micro(content) == content  # Micro has SHAPE
