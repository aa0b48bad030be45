"""Find a recording's three axes, and read them at 20 Hz."""

import logging
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vitalflow.dsp.order import median
from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.select import Choice, Kind, channel_named, matching, settled
from vitalflow.recordings.units import FACTORS, STANDARD_GRAVITY, standard_unit
from vitalflow.studies.activity.features import BURST_SAMPLES, FS

log = logging.getLogger(__name__)
MIN_FS = 4
UNIT = "m/s²"
ACCELERATION = Kind("acceleration", (), UNIT, usual_rates=(MIN_FS, 2000))
GRAVITY_RANGE = (0.45, 1.8)  # of g: the length of a wrist's mean acceleration
BLOCK_BURSTS = 450
_SENSOR_WORDS = {"acc": "(?:acc|acel|beschleunigung|versnelling|加速度)", "gyr": "(?:gyr|giro)"}


def find_axes(recording: Recording, sensor: str = "acc") -> list[Channel]:
    """The x, y and z channels of the accelerometer ("acc") or the gyroscope ("gyr"); empty if there are none."""
    word = _SENSOR_WORDS.get(sensor, sensor)
    for pattern in (
        rf"^(?=.*{word}).*?(?:\b|{word}\w*?){{0}}\b",
        rf"^{sensor[0]} ?{{0}}$",
        *[r"^{0}(?: axis)?$"] * (sensor == "acc"),
    ):
        found = [matching(recording, Kind("", (pattern.format(axis),))) for axis in "xyz"]
        if len(counts := {len(channels) for channels in found}) == 1 and 0 not in counts:
            if counts != {1}:
                log.warning("of several sensors, %r and its fellows are used: --channel picks others", found[0][0].name)
            return [channels[0] for channels in found]
    return []


def select_axes(recording: Recording, choice: Choice) -> list[Channel]:
    """The accelerometer in m/s²."""
    axes = (
        [channel_named(recording, name.strip()) for name in choice.channel.split(",")]
        if choice.channel
        else find_axes(recording)
    )
    if not axes and [channel.name for channel in recording.channels] == [f"channel {n}" for n in (1, 2, 3)]:
        axes = recording.channels
    if len(axes) != 3:
        raise InputError(
            "three axes are needed: give --channel X,Y,Z from "
            f"{', '.join(repr(c.name) for c in recording.channels[:20])}"
        )
    return with_gravity_checked([settled(axis, replace(ACCELERATION, unit=None), choice) for axis in axes])


def with_gravity_checked(axes: list[Channel]) -> list[Channel]:
    """In m/s². Where no unit is stated, gravity tells which it is."""
    if len({axis.fs for axis in axes}) > 1 or axes[0].rate < MIN_FS:
        raise InputError(
            f"the three axes need one rate of at least {MIN_FS} Hz, and have {axes[0].rate:g} Hz: check --fs"
        )
    first = next(blocks_at_20_hz(axes), np.empty((0, 3)))
    pull = np.linalg.norm(first[: len(first) // FS * FS].reshape(-1, FS, 3).mean(axis=1), axis=1)
    typical = median(pull[np.isfinite(pull)]) / STANDARD_GRAVITY if np.isfinite(pull).any() else 0
    fitting = [unit for unit, size in FACTORS[UNIT].items() if GRAVITY_RANGE[0] <= typical * size <= GRAVITY_RANGE[1]]
    if not axes[0].unit and fitting:
        axes = [replace(axis, unit=fitting[0]) for axis in axes]
    elif not axes[0].unit:
        raise InputError(
            "the acceleration has no unit, and does not show the gravity that the model expects: "
            f"give --unit, one of {', '.join(FACTORS[UNIT])}"
        )
    elif standard_unit(axes[0].unit) not in fitting:
        log.warning("in %s the values do not show gravity, which the model expects: check --unit", axes[0].unit)
    return [settled(axis, ACCELERATION, Choice()) for axis in axes]


def blocks_at_20_hz(axes: list[Channel]) -> Iterator[np.ndarray]:
    """Whole bursts of the nearest samples. Filtering would shrink the spread, which is what the features measure."""
    ratio, samples = axes[0].rate / FS, min(axis.samples for axis in axes)
    count, size = int(samples / ratio + 1e-6), BLOCK_BURSTS * BURST_SAMPLES
    for start in range(0, count, size):
        index = np.rint(np.arange(start, min(start + size, count)) * ratio).astype(int).clip(0, samples - 1)
        yield np.column_stack([axis.read(index[0], index[-1] + 1)[index - index[0]] for axis in axes])
