"""Turn a caller's arrays into channels, checked as a file's channels are."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from vitalflow.errors import InputError
from vitalflow.recordings.mixing import mixed
from vitalflow.recordings.recording import Channel

MAX_COLUMNS = 16  # an array with more is taken to lie on its side


def array_channels(values: ArrayLike, fs: float, name: str, unit: str = "") -> list[Channel]:
    """Return a channel for each column of an array of shape (samples,) or (samples, columns).

    `name` is the argument in which the caller gave the array.
    """
    rate_hz = np.asarray(fs).item() if np.size(fs) == 1 else None
    if not isinstance(rate_hz, Real) or isinstance(rate_hz, bool):
        raise InputError(f"fs must be the sampling rate in Hz, and is {type(fs).__name__}: give it after `{name}`")
    array = _real_array(values, name)
    if array.ndim not in (1, 2) or 0 in array.shape[1:]:
        raise InputError(f"`{name}` must hold one row for each sample, and has shape {array.shape}")
    if array.ndim == 2 and array.shape[1] > MAX_COLUMNS:
        raise InputError(f"`{name}` has shape {array.shape}: transpose it, so that each row is a sample")
    return [Channel.from_array(column, float(rate_hz), name, unit) for column in np.atleast_2d(array.T)]


def array_channel(values: ArrayLike, fs: float, name: str, mix: bool = False) -> Channel:
    """Return the array as one channel. With `mix`, the columns of a stereo sound are averaged."""
    channels = array_channels(values, fs, name)
    if len(channels) == 1:
        return channels[0]
    if not mix:
        raise InputError(f"`{name}` has {len(channels)} columns: pass one of them")
    for column, channel in enumerate(channels):
        if _only_rises(channel):
            raise InputError(f"column {column} of `{name}` only rises, as times do: pass the sound alone")
    return mixed(channels, name, f"pass one column of `{name}`")


def _only_rises(channel: Channel) -> bool:
    steps = np.diff(channel.read())
    return bool((steps >= 0).all() and (steps > 0).sum() > 1)


def _real_array(values: ArrayLike, name: str) -> np.ndarray:
    """Return the values as an array of real numbers, with NaN for whatever is masked or None."""
    if isinstance(values, str) or hasattr(values, "__fspath__"):
        raise InputError(
            f"`{name}` must be samples, not a file: read them with open_recording(path).channels[0].read()"
        )
    array: np.ndarray
    try:
        if np.ma.isMaskedArray(values):
            array = np.ma.filled(np.ma.asarray(values, float), np.nan)
        else:
            array = np.asarray(values)
        if array.dtype == object:
            array = array.astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"`{name}` must be an array of numbers ({error})") from error
    if array.dtype.kind not in "biuf":  # booleans, integers, unsigned integers, floats
        raise InputError(f"`{name}` must be an array of real numbers, and holds {array.dtype.name}")
    return array


@contextmanager
def in_argument_words() -> Iterator[None]:
    """Reword refusals for a function's caller: where they name a command's option, name the argument."""
    try:
        yield
    except InputError as error:
        message = str(error).replace(" and --channel", "")
        error.args = (re.sub(r"--(fs|unit)\b", r"`\1`", message),)
        raise
