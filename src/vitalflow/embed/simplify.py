"""Rewrite what a converter leaves in a model into plain operators with the same answers.

TFLite Micro is the interpreter for microcontrollers, and LiteRT the one for computers.
"""

import copy
from typing import Any, NamedTuple

import numpy as np

from vitalflow.embed import fixed_point
from vitalflow.embed._flatbuffer import has_weights_after_it
from vitalflow.embed.graph import Graph, Operator, read_graph
from vitalflow.embed.operators.windows import SAME_PADDING
from vitalflow.embed.rewriting import EditedModel
from vitalflow.errors import InputError

_RESHAPES = ("RESHAPE", "EXPAND_DIMS", "SQUEEZE")
_MICROS_SHAPE_OPERATORS = {"SHAPE", "STRIDED_SLICE", "PACK"}  # it runs these itself, so they are no reason to rewrite
_ROUNDED_OTHERWISE = ("FULLY_CONNECTED", "LOGISTIC", "TANH", "SOFTMAX")  # by LiteRT, so it must not work them out
_MOST_CONCATENATED = 10  # in TFLite Micro
_QUOTED_CHARACTERS = 300  # of LiteRT's message
# An image is (batch, height, width, channels).
_HEIGHT_AXIS = 1
_WIDTH_AXIS = 2


def micro_faults(graph: Graph) -> list[str]:
    """List what TFLite Micro gets wrong without an error, unless the model is simplified first."""
    faults = []
    if any(map(_is_rescaling_relu6, graph.operators)):
        faults.append("a RELU6 that changes the scale")
    if "SPACE_TO_BATCH_ND" in graph.operator_names:
        faults.append("dilation through SPACE_TO_BATCH_ND")
    return faults


def _is_rescaling_relu6(operator: Operator) -> bool:
    return operator.name == "RELU6" and not operator.source.is_quantized_like(operator.output)


def for_micro(content: bytes) -> bytes:
    """Return the model to give TFLite Micro.

    That is the model as it is, unless Micro would get it wrong or may lack an operator that simplifying removes.
    Weights that follow the flatbuffer are moved into it.
    """
    graph = read_graph(content)
    plain = simplified(content)
    removed = set(graph.operator_names) - set(read_graph(plain).operator_names)
    may_lack_an_operator = bool(removed - _MICROS_SHAPE_OPERATORS)
    needs_plain = micro_faults(graph) or may_lack_an_operator or has_weights_after_it(content)
    return plain if needs_plain else content


def simplified(content: bytes) -> bytes:
    """Return the model with its constants worked out, and with dilation, TILE and RELU6 in plain operators.

    A model that needs none of that comes back unchanged.
    """
    graph = read_graph(content)
    try:
        if has_weights_after_it(content):
            content = EditedModel(content).content()
        if not _needs_simplifying(graph):
            return content
        return _rewritten(content, graph)
    except InputError:
        raise
    except (LookupError, ValueError, TypeError, AttributeError, ArithmeticError) as error:
        raise InputError("the TFLite model is damaged: its operators do not fit its tensors") from error


def _rewritten(content: bytes, graph: Graph) -> bytes:
    model = EditedModel(content)
    _fold_constants(model, content)
    for operator in list(model.operators):
        if model.name(operator) == "BATCH_TO_SPACE_ND":
            _restore_dilation(model, operator)
        elif model.name(operator) == "TILE":
            _tile_by_concatenation(model, operator)

    # Nothing above adds or removes a RELU6, so these two lists pair up. Only `graph` has the scales at hand.
    originals = [operator for operator in graph.operators if operator.name == "RELU6"]
    editable = [operator for operator in model.operators if model.name(operator) == "RELU6"]
    for original, operator in zip(originals, editable, strict=True):
        ceiling = fixed_point.output_range(original.output, fixed_point.RELU6).greatest
        _split_relu6(model, operator, ceiling)
    return model.content()


def _needs_simplifying(graph: Graph) -> bool:
    foldable = (operator for operator in graph.operators if operator.name not in _ROUNDED_OTHERWISE)
    if any(map(_has_only_constant_inputs, foldable)):
        return True
    names = graph.operator_names
    return "SHAPE" in names or "TILE" in names or bool(micro_faults(graph))


