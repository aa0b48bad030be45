"""Find a recording's three axes, settle their unit, and read them at 20 Hz."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vitalflow.dsp.order import median
from vitalflow.errors import InputError
from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.select import Choice, Kind, channel_named, lead_kind, matching, settled
from vitalflow.studies.activity import _axis_names
from vitalflow.studies.activity._checks import UNITS, Checked, checked
from vitalflow.studies.activity._gravity import PULL_RANGE_G, fitting_per_g, stated_per_g
from vitalflow.studies.activity._seconds import Seconds, summed_up
from vitalflow.studies.activity.features import BURST_SAMPLES, FS

log = logging.getLogger(__name__)
MIN_FS = 4
UNIT = "m/s²"
ACCELERATION = Kind("acceleration", (), UNIT, usual_rates=(MIN_FS, 2000))
GRAVITY_RANGE = PULL_RANGE_G  # of g: the length of a wrist's mean acceleration
BLOCK_BURSTS = 450  # an hour is read at a time, so that a long recording needs no more memory
_AXES = 3
_UNNAMED_AXES = ["channel 1", "channel 2", "channel 3"]  # what three columns without a header are called
_MOST_NAMES_LISTED = 20  # in an error message
_NO_UNIT = r"|-|counts?|adc|adu|lsb|raw|bits?|a\.?u\.?|n/?a|nu|none|no[ _]?units?"  # these leave it to gravity
_SLEEPING_FORMAT = "ActiGraph"  # its idle sleep mode repeats the last reading while the device lies still
_HOLDS_GRAVITY = 0.5  # of gravity's size: axes that pull along it by more hold it already
_SAME_DIRECTION = 0.9  # a cosine


def find_axes(recording: Recording, sensor: str = "acc") -> list[Channel]:
    """Find the x, y and z channels of the accelerometer ("acc") or the gyroscope ("gyr") by their names.

    The list is empty if there are none. Of several sensors, it has the likeliest by name.
    """
    return next(iter(_axis_names.sensors(recording, sensor)), [])


def select_axes(recording: Recording, choice: Choice) -> list[Channel]:
    """Return the accelerometer's three channels in m/s², heeding the user's choice of channels, rate and unit.

    Gravity is added if the file has it in channels of its own, and where the sensor was dead there are gaps.
    """
    candidates = _candidates(recording, choice)
    used, result = _best_of(candidates, recording, choice)
    # An acceleration with gravity and one without are the same sensor's.
    rivals = [axes for axes in candidates if _axis_names.lacks_gravity(axes) <= _axis_names.lacks_gravity(used)]
    if len(rivals) > 1:
        log.warning("of several sensors, %r and its fellows are used: --channel picks others", used[0].name)
    return _with_warnings_logged(result)


def with_gravity_checked(axes: list[Channel]) -> list[Channel]:
    """Convert the axes to m/s², checking that they show gravity. Where no unit is stated, gravity tells which it is.

    Where the sensor was dead, they have gaps.
    """
    return _with_warnings_logged(_checked(_in_one_unit(axes), sleeps=False))


def _candidates(recording: Recording, choice: Choice) -> list[list[Channel]]:
    """List the sets of three channels that may be the accelerometer's, the likeliest first."""
    names = [channel.name for channel in recording.channels]
    if choice.channel:
        candidates = [[channel_named(recording, name.strip()) for name in choice.channel.split(",")]]
    elif names == _UNNAMED_AXES:
        candidates = [recording.channels]
    else:
        candidates = _axis_names.sensors(recording, "acc")
    if candidates and len(candidates[0]) == len({axis.name for axis in candidates[0]}) == _AXES:
        return candidates
    listed = ", ".join(repr(name) for name in names[:_MOST_NAMES_LISTED])
    too_few = "; as these are too few, export the recording again with all three" if len(names) < _AXES else ""
    raise InputError(f"{_what_else(recording)}three axes are needed: give --channel X,Y,Z from {listed}{too_few}")


def _what_else(recording: Recording) -> str:
    """Begin a refusal with what the file holds in place of acceleration, where its format or names tell."""
    if _axis_names.sensors(recording, "acc"):
        return ""
    if recording.format.startswith("audio"):
        return "this is a sound. For acceleration, "
    measure = "an ECG" if matching(recording, lead_kind("II")) else _axis_names.other_measure(recording.channels)
    return f"the names show {measure}, and no acceleration. If it is there, " if measure else ""


