"""Read the samples that a Keras model is calibrated with, and say what looks wrong with them."""

import io
from typing import NamedTuple

import numpy as np

from vitalflow.embed._keras_archive import ModelInput
from vitalflow.errors import InputError

Samples = dict[str, np.ndarray]  # float32 by the input's name, with one sample in each row

_FEWEST_ADVISED = 100  # TensorFlow's advice is 100 to 500
_FEWEST_TO_SPLIT = 50  # leaves ten to judge by
_HELD_OUT_SHARE = 0.2
_MOST_CALIBRATING = 2000  # more hardly move a range, and take minutes
_MOST_JUDGED = 500  # gives a share of equal classes to within about two points
_COMMON_PERCENTILES = (1, 99)
_FEWEST_STEPS = 16  # of int8's 255. A signal on fewer has four bits or less.
_MOST_CHANNELS_COMPARED = 64  # a longer last axis is time, or a spectrum
INT8_STEPS = 255


class Split(NamedTuple):
    """The samples that set the scales, and those that the result is judged on."""

    calibrating: Samples
    judged: Samples
    is_held_out: bool  # whether the judged ones are others than the calibrating ones


def count(samples: Samples) -> int:
    return len(next(iter(samples.values())))


def how_to_save(inputs: list[ModelInput]) -> str:
    """Say how to write a file of samples for these inputs."""
    if len(inputs) == 1:
        return f'save a few hundred real inputs with `np.save("samples.npy", x)`, x of shape {_shape_text(inputs[0])}'
    shapes = " and ".join(f"{one.name!r} of shape {_shape_text(one)}" for one in inputs)
    return f"save a few hundred real inputs with `np.savez`, by name: {shapes}"


def read_samples(content: bytes, file_name: str, inputs: list[ModelInput]) -> Samples:
    """Return the samples in a .npy or .npz file, in the shapes of the inputs, or refuse them."""
    arrays = _by_input(_load(content, file_name, inputs), file_name, inputs)
    samples = {}
    for one in inputs:
        where = file_name if len(inputs) == 1 else f"{one.name!r} in {file_name}"
        samples[one.name] = _usable(_shaped(arrays[one.name], one, where), where)
    if len({len(rows) for rows in samples.values()}) > 1:
        counts = ", ".join(f"{len(rows)} of {name!r}" for name, rows in samples.items())
        raise InputError(f"{file_name} needs as many samples of each input, and has {counts}")
    return samples


def split(samples: Samples, is_a_stream: bool) -> Split:
    """Set some samples aside where there are enough: all through the file, or the end of a stream."""
    total = count(samples)
    if total < _FEWEST_TO_SPLIT:
        return Split(samples, samples, is_held_out=False)
    judged_count = min(round(total * _HELD_OUT_SHARE), _MOST_JUDGED)
    # A shuffle, since every fifth sample of five classes in turn would be of one class. This generator never changes.
    order = np.arange(total) if is_a_stream else np.random.RandomState(0).permutation(total)
    calibrating = order[:-judged_count][:_MOST_CALIBRATING]
    judged = order[-judged_count:]
    return Split(_rows(samples, calibrating), _rows(samples, judged), is_held_out=True)


def doubts(samples: Samples) -> list[str]:
    """List what looks wrong with samples that can be used all the same."""
    found = []
    total = count(samples)
    distinct = len({b"".join(rows[number].tobytes() for rows in samples.values()) for number in range(total)})
    if distinct < _FEWEST_ADVISED:
        counted = f"{total}" if distinct == total else f"{distinct} different, of {total}"
        found.append(
            f"The samples are few ({counted}), so real inputs may exceed their range and be clipped. "
            f"Give {_FEWEST_ADVISED} or more, of every class and loudness."
        )
    for name, rows in samples.items():
        found += _doubts_of_scale(name, rows)
    return found


def _doubts_of_scale(name: str, rows: np.ndarray) -> list[str]:
    """Say why an input's one scale would leave its signal too few steps."""
    lowest = float(rows.min())
    highest = float(rows.max())
    step = (max(highest, 0) - min(lowest, 0)) / INT8_STEPS  # an int8 range always includes 0
    least_span = _FEWEST_STEPS * step
    if highest - lowest < least_span:
        return [
            f"The samples of {name!r} lie between {lowest:.4g} and {highest:.4g}, and an int8 range includes 0, so "
            "they use few of its steps. Subtract their offset before the model, in training too."
        ]
    low, high = np.percentile(rows, _COMMON_PERCENTILES)
    if 0 < high - low < least_span:
        return [
            f"The samples of {name!r} reach from {lowest:.4g} to {highest:.4g}, though 98% of their values lie between "
            f"{low:.4g} and {high:.4g}. Clip or drop the outliers, which take most of int8's steps."
        ]
    if rows.shape[-1] > _MOST_CHANNELS_COMPARED:
        return []
    spans = np.ptp(rows.reshape(-1, rows.shape[-1]), axis=0)
    faint = np.flatnonzero((spans > 0) & (spans < least_span))
    if len(faint) and len(rows) > 1:
        return [
            f"Channel {faint[0]} of {name!r} spans {spans[faint[0]]:.4g} and the whole input {highest - lowest:.4g}, "
            "but they share one int8 scale. Bring the channels to like ranges before the model, in training too."
        ]
    return []


