"""Quantize a loaded Keras model, and run it beside the result.

Only the converting process imports this, since it imports TensorFlow.
"""

import logging
import re
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import tensorflow as tf

from vitalflow.embed import _keras_loading, _keras_mending, _keras_samples, _missing
from vitalflow.embed._ends import joined, parted
from vitalflow.embed._islands import TABLE, without_float_islands
from vitalflow.embed._keras_layers import LayerComparison, Runner, to_int8, to_real
from vitalflow.embed._keras_results import Call, LayerError, Outcome, Output
from vitalflow.embed._keras_samples import Samples
from vitalflow.embed._keras_stand_ins import highest_fill
from vitalflow.embed._keras_tracing import TracedModel, call_number
from vitalflow.embed.graph import read_graph
from vitalflow.embed.lowering import LOWERINGS
from vitalflow.embed.micro import micro_answers, micro_available
from vitalflow.embed.simplify import for_micro, simplified
from vitalflow.errors import InputError
from vitalflow.progress import progress

log = logging.getLogger(__name__)

_MOST_NAMED = 5  # layers, in one message
_SCALE_SAMPLES = 100  # enough to tell one unit from another
_MOST_SCALE_FACTOR = 5  # beside training. People differ by less, and the nearest units, g and m/s², by 9.8.


class _Calibration(NamedTuple):
    inputs: list[list[np.ndarray]]  # for each sample, with the states that the samples before it left
    fills: list[float]  # for each of attention's masks


def quantize(model: Any, samples: Samples) -> Outcome:
    """Convert the model to int8 throughout, and measure what that does to each output and layer."""
    traced = TracedModel(model, samples)
    split = _keras_samples.split(samples, is_a_stream=bool(traced.initial_states))
    calibrating_count = _keras_samples.count(split.calibrating)
    judged_count = _keras_samples.count(split.judged)

    log.info("Converting it, and calibrating on %d samples", calibrating_count)
    calibration = _calibration(traced, split.calibrating)
    function = traced.to_convert(calibration.fills)
    named_content = _keras_mending.with_copies_rescaled(_converted(function, traced.calls, calibration))
    content = _keras_mending.finished(named_content, traced.input_names, traced.output_names)
    _check_operators(content, named_content, traced.calls)

    log.info("Finding its layers in the converted model")
    unchanged = traced.to_convert(fills=None) if calibration.fills else function
    float_content = _converted(unchanged, traced.calls, calibration=None)

    log.info("Comparing int8 with float on %d samples", judged_count)
    outputs, layers = _compare(traced, Runner(float_content), Runner(named_content), split.judged)
    outputs = [one._replace(is_sigmoid=_is_sigmoid(end)) for one, end in zip(outputs, function.outputs, strict=False)]
    by_micro = _with_micros_answers(outputs, content, [split.judged[name] for name in traced.input_names])
    return Outcome(
        tflite=content,
        calibrating_count=calibrating_count,
        judged_count=judged_count,
        is_held_out=split.is_held_out,
        interpreter="TFLite Micro" if by_micro else "LiteRT",
        outputs=by_micro or outputs,
        layers=layers,
        changes=_changes(traced, calibration),
        doubts=_doubts_of_scale(traced, split.calibrating),
    )


def _calibration(traced: TracedModel, samples: Samples) -> _Calibration:
    inputs = []
    fills = []
    for run in traced.runs(samples, "running it in floats"):
        inputs.append(run.inputs)
        fills.append([highest_fill(scores) for scores in run.masked_scores])
    return _Calibration(inputs, np.min(fills, axis=0).tolist())


def _converted(function: Any, calls: list[Call], calibration: _Calibration | None) -> bytes:
    """Convert to int8, or without a calibration to float32."""
    converter = tf.lite.TFLiteConverter.from_concrete_functions([function])
    if calibration is not None:
        converter.optimizations = [tf.lite.Optimize.DEFAULT]
        converter.representative_dataset = lambda: progress(calibration.inputs, len(calibration.inputs), "calibrating")
        converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
        converter.inference_input_type = tf.int8
        converter.inference_output_type = tf.int8
    try:
        return bytes(converter.convert())
    except Exception as error:  # the converter has no one kind
        raise InputError(_why_not_converted(error, function, calls)) from error


def _why_not_converted(error: Exception, function: Any, calls: list[Call]) -> str:
    kinds = sorted(set(re.findall(r"'tf\.(\w+)' op is neither", str(error))))
    if kinds:
        cause = f"TFLite has no {', '.join(kinds)}"
        number = call_number(" ".join(one.name for one in function.graph.get_operations() if one.type in kinds))
    else:
        cause = _keras_loading.gist(error)
        number = call_number(str(error))
    where = "the model" if number is None else calls[number]
    return f"TensorFlow cannot convert {where} ({cause}): build that from other layers, or do it in your own code"


