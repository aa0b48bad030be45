"""Rewrite what a converter leaves in a model into plain operators with the same answers."""

import copy
from typing import Any

import numpy as np

from vitalflow.embed import fixed_point
from vitalflow.embed.graph import Graph, read_graph
from vitalflow.embed.operators.windows import SAME_PADDING
from vitalflow.embed.rewriting import EditedModel
from vitalflow.errors import InputError

_RESHAPES = ("RESHAPE", "EXPAND_DIMS", "SQUEEZE")
_MICROS_SHAPE_OPERATORS = {"SHAPE", "STRIDED_SLICE", "PACK"}
_MOST_CONCATENATED = 10  # in TFLite Micro


def micro_faults(graph: Graph) -> list[str]:
    """What TFLite Micro gets wrong without an error, unless the model is simplified first."""
    faults = {"dilation through SPACE_TO_BATCH_ND"} if "SPACE_TO_BATCH_ND" in graph.operator_names else set()
    for operator in graph.operators:
        if operator.name == "RELU6" and not operator.source.is_quantized_like(operator.output):
            faults.add("a RELU6 that changes the scale")
    return sorted(faults)


def for_micro(content: bytes) -> bytes:
    """The model as it is, unless TFLite Micro would get it wrong or may lack an operator that simplifying removes."""
    graph, plain = read_graph(content), simplified(content)
    removed = set(graph.operator_names) - set(read_graph(plain).operator_names)
    return plain if micro_faults(graph) or removed - _MICROS_SHAPE_OPERATORS else content


def simplified(content: bytes) -> bytes:
    graph = read_graph(content)
    has_constant_work = any(all(t.data is not None for t in operator.inputs) for operator in graph.operators)
    if not (has_constant_work or {"SHAPE", "TILE"} & set(graph.operator_names) or micro_faults(graph)):
        return content
    model = EditedModel(content)
    _fold_constants(model, content)
    for operator in list(model.operators):
        if model.name(operator) == "BATCH_TO_SPACE_ND":
            _restore_dilation(model, operator)
        elif model.name(operator) == "TILE":
            _tile_by_concatenation(model, operator)
    ceilings = [fixed_point.output_range(o.output, fixed_point.RELU6)[2] for o in graph.operators if o.name == "RELU6"]
    for operator, ceiling in zip([o for o in model.operators if model.name(o) == "RELU6"], ceilings, strict=True):
        _split_relu6(model, operator, ceiling)
    return model.content()


def _fold_constants(model: EditedModel, content: bytes) -> None:
    """One run in LiteRT gives every tensor's true shape, and the values of those that no input can change."""
    from ai_edge_litert.interpreter import Interpreter, OpResolverType

    try:
        interpreter = Interpreter(
            model_content=content,
            experimental_op_resolver_type=OpResolverType.BUILTIN_REF,
            experimental_preserve_all_tensors=True,
        )
        interpreter.allocate_tensors()
        interpreter.tensor(model.input)().fill(0)
        interpreter.invoke()
    except (ValueError, RuntimeError) as error:
        raise InputError(f"LiteRT cannot run the TFLite model ({' '.join(str(error).split())[:300]})") from error
    shapes = {details["index"]: details["shape"] for details in interpreter.get_tensor_details()}
    changing = {model.input}
    for operator in list(model.operators):
        name = model.name(operator)
        for output in operator.outputs:
            model.tensors[output].shape, model.tensors[output].shapeSignature = shapes[output].tolist(), None
        has_state = not operator.inputs or name.startswith("RANDOM") or name == "RELU6"
        if has_state or (name != "SHAPE" and changing & set(operator.inputs)):
            changing |= set(operator.outputs)
        else:
            for output in operator.outputs:
                model.set_data(output, interpreter.get_tensor(output))
            model.replace(operator, [])


def _restore_dilation(model: EditedModel, to_space: Any) -> None:
    """With a free batch, TensorFlow deals the samples out to a batch, convolves, and deals them back."""
    convolution = _before_reshapes(model, to_space)
    if not convolution or model.name(convolution) not in ("CONV_2D", "DEPTHWISE_CONV_2D"):
        return
    to_batch, options = _before_reshapes(model, convolution), convolution.builtinOptions
    if not to_batch or model.name(to_batch) != "SPACE_TO_BATCH_ND":
        return
    block, pads, same_block, crops = map(model.integers, [*to_batch.inputs[1:], *to_space.inputs[1:]])
    if block is None or pads is None or crops is None or same_block is None or list(block) != list(same_block):
        return
    source, result, pads = to_batch.inputs[0], to_space.outputs[0], pads - crops
    steps = options.strideH, options.strideW, options.dilationHFactor, options.dilationWFactor
    if (
        options.padding == SAME_PADDING
        or set(steps) != {1}
        or pads.min() < 0
        or len(model.shape(source)) != len(block) + 2
    ):
        return
    # One axis of time becomes the width or the height, as it did for the convolution.
    added = [] if len(block) == 2 else [1] if model.shape(convolution.inputs[0])[1] == 1 else [2]
    pads = np.pad(pads, ((1, 1), (0, 0)))
    padded = model.tensor_like(source, model.shape(source) + pads.sum(axis=1))
    image = model.tensor_like(source, np.insert(model.shape(padded), added, 1))
    filtered = model.tensor_like(convolution.outputs[0], np.insert(model.shape(result), added, 1))
    dilated = copy.deepcopy(convolution)
    dilated.inputs[0], dilated.outputs[0] = image, filtered
    dilations = np.insert(block, [axis - 1 for axis in added], 1).tolist()
    dilated.builtinOptions.dilationHFactor, dilated.builtinOptions.dilationWFactor = dilations
    plain = [
        model.operator("PAD", [source, model.constant(pads)], padded),
        model.operator("RESHAPE", [padded, model.constant(model.shape(image))], image),
        dilated,
        model.operator("RESHAPE", [filtered, model.constant(model.shape(result))], result),
    ]
    model.replace(to_space, plain)


def _tile_by_concatenation(model: EditedModel, tile: Any) -> None:
    """Keras upsamples by TILE, which TFLite Micro lacks."""
    repeats, tensor, operators = model.integers(tile.inputs[1]), tile.inputs[0], []
    if repeats is None or repeats.max() > _MOST_CONCATENATED:
        return
    for axis in np.flatnonzero(repeats > 1).tolist():
        shape = model.shape(tensor)
        shape[axis] *= int(repeats[axis])
        parts, tensor = [tensor] * int(repeats[axis]), model.tensor_like(tensor, shape)
        operators.append(model.concatenation(parts, tensor, axis))
    shape_tensor = model.constant(model.shape(tensor))
    model.replace(tile, [*operators, model.operator("RESHAPE", [tensor, shape_tensor], tile.outputs[0])])


def _before_reshapes(model: EditedModel, operator: Any) -> Any:
    before = model.producer(operator.inputs[0])
    return _before_reshapes(model, before) if before and model.name(before) in _RESHAPES else before


def _split_relu6(model: EditedModel, operator: Any, ceiling: int) -> None:
    """Micro's RELU rescales, and its RELU6 does not."""
    result = operator.outputs[0]
    if ceiling == np.iinfo(np.int8).max:
        model.replace(operator, [model.operator("RELU", operator.inputs, result)])
        return
    rectified = model.tensor_like(result, model.shape(result))
    six = model.set_data(model.tensor_like(result, [1]), np.array([ceiling], np.int8))
    both = model.operator("RELU", operator.inputs, rectified), model.operator("MINIMUM", [rectified, six], result)
    model.replace(operator, list(both))
