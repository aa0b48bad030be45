"""Find a recording's three axes, settle their unit, and read them at 20 Hz."""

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
BLOCK_BURSTS = 450  # an hour is read at a time, so that a long recording needs no more memory
_AXIS_NAMES = "xyz"
_UNNAMED_AXES = ["channel 1", "channel 2", "channel 3"]  # what three columns without a header are called
_SENSOR_WORDS = {"acc": "(?:acc|acel|beschleunigung|versnelling|加速度)", "gyr": "(?:gyr|giro)"}
_MOST_NAMES_LISTED = 20  # in an error message


def find_axes(recording: Recording, sensor: str = "acc") -> list[Channel]:
    """Find the x, y and z channels of the accelerometer ("acc") or the gyroscope ("gyr") by their names.

    The list is empty if there are none.
    """
    for pattern in _name_patterns(sensor):
        kinds = [Kind("", (pattern.format(axis=axis),)) for axis in _AXIS_NAMES]
        xs, ys, zs = (matching(recording, kind) for kind in kinds)
        if xs and len(xs) == len(ys) == len(zs):
            if len(xs) > 1:
                log.warning("of several sensors, %r and its fellows are used: --channel picks others", xs[0].name)
            return [xs[0], ys[0], zs[0]]
    return []


def _name_patterns(sensor: str) -> list[str]:
    """List the ways to name a sensor's channel, surest first. `{axis}` stands for x, y or z."""
    word = _SENSOR_WORDS.get(sensor, sensor)
    patterns = [
        rf"^(?=.*{word}).*?(?:\b|{word}\w*?){{axis}}\b",  # "acc x", "accelx", "x acceleration"
        rf"^{sensor[0]} ?{{axis}}$",  # "ax", "g x"
    ]
    if sensor == "acc":
        patterns.append(r"^{axis}(?: axis)?$")  # "x", "x axis"
    return patterns


def select_axes(recording: Recording, choice: Choice) -> list[Channel]:
    """Return the accelerometer's three channels in m/s², heeding the user's choice of channels, rate and unit."""
    if choice.channel:
        axes = [channel_named(recording, name.strip()) for name in choice.channel.split(",")]
    else:
        axes = find_axes(recording)
    names = [channel.name for channel in recording.channels]
    if not axes and names == _UNNAMED_AXES:
        axes = recording.channels
    if len(axes) != len(_AXIS_NAMES):
        listed = ", ".join(repr(name) for name in names[:_MOST_NAMES_LISTED])
        raise InputError(f"three axes are needed: give --channel X,Y,Z from {listed}")
    # Only the rate is settled here, since gravity may yet have to tell the unit.
    in_any_unit = replace(ACCELERATION, unit=None)
    return with_gravity_checked([settled(axis, in_any_unit, choice) for axis in axes])


def with_gravity_checked(axes: list[Channel]) -> list[Channel]:
    """Convert the axes to m/s², checking that they show gravity. Where no unit is stated, gravity tells which it is."""
    rates = {axis.fs for axis in axes}
    if len(rates) > 1 or axes[0].rate < MIN_FS:
        raise InputError(
            f"the three axes need one rate of at least {MIN_FS} Hz, and have {axes[0].rate:g} Hz: check --fs"
        )
    stated_unit = axes[0].unit
    fitting_units = _units_that_show_gravity(axes)
    if stated_unit:
        if standard_unit(stated_unit) not in fitting_units:
            log.warning("in %s the values do not show gravity, which the model expects: check --unit", stated_unit)
    elif fitting_units:
        axes = [replace(axis, unit=fitting_units[0]) for axis in axes]
    else:
        raise InputError(
            "the acceleration has no unit, and does not show the gravity that the model expects: "
            f"give --unit, one of {', '.join(FACTORS[UNIT])}"
        )
    return [settled(axis, ACCELERATION, Choice()) for axis in axes]


def _units_that_show_gravity(axes: list[Channel]) -> list[str]:
    """List the units in which the usual mean acceleration of a second, in the first block, is about 1 g."""
    block = next(blocks_at_20_hz(axes), np.empty((0, 3)))
    whole_seconds = len(block) // FS
    by_second = block[: whole_seconds * FS].reshape(-1, FS, 3)
    # Movement to and fro cancels in a second's mean, which leaves gravity.
    pulls = np.linalg.norm(by_second.mean(axis=1), axis=1)
    pulls = pulls[np.isfinite(pulls)]
    if not len(pulls):
        return []
    usual_pull = median(pulls) / STANDARD_GRAVITY
    least_g, most_g = GRAVITY_RANGE
    return [unit for unit, factor in FACTORS[UNIT].items() if least_g <= usual_pull * factor <= most_g]


def blocks_at_20_hz(axes: list[Channel]) -> Iterator[np.ndarray]:
    """Yield the axes at 20 Hz, in blocks of (samples, 3). Every block but the last holds whole 8 s bursts.

    Each value is the nearest sample's. Filtering would shrink the spread, which is what the features measure.
    """
    stride = axes[0].rate / FS
    source_samples = min(axis.samples for axis in axes)
    total_samples = int(source_samples / stride + 1e-6)  # so that rounding cannot cost the last sample
    block_samples = BLOCK_BURSTS * BURST_SAMPLES
    for start in range(0, total_samples, block_samples):
        stop = min(start + block_samples, total_samples)
        nearest = np.rint(np.arange(start, stop) * stride).astype(int)
        nearest = nearest.clip(0, source_samples - 1)
        stretches = (axis.read(nearest[0], nearest[-1] + 1) for axis in axes)
        yield np.column_stack([stretch[nearest - nearest[0]] for stretch in stretches])