def _check_operators(content: bytes, named_content: bytes, calls: list[Call]) -> None:
    """Refuse operators that the compiler lacks, in int8 or left in floats, by the user's names for their layers."""
    operators = without_float_islands(read_graph(simplified(content)))
    missing = {operator.name for operator in operators} - {*LOWERINGS, TABLE}
    if not missing:
        return
    numbers = set()
    for kind, tensor_name in _keras_mending.all_operators(named_content):
        if kind in missing:
            numbers.add(call_number(tensor_name))
    named = [str(calls[number]) for number in sorted(number for number in numbers if number is not None)]
    if None in numbers:  # the converter gives an output's tensor a name of its own
        named.append("an output's last layer")
    more = f" and {len(named) - _MOST_NAMED} more" if len(named) > _MOST_NAMED else ""
    raise InputError(f"cannot compile {', '.join(named[:_MOST_NAMED])}{more}: {_missing.refusal(missing, LOWERINGS)}")


def _compare(
    traced: TracedModel, float_model: Runner, int8_model: Runner, judged: Samples
) -> tuple[list[Output], list[LayerError]]:
    comparison = LayerComparison(float_model, int8_model, traced.runs(judged, "finding the layers"))
    output_count = len(traced.output_names)
    states = traced.initial_states  # the int8 model's own, so that their errors build up as they will on a device
    float_answers = []
    int8_answers = []
    for run in traced.runs(judged, "comparing"):
        ends = int8_model.run(run.inputs[: len(judged)] + states)
        comparison.add(run)
        states = ends[output_count:]
        float_answers.append(run.outputs)
        int8_answers.append(ends[:output_count])
    outputs = []
    for number, name in enumerate(traced.output_names):
        of_float = np.array([answers[number] for answers in float_answers], np.float64)
        of_int8 = np.array([answers[number] for answers in int8_answers]).reshape(of_float.shape)
        outputs.append(Output(name, of_float, of_int8, is_sigmoid=False))
    return outputs, comparison.errors(traced.calls)


def _is_sigmoid(tensor: Any) -> bool:
    while tensor.op.type in ("Identity", "Reshape", "Squeeze"):
        tensor = tensor.op.inputs[0]
    return bool(tensor.op.type == "Sigmoid")


def _with_micros_answers(outputs: list[Output], content: bytes, inputs: list[np.ndarray]) -> list[Output] | None:
    """Return the outputs as TFLite Micro and so the C give them, or None where it cannot be had."""
    if not micro_available():
        return None
    graph = read_graph(content)
    stored = [
        to_int8(rows, end.tensor.scale, end.tensor.zero_point) for rows, end in zip(inputs, graph.inputs, strict=True)
    ]
    answers = micro_answers(for_micro(content), np.array([joined(sample) for sample in zip(*stored, strict=True)]))
    if answers is None:
        return None
    by_output = zip(*(parted(row, graph.outputs) for row in answers), strict=True)
    replaced = []
    for output, end, rows in zip(outputs, graph.outputs, by_output, strict=True):
        reals = to_real(np.array(rows), end.tensor.scale, end.tensor.zero_point)
        replaced.append(output._replace(of_int8=reals.reshape(output.of_float.shape)))
    return replaced


def _changes(traced: TracedModel, calibration: _Calibration) -> list[str]:
    changes = []
    if traced.unrolled_steps > 1:
        changes.append(f"The recurrent layers are unrolled into {traced.unrolled_steps} steps, each with its own code.")
    if traced.initial_states:
        changes.append("The model keeps its state between calls, so the samples were taken as one stream, in order.")
    if calibration.fills:
        changes.append("Attention's masked scores are set just low enough to vanish, since int8 has no minus infinity.")
    return changes


def _doubts_of_scale(traced: TracedModel, samples: Samples) -> list[str]:
    """Compare the samples with training's at the first layer that remembers those, if there is one."""
    for layer, call in zip(traced.layers, traced.calls, strict=True):
        if not (_keras_loading.remembers_its_input(layer) and call.sources):
            continue
        runs = islice(traced.runs(samples, "checking the scale"), _SCALE_SAMPLES)
        given = np.concatenate([run.layers[call.sources[0]] for run in runs])
        factor = _keras_loading.size_beside_training(layer, given)
        if 1 / _MOST_SCALE_FACTOR <= factor <= _MOST_SCALE_FACTOR:
            return []
        return [
            f"The samples look out of scale: at {call} they are {factor:.3g} times as far from the mean as in "
            "training. Give them in the same unit, and with the same preprocessing."
        ]
    return []
