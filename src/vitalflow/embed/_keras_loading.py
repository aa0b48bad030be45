"""Load a Keras file in safe mode, and check samples against what the model remembers of its training.

Only the converting process imports this, since it imports TensorFlow.
"""

import io
import json
import re
import zipfile
from pathlib import Path
from typing import Any

import keras
import numpy as np

from vitalflow.embed._keras_archive import ACTIVATION_KEYS, CONFIG, WEIGHTS, keras_activation
from vitalflow.errors import InputError

_OTHER_PRECISIONS = ("float16", "bfloat16", "mixed_float16", "mixed_bfloat16", "float64")
_QUOTED_CHARACTERS = 200


def load(content: bytes, scratch: Path) -> Any:
    """Load a file that has been checked, to compute in float32, which is all that the converter quantizes."""
    path = scratch / "model.keras"
    with zipfile.ZipFile(io.BytesIO(content)) as archive, zipfile.ZipFile(path, "w") as plain:
        plain.writestr(CONFIG, json.dumps(json.loads(archive.read(CONFIG), object_hook=_for_inference)))
        plain.writestr(WEIGHTS, archive.read(WEIGHTS))
    try:
        return keras.saving.load_model(path, compile=False, safe_mode=True)
    except Exception as error:  # Keras and h5py have many kinds
        raise InputError(
            f"Keras {keras.__version__} cannot load the model in safe mode ({gist(error)}): "
            "save it again with this version, from Keras's own layers"
        ) from error


def _for_inference(settings: dict[str, Any]) -> dict[str, Any]:
    """Return an object of the configuration with float32 for other precisions, and without what only trains."""
    settings.pop("compile_config", None)
    is_a_policy = set(settings) == {"name"}
    type_key = "name" if is_a_policy else "dtype"
    if settings.get(type_key) in _OTHER_PRECISIONS:
        settings[type_key] = "float32"
    for key in ACTIVATION_KEYS:
        if name := keras_activation(settings.get(key)):
            settings[key] = name
    if "recurrent_dropout" in settings:  # Keras draws these masks even when it does not use them
        settings["dropout"] = 0.0
        settings["recurrent_dropout"] = 0.0
    return settings


def gist(error: BaseException) -> str:
    """Return the start of what first went wrong, on one line. Keras wraps that in pages of configuration."""
    while error.__context__ is not None and not error.__suppress_context__:
        error = error.__context__
    text = re.sub(r"\x1b\[\d+m", "", str(error))  # Keras's bold type
    text = re.sub(r"(?s)^\S+: error: ([^\n]*).*", r"\1", text)  # the converter's places in TensorFlow's source
    return repr(" ".join(text.split())[:_QUOTED_CHARACTERS])


def remembers_its_input(layer: Any) -> bool:
    """Tell whether a layer holds the mean and variance of the channels that it was given in training."""
    if not isinstance(layer, keras.layers.BatchNormalization | keras.layers.Normalization):
        return False
    if getattr(layer, "invert", False):
        return False
    means, variances = _moments(layer)
    is_untrained = not means.any() and (variances == 1).all()
    return not is_untrained and variances.sum() > 0


def size_beside_training(layer: Any, given: np.ndarray) -> float:
    """Return how far these inputs of such a layer lie from training's means, in training's standard deviations."""
    means, variances = _moments(layer)
    if isinstance(layer, keras.layers.BatchNormalization):
        given = np.moveaxis(given, layer.axis, -1)
    return float(np.sqrt(np.square(given - means).mean() / variances.mean()))


def _moments(layer: Any) -> tuple[np.ndarray, np.ndarray]:
    if isinstance(layer, keras.layers.BatchNormalization):
        return np.asarray(layer.moving_mean.numpy()), np.asarray(layer.moving_variance.numpy())
    return np.asarray(layer.mean), np.asarray(layer.variance)