def _has_only_constant_inputs(operator: Operator) -> bool:
    return bool(operator.inputs) and all(tensor.data is not None for tensor in operator.inputs)


def _fold_constants(model: EditedModel, content: bytes) -> None:
    """Give every tensor its true shape, and replace each operator that no input can affect by its values."""
    interpreter = _run_on_zeros(content, model.inputs)
    shapes = {details["index"]: details["shape"] for details in interpreter.get_tensor_details()}
    varying = {*model.inputs, *(number for number, tensor in enumerate(model.tensors) if tensor.isVariable)}
    for operator in list(model.operators):
        for output in shapes.keys() & operator.outputs:  # a variable's handle has no shape
            model.tensors[output].shape = shapes[output].tolist()
            model.tensors[output].shapeSignature = None
        if _can_be_folded(model.name(operator), operator.inputs, varying):
            for output in operator.outputs:
                model.set_data(output, interpreter.get_tensor(output))
            model.replace(operator, [])
        else:
            varying.update(operator.outputs)


def _run_on_zeros(content: bytes, input_tensors: list[int]) -> Any:
    """Run the model once in LiteRT, and return the interpreter, which still holds every tensor."""
    from ai_edge_litert.interpreter import Interpreter, OpResolverType

    try:
        interpreter = Interpreter(
            model_content=content,
            experimental_op_resolver_type=OpResolverType.BUILTIN_REF,
            experimental_preserve_all_tensors=True,
        )
        interpreter.allocate_tensors()
        for tensor in input_tensors:
            interpreter.tensor(tensor)().fill(0)
        interpreter.invoke()
    except (ValueError, RuntimeError) as error:
        on_one_line = " ".join(str(error).split())
        raise InputError(f"LiteRT cannot run the TFLite model ({on_one_line[:_QUOTED_CHARACTERS]})") from error
    return interpreter


def _can_be_folded(name: str, inputs: list[int], varying: set[int]) -> bool:
    """Tell whether an operator may give way to its values, when the tensors in `varying` differ from run to run."""
    has_state = not inputs or name.startswith("RANDOM")
    if has_state or name in _ROUNDED_OTHERWISE:
        return False
    if name == "RELU6":  # every RELU6 is split later, and must still be there
        return False
    return name == "SHAPE" or varying.isdisjoint(inputs)  # values may vary, but a shape does not


class _DilatedConvolution(NamedTuple):
    """What a run of SPACE_TO_BATCH_ND, a convolution and BATCH_TO_SPACE_ND amounts to."""

    source: int
    result: int
    convolution: Any  # without the dilation
    dilations: np.ndarray  # along one axis of time, or along height and width
    pads: np.ndarray  # (those axes, 2): before and after


def _restore_dilation(model: EditedModel, to_space: Any) -> None:
    """Put a padded, dilated convolution in the place of this BATCH_TO_SPACE_ND, if that is what it ends.

    With a free batch, TensorFlow dilates by dealing the samples out to a batch, convolving, and dealing them back.
    """
    found = _find_dilated_convolution(model, to_space)
    if found is None:
        return
    added_axes = _axes_added_for_image(model, found)
    pads = np.pad(found.pads, ((1, 1), (0, 0)))  # none for the batch or the channels
    result_shape = model.shape(found.result)
    padded = model.tensor_like(found.source, model.shape(found.source) + pads.sum(axis=1))
    image = model.tensor_like(found.source, np.insert(model.shape(padded), added_axes, 1))
    filtered = model.tensor_like(found.convolution.outputs[0], np.insert(result_shape, added_axes, 1))

    dilated = copy.deepcopy(found.convolution)
    dilated.inputs[0] = image
    dilated.outputs[0] = filtered
    along_height, along_width = np.insert(found.dilations, [axis - _HEIGHT_AXIS for axis in added_axes], 1).tolist()
    dilated.builtinOptions.dilationHFactor = along_height
    dilated.builtinOptions.dilationWFactor = along_width
    plain = [
        model.operator("PAD", [found.source, model.constant(pads)], padded),
        model.operator("RESHAPE", [padded, model.constant(model.shape(image))], image),
        dilated,
        model.operator("RESHAPE", [filtered, model.constant(result_shape)], found.result),
    ]
    model.replace(to_space, plain)


