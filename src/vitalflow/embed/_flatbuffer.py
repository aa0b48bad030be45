"""Unpack a .tflite file, wherever in it the weights are kept."""

from typing import Any

import numpy as np
from ai_edge_litert import schema_py_generated as schema

from vitalflow.errors import InputError

_LEAST_OFFSET = 2  # the schema keeps 0 and 1 for buffers that are not after the flatbuffer


def unpacked(content: bytes) -> Any:
    """Return the schema's ModelT, with any weights from after the flatbuffer moved into their buffers."""
    model = schema.ModelT.InitFromPackedBuf(content)
    for buffer in model.buffers:
        if buffer.offset < _LEAST_OFFSET:
            continue
        if buffer.offset + buffer.size > len(content):
            raise InputError("the TFLite model is cut short: some weights lie beyond its end. Convert or copy it again")
        buffer.data = np.frombuffer(content, np.uint8, buffer.size, buffer.offset)
        buffer.offset = 0
        buffer.size = 0
    if any(getattr(tensor, "externalBuffer", 0) for graph in model.subgraphs for tensor in graph.tensors or []):
        raise InputError("the TFLite model keeps weights in another file: convert it with its weights inside")
    return model


def has_weights_after_it(content: bytes) -> bool:
    """Tell whether any weights follow the flatbuffer, where TFLite Micro does not look for them."""
    model = schema.Model.GetRootAs(content)
    return any(model.Buffers(number).Offset() >= _LEAST_OFFSET for number in range(model.BuffersLength()))
