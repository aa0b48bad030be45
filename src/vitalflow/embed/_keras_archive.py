"""Look into a .keras file without Keras: refuse what would run code, and list the model's inputs."""

import io
import json
import re
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from vitalflow.errors import InputError

HDF5_MARK = b"\x89HDF\r\n\x1a\n"
CONFIG = "config.json"
WEIGHTS = "model.weights.h5"
ACTIVATION_KEYS = ("activation", "recurrent_activation")
_MOST_UNPACKED_BYTES = 1 << 30  # with an optimizer's state, still far beyond any microcontroller
_SAVE_AGAIN = 'load it where you trust it, and save it with Keras 3 as `model.save("model.keras")`'
# The parts of Keras that describe a network. Others, such as keras.utils, have functions that reach files and hosts.
_NETWORK_MODULES = re.compile(
    r"keras(\.src)?(\.(layers|models|ops|activations|initializers|regularizers|constraints|dtype_policies)(\.\w+)*)?"
)
_FUNCTION_MODULES = re.compile(r"keras(\.src)?\.(ops|activations)(\.\w+)*")
# Keras saves activation=tf.nn.relu and its like, but cannot load them. These are its own names for the same functions.
_TENSORFLOW_ACTIVATIONS = {
    **{name: name for name in ("relu", "relu6", "leaky_relu", "sigmoid", "tanh", "swish")},
    "softmax_v2": "softmax",
}
_WRAPPERS_OF_CODE = ("TFSMLayer", "TorchModuleWrapper", "JaxLayer", "FlaxLayer")
_READERS_OF_FILES = ("StringLookup", "IntegerLookup", "TextVectorization", "FeatureSpace")
_USE_KERAS_LAYERS = "Build the same from Keras's own layers and keras.ops, copy the weights, and save it again"


class ModelInput(NamedTuple):
    """One input of a Keras model."""

    name: str
    shape: tuple[int | None, ...]  # of one sample, so without the batch. None is a length that is left open.


def checked_inputs(content: bytes, file_name: str) -> list[ModelInput]:
    """Return the inputs of the model in a .keras file. Refuse a file that is damaged, or needs more than Keras."""
    if content.startswith(HDF5_MARK):
        raise InputError(f"{file_name} is in the legacy HDF5 format, which has no safe mode: {_SAVE_AGAIN}")
    try:
        model = _read_config(content, file_name)
        for owner, entry in _objects(model, owner="the model"):
            _check_is_keras_own(entry, f"in {file_name}, {owner}")
        return _inputs(model, file_name)
    except InputError:
        raise
    except Exception as error:  # zipfile, zlib and a configuration of any shape raise almost anything
        raise InputError(f"{file_name} is damaged, cut short or no .keras file: save or copy it again") from error


def keras_activation(entry: Any) -> str | None:
    """Return Keras's name for an entry of the configuration, if that is one of TensorFlow's activations."""
    if not isinstance(entry, dict) or entry.get("class_name") != "function":
        return None
    is_tensorflows = str(entry.get("module")).startswith("tensorflow.python.ops.")
    return _TENSORFLOW_ACTIVATIONS.get(str(entry.get("config"))) if is_tensorflows else None


def _read_config(content: bytes, file_name: str) -> Any:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(member.file_size for member in archive.infolist()) > _MOST_UNPACKED_BYTES:
            raise InputError(f"{file_name} unpacks to more than a gigabyte, which no microcontroller holds")
        if archive.testzip() is not None:
            raise zipfile.BadZipFile("a checksum is wrong")
        for needed in (CONFIG, WEIGHTS):
            if needed not in archive.namelist():
                raise InputError(f"{file_name} holds no {needed}: {_SAVE_AGAIN}")
        return json.loads(archive.read(CONFIG))


def _objects(value: Any, owner: str) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield each object that Keras would make from this configuration, with the layer that it belongs to."""
    if isinstance(value, dict):
        settings = value.get("config")
        if isinstance(settings, dict) and "name" in settings and "trainable" in settings:
            owner = repr(settings["name"])
        if "class_name" in value:
            yield owner, value
        value = [part for key, part in value.items() if _is_loaded(key, part)]
    if isinstance(value, list):
        for part in value:
            yield from _objects(part, owner)


def _is_loaded(key: str, part: Any) -> bool:
    """Tell whether Keras will be given this part. It gets no loss, so one of the user's own does no harm."""
    is_renamed = key in ACTIVATION_KEYS and keras_activation(part) is not None
    return key != "compile_config" and not is_renamed


def _check_is_keras_own(entry: dict[str, Any], where: str) -> None:
    kind = entry["class_name"]
    module = entry.get("module") or ""
    if kind == "__lambda__":
        raise InputError(f"{where} is a Lambda with Python code, which is never run. {_USE_KERAS_LAYERS}")
    if kind in _WRAPPERS_OF_CODE:
        raise InputError(f"{where} is a {kind}, which holds code that is never run. {_USE_KERAS_LAYERS}")
    if kind in _READERS_OF_FILES:
        raise InputError(f"{where} is a {kind}, which has no int8 form: save the model from the layer after it")
    if kind == "function" and not _FUNCTION_MODULES.fullmatch(module):
        function = entry.get("config")
        raise InputError(f"{where} calls the custom function {function!r}, which is never run. {_USE_KERAS_LAYERS}")
    is_plain_value = kind.startswith("__") or "module" not in entry  # such as __tuple__
    if not is_plain_value and not _NETWORK_MODULES.fullmatch(module):
        raise InputError(f"{where} needs the custom class {kind!r}, whose code is never run. {_USE_KERAS_LAYERS}")


def _inputs(model: dict[str, Any], file_name: str) -> list[ModelInput]:
    layers = model["config"].get("layers", [])
    entries = [layer["config"] for layer in layers if layer["class_name"] == "InputLayer"]
    if not entries:
        raise InputError(f"the model in {file_name} states no input: start it with keras.Input, and save it again")
    inputs = []
    for entry in entries:
        name = str(entry["name"])
        if not str(entry["dtype"]).startswith(("float", "bfloat")):
            raise InputError(
                f"the input {name!r} of {file_name} is {entry['dtype']}, and only real numbers can be quantized: "
                "give the model a float32 input, and look up any embedding before it"
            )
        batch_shape = entry.get("batch_shape") or entry["batch_input_shape"]  # the latter is Keras 2's
        inputs.append(ModelInput(name, tuple(None if size is None else int(size) for size in batch_shape[1:])))
    return inputs