def _load(content: bytes, file_name: str, inputs: list[ModelInput]) -> np.ndarray | dict[str, np.ndarray]:
    try:
        loaded = np.load(io.BytesIO(content), allow_pickle=False)
        return loaded if isinstance(loaded, np.ndarray) else {name: np.asarray(loaded[name]) for name in loaded.files}
    except Exception as error:  # NumPy, zipfile and zlib each have their own
        holds_objects = "Object arrays" in str(error)
        fault = "holds pickled objects, which are never loaded" if holds_objects else "is damaged, or no .npy or .npz"
        raise InputError(f"{file_name} {fault}: {how_to_save(inputs)}") from error


def _by_input(
    loaded: np.ndarray | dict[str, np.ndarray], file_name: str, inputs: list[ModelInput]
) -> dict[str, np.ndarray]:
    if isinstance(loaded, np.ndarray):
        if len(inputs) > 1:
            raise InputError(f"the model has {len(inputs)} inputs, and {file_name} one array: {how_to_save(inputs)}")
        return {inputs[0].name: loaded}
    if len(inputs) == len(loaded) == 1:
        return {inputs[0].name: next(iter(loaded.values()))}
    missing = [one.name for one in inputs if one.name not in loaded]
    if missing and len(inputs) == 1:
        raise InputError(f"{file_name} has the arrays {list(loaded)}, and only one is wanted: {how_to_save(inputs)}")
    if missing:
        raise InputError(f"{file_name} has no array {missing[0]!r}, only {list(loaded)}: {how_to_save(inputs)}")
    return loaded


def _shaped(array: np.ndarray, wanted: ModelInput, where: str) -> np.ndarray:
    """Return the array with a sample in each row. A last axis of 1 may be missing, and a batch of 1 be there."""
    readings = [array, array[..., None]]
    if array.ndim > 1 and array.shape[1] == 1:
        readings.append(array[:, 0])
    for reading in readings:
        if reading.ndim and _fits(reading.shape[1:], wanted):
            return reading
    advice = "with a sample in each row"
    if _fits(array.shape, wanted):
        advice = "so this looks like one sample: stack a few hundred"
    elif array.ndim > 2 and _fits(np.moveaxis(array, 1, -1).shape[1:], wanted):
        advice = "with the channels last: use np.moveaxis(x, 1, -1)"
    raise InputError(f"{where} has the shape {array.shape}, and the model needs {_shape_text(wanted)}, {advice}")


def _fits(shape: tuple[int, ...], wanted: ModelInput) -> bool:
    if len(shape) != len(wanted.shape):
        return False
    return all(needed in (size, None) for size, needed in zip(shape, wanted.shape, strict=True))


def _usable(array: np.ndarray, where: str) -> np.ndarray:
    """Return the samples as float32, or refuse those from which no scale can be had."""
    if array.dtype.kind not in "fiub":
        raise InputError(f"{where} holds values of type {array.dtype}: save real numbers, such as float32")
    if array.size == 0:
        raise InputError(f"{where} is empty: give a few hundred real inputs")
    with np.errstate(over="ignore"):
        rows = np.ascontiguousarray(array, np.float32)
    spoilt = np.flatnonzero(~np.isfinite(rows).reshape(len(rows), -1).all(axis=1))
    if len(spoilt):
        raise InputError(
            f"{where} has NaN or infinity in {len(spoilt)} of its {len(rows)} samples, first in row {spoilt[0]}: "
            "drop those, or fill their gaps as the device will"
        )
    if rows.min() == rows.max():
        raise InputError(f"{where} is constant, at {rows.min():g}, which gives no range: give real inputs")
    return rows


def _rows(samples: Samples, numbers: np.ndarray) -> Samples:
    return {name: rows[numbers] for name, rows in samples.items()}


def _shape_text(one: ModelInput) -> str:
    sizes = ["any" if size is None else str(size) for size in one.shape]
    return f"({', '.join(['samples', *sizes])})"