def _best_of(candidates: list[list[Channel]], recording: Recording, choice: Choice) -> tuple[list[Channel], Checked]:
    """Return the first candidate that shows gravity, or else the first usable one, with the result of its check."""
    usable = []
    refusals = []
    for axes in candidates:
        try:
            result = _checked(_whole_acceleration(axes, recording, choice), _SLEEPING_FORMAT in recording.format)
        except InputError as refusal:
            refusals.append(refusal)
            continue
        if result.shows_gravity:
            return axes, result
        usable.append((axes, result))
    if not usable:
        raise refusals[0]
    return usable[0]


def _whole_acceleration(axes: list[Channel], recording: Recording, choice: Choice) -> list[Channel]:
    """Return the axes with a known rate and one unit, and with the file's gravity added if they lack it."""
    measure = _axis_names.other_measure(axes)
    if measure and not _axis_names.is_named_acceleration(axes):
        names = ", ".join(repr(axis.name) for axis in axes)
        raise InputError(f"by their names, {names} hold {measure}: give --channel the accelerometer's X,Y,Z")
    # Only the rate is settled here, since gravity may yet have to tell the unit.
    in_any_unit = replace(ACCELERATION, unit=None)
    axes = _in_one_unit([settled(axis, in_any_unit, choice) for axis in axes])
    gravity = _axis_names.gravity_beside(recording, axes)
    is_sampled_alike = all(part.samples == axes[0].samples and not part.fault for part in gravity)
    if not gravity or not is_sampled_alike:
        return axes
    return _with_gravity(_axis_names.in_axis_order(axes), [replace(part, fs=axes[0].fs) for part in gravity])


def _with_gravity(axes: list[Channel], gravity: list[Channel]) -> list[Channel]:
    """Add gravity's channels to the axes, unless those hold it already."""
    of_axes = summed_up(blocks_at_20_hz(axes))
    of_gravity = summed_up(blocks_at_20_hz(gravity))
    is_known = (of_gravity.pull > 0) & (of_axes.pull > 0)
    if not is_known.any():
        return axes
    of_axes = of_axes.where(is_known)
    of_gravity = of_gravity.where(is_known)
    gravity_size = float(median(of_gravity.length))
    per_g = stated_per_g(axes[0].unit)
    # The two may differ in their units, if both state them. Otherwise they are taken to share one.
    factor = per_g / gravity_size if per_g and gravity[0].unit != axes[0].unit and gravity[0].unit else 1.0
    if _holds_gravity(of_axes, of_gravity, factor * gravity_size):
        return axes
    return [_sum(axis, part.scaled(factor, axis.unit)) for axis, part in zip(axes, gravity, strict=True)]


def _holds_gravity(of_axes: Seconds, of_gravity: Seconds, gravity_size: float) -> bool:
    """Tell whether the axes pull along gravity by about its size, or in another unit by nothing else."""
    pulls_along = (of_axes.mean * of_gravity.mean).sum(axis=1) / of_gravity.pull
    if abs(median(pulls_along)) > _HOLDS_GRAVITY * gravity_size:
        return True
    is_aligned = abs(median(pulls_along / of_axes.pull)) > _SAME_DIRECTION
    return is_aligned and fitting_per_g(of_axes, stated=None) is not None


def _sum(first: Channel, second: Channel) -> Channel:
    return replace(first, source=lambda start, stop: first.read(start, stop) + second.read(start, stop))


def _in_one_unit(axes: list[Channel]) -> list[Channel]:
    """Bring the axes to the first unit that one of them states. One that states none is taken to share it."""
    rates = {axis.fs for axis in axes}
    if len(rates) > 1 or axes[0].rate < MIN_FS:
        raise InputError(
            f"the three axes need one rate of at least {MIN_FS} Hz, and have {axes[0].rate:g} Hz: check --fs"
        )
    sizes = [_per_g(axis) for axis in axes]
    stated = [(axis.unit, size) for axis, size in zip(axes, sizes, strict=True) if size]
    unit, per_g = stated[0] if stated else ("", 1.0)
    return [axis.scaled(per_g / (size or per_g), unit) for axis, size in zip(axes, sizes, strict=True)]


def _per_g(axis: Channel) -> float | None:
    """Return the number that stands for 1 g in the axis's unit, or None if it states none. Refuse any other unit."""
    per_g = stated_per_g(axis.unit)
    if per_g is None and not re.fullmatch(_NO_UNIT, axis.unit, re.IGNORECASE):
        raise InputError(
            f"channel {axis.name!r} is in {axis.unit!r}, which is no unit of acceleration. "
            f"If it is acceleration, give --unit: {UNITS}"
        )
    return per_g


def _checked(axes: list[Channel], sleeps: bool) -> Checked:
    return checked(axes, summed_up(blocks_at_20_hz(axes)), sleeps)


def _with_warnings_logged(result: Checked) -> list[Channel]:
    for warning in result.warnings:
        log.warning("%s", warning)
    return result.axes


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
