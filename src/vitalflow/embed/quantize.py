"""Full-integer conversion of a Keras model."""

import contextlib
import io
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np


def to_int8(model: Any, calibration: np.ndarray) -> bytes:
    """Convert a Keras model to TFLite in int8 throughout, with scales that suit the `calibration` inputs.

    The model needs a fixed batch of 1: with a free batch, dilation converts to operators that TFLite Micro gets wrong.
    """
    import tensorflow as tf

    def calibration_batches() -> Iterator[list[np.ndarray]]:
        for row in calibration:
            yield [row[None].astype(np.float32)]

    converter = tf.lite.TFLiteConverter.from_keras_model(model)
    converter.optimizations = [tf.lite.Optimize.DEFAULT]
    converter.representative_dataset = calibration_batches
    converter.target_spec.supported_ops = [tf.lite.OpsSet.TFLITE_BUILTINS_INT8]
    converter.inference_input_type = tf.int8
    converter.inference_output_type = tf.int8
    with contextlib.redirect_stdout(io.StringIO()), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return _without_names(converter.convert())


def _without_names(content: bytes) -> bytes:
    """Drop tensor names and metadata, which would take kilobytes of flash and which no interpreter needs."""
    import flatbuffers
    from ai_edge_litert.schema_py_generated import ModelT

    model = ModelT.InitFromPackedBuf(content)
    for entry in model.metadata or []:
        model.buffers[entry.buffer].data = None
    model.metadata = None
    model.signatureDefs = None
    for number, tensor in enumerate(model.subgraphs[0].tensors):
        tensor.name = f"t{number}"
    builder = flatbuffers.Builder()
    builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
    return bytes(builder.Output())