def _find_dilated_convolution(model: EditedModel, to_space: Any) -> _DilatedConvolution | None:
    """Look back from a BATCH_TO_SPACE_ND, and return None unless all is as TensorFlow writes it for a dilation."""
    convolution = _producer_before_reshapes(model, to_space)
    if not convolution or model.name(convolution) not in ("CONV_2D", "DEPTHWISE_CONV_2D"):
        return None
    to_batch = _producer_before_reshapes(model, convolution)
    if not to_batch or model.name(to_batch) != "SPACE_TO_BATCH_ND":
        return None

    block, pads = map(model.integers, to_batch.inputs[1:])
    block_back, crops = map(model.integers, to_space.inputs[1:])
    if block is None or pads is None or block_back is None or crops is None:
        return None
    source = to_batch.inputs[0]
    net_pads = pads - crops
    is_dealt_back_alike = list(block) == list(block_back)
    has_only_batch_and_channels_besides = len(model.shape(source)) == len(block) + 2
    if not (is_dealt_back_alike and has_only_batch_and_channels_besides):
        return None
    if not _is_plain_convolution(convolution.builtinOptions) or net_pads.min() < 0:
        return None
    return _DilatedConvolution(source, to_space.outputs[0], convolution, dilations=block, pads=net_pads)


def _is_plain_convolution(options: Any) -> bool:
    """Tell whether it has no padding, stride or dilation of its own."""
    steps = {options.strideH, options.strideW, options.dilationHFactor, options.dilationWFactor}
    return options.padding != SAME_PADDING and steps == {1}


def _axes_added_for_image(model: EditedModel, found: _DilatedConvolution) -> list[int]:
    """List where the source needs an axis of length 1 to be an image, as it had one for the convolution."""
    is_image_already = len(found.dilations) == 2
    if is_image_already:
        return []
    is_one_row = model.shape(found.convolution.inputs[0])[_HEIGHT_AXIS] == 1
    return [_HEIGHT_AXIS if is_one_row else _WIDTH_AXIS]


def _producer_before_reshapes(model: EditedModel, operator: Any) -> Any:
    """Return the operator that makes this one's first input, looking through any reshapes, or None."""
    producer = model.producer(operator.inputs[0])
    if producer and model.name(producer) in _RESHAPES:
        return _producer_before_reshapes(model, producer)
    return producer


def _tile_by_concatenation(model: EditedModel, tile: Any) -> None:
    """Replace a TILE by a concatenation along each repeated axis. Keras upsamples by TILE, which TFLite Micro lacks."""
    repeats = model.integers(tile.inputs[1])
    if repeats is None or repeats.max() > _MOST_CONCATENATED:
        return
    tiled = tile.inputs[0]
    operators = []
    for axis in np.flatnonzero(repeats > 1).tolist():
        parts = [tiled] * int(repeats[axis])
        shape = model.shape(tiled)
        shape[axis] *= len(parts)
        tiled = model.tensor_like(tiled, shape)
        operators.append(model.concatenation(parts, tiled, axis))
    # The shape is right already, but later operators know the result by the TILE's own output.
    final_shape = model.constant(model.shape(tiled))
    operators.append(model.operator("RESHAPE", [tiled, final_shape], tile.outputs[0]))
    model.replace(tile, operators)


def _split_relu6(model: EditedModel, operator: Any, ceiling: int) -> None:
    """Replace a RELU6 by RELU and MINIMUM, because TFLite Micro's RELU rescales and its RELU6 does not.

    `ceiling` is the int8 value that stands for 6 in the output, or 127 if 6 is beyond its range.
    """
    result = operator.outputs[0]
    if ceiling == np.iinfo(np.int8).max:  # no int8 is greater, so RELU is enough
        model.replace(operator, [model.operator("RELU", operator.inputs, result)])
        return
    rectified = model.tensor_like(result, model.shape(result))
    six = model.tensor_like(result, [1])
    model.set_data(six, np.array([ceiling], np.int8))
    relu = model.operator("RELU", operator.inputs, rectified)
    minimum = model.operator("MINIMUM", [rectified, six], result)
    model.replace(operator, [relu, minimum])
