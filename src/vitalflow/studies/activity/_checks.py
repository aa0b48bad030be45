"""Check that three axes are a working accelerometer's, and bring them to m/s² with gaps where they are dead."""

from typing import NamedTuple

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings import Channel
from vitalflow.recordings.units import STANDARD_GRAVITY
from vitalflow.studies.activity import _dead, _gravity, _lookalikes
from vitalflow.studies.activity._seconds import Seconds, with_added

UNITS = "m/s², g, mg, cm/s², ft/s², or for counts such as g/512"
NO_SIGNAL = "the recording has no 2 s of unbroken acceleration"
_STRAY = "gravity has another size than elsewhere, as after a change of unit or a fault of the sensor"
_MOST_BIAS_G = 0.25  # a weaker steady pull is what a filter left when it took gravity out
_MOST_STRAY_SHARE = 0.6  # of the seconds: with more, the unit was a chance fit


class Checked(NamedTuple):
    axes: list[Channel]  # in m/s²
    warnings: list[str]
    shows_gravity: bool


class _Unit(NamedTuple):
    per_g: float
    warning: str = ""
    shows_gravity: bool = True


def checked(axes: list[Channel], seconds: Seconds, sleeps: bool) -> Checked:
    """Return axes of one unit, stated or not, ready for the tree, or refuse them.

    `seconds` sums them up. `sleeps` says that the device is known to repeat its reading while it lies still.
    """
    is_held = _dead.held_seconds(seconds)
    faults = {_dead.ZEROS: seconds.has_zeros}
    for number in range(len(axes)):
        faults[f"{_called(axes, number)} is stuck at one value"] = _dead.stuck_seconds(seconds, number)
    is_dead = np.any(list(faults.values()), axis=0)
    is_live = np.isfinite(seconds.length) & ~is_dead & ~is_held
    if not is_live.any() and sleeps and is_held.any():
        is_live = is_held
    if not is_live.any():
        raise _no_signal(faults | {_dead.FROZEN: is_held})

    live = seconds.where(is_live)
    unit = _unit_of(axes, live, first_live_s=int(is_live.argmax()))
    holds = _dead.judged_holds(seconds, is_held, unit.per_g, sleeps)
    faults[_dead.FROZEN] = holds.is_frozen
    is_gap = _dead.widened((is_dead & ~seconds.has_zeros) | holds.is_frozen) | seconds.has_zeros
    if unit.shows_gravity:
        faults[_STRAY] = _gravity.stray_seconds(seconds, is_live, unit.per_g)
        is_gap |= faults[_STRAY]

    warnings = [unit.warning] if unit.warning else []
    warnings += [f"{cause} {_when(is_so)}: that is left as a gap" for cause, is_so in faults.items() if is_so.any()]
    if holds.is_doubtful.any():
        warnings.append(
            f"the acceleration keeps one reading {_when(holds.is_doubtful)}: that is taken for rest, "
            "as some sensors sleep when still, but this one may have stopped or been taken off"
        )
    if (faint := _lookalikes.faint_axis(live)) is not None:
        warnings.append(f"{_called(axes, faint)} moves far less than the others: check that all three have one unit")

    gravity = np.zeros_like(seconds.mean) if unit.shows_gravity else _gravity.stand_in_gravity(seconds, unit.per_g)
    gravity[is_gap] = np.nan
    mended = [with_added(axis, added) for axis, added in zip(axes, gravity.T, strict=True)]
    return Checked(
        [axis.scaled(STANDARD_GRAVITY / unit.per_g, "m/s²") for axis in mended], warnings, unit.shows_gravity
    )


def _unit_of(axes: list[Channel], live: Seconds, first_live_s: int) -> _Unit:
    """Settle the unit by gravity, or refuse what looks like no acceleration."""
    stated = _gravity.stated_per_g(axes[0].unit)
    fitting = _gravity.fitting_per_g(live, stated)
    if fitting and _gravity.stray_seconds(live, np.ones(len(live.mean), bool), fitting).mean() > _MOST_STRAY_SHARE:
        fitting = None
    if not stated and _lookalikes.has_heartbeats(axes, first_live_s, fitting):
        raise InputError(
            "the three channels look like an ECG, which `vitalflow beats` is for. "
            f"If they are acceleration, give --unit: {UNITS}"
        )
    if _lookalikes.only_turns(live):
        raise InputError(
            "the three channels turn but keep their length, as gravity alone or a magnetic field does: "
            "the accelerometer's own x, y and z are needed"
        )
    if stated and fitting == stated:
        return _Unit(stated)
    if _lookalikes.has_offset(live):
        raise InputError(
            "all three axes stay far above zero, as unsigned counts do: subtract the count that stands for 0 g. "
            f"If there is none, give the --unit in which gravity is 1 g: {UNITS}"
        )
    if stated:
        return _in_place_of_stated(axes[0].unit, stated, fitting or _gravity.steady_pull(live), is_usual=bool(fitting))
    if not fitting:
        raise InputError(_without_unit(_gravity.steady_pull(live)))
    if _lookalikes.stays_within_one(live):
        raise InputError(
            "the values have no unit, and stay below 1 while they move, as an orientation's do. "
            f"If they are acceleration, give --unit: {UNITS}"
        )
    if fitting in _gravity.PLAIN_UNITS.values():
        return _Unit(fitting)
    return _Unit(fitting, f"the values have no unit, and by gravity are read in {_named(fitting)}: if not, give --unit")


def _in_place_of_stated(name: str, stated: float, pull: float | None, is_usual: bool) -> _Unit:
    """Go by a steady pull of another size than the stated unit's gravity, or else do without gravity."""
    cause = f"in {name} the values do not show gravity"
    if pull and (is_usual or pull > _MOST_BIAS_G * stated):
        return _Unit(pull, f"{cause}, so they are read in {_named(pull)}, in which they do: check --unit")
    warning = (
        f"{cause}, which the model expects, so its direction is guessed and the levels are rough: "
        "check --unit, and export the acceleration with gravity"
    )
    return _Unit(stated, warning, shows_gravity=False)


def _without_unit(pull: float | None) -> str:
    if pull:
        return (
            f"the values have no unit, and gravity would be about {pull:.4g}, as it is in no usual one. "
            f"If they are acceleration, give --unit: {UNITS}"
        )
    return (
        "the values have no unit, and do not show the gravity that the model expects: they may be a gyroscope's, "
        f"a sound or an ECG. If they are acceleration with gravity taken out, give --unit: {UNITS}"
    )


def _no_signal(faults: dict[str, np.ndarray]) -> InputError:
    causes = [cause for cause, is_so in faults.items() if is_so.any()]
    if not causes:
        return InputError(NO_SIGNAL)
    return InputError(
        f"{' or '.join(causes)} throughout: check that the sensor worked, and the right columns were kept"
    )


def _named(per_g: float) -> str:
    names = {size: name for name, size in _gravity.PLAIN_UNITS.items()}
    return names.get(per_g, f"g/{per_g:.5g}")


def _called(axes: list[Channel], number: int) -> str:
    """Name an axis in a message. The columns of an array all have the array's name."""
    have_names = len({axis.name for axis in axes}) == len(axes)
    return f"axis {axes[number].name!r}" if have_names else f"the {'xyz'[number]} axis"


def _when(is_so: np.ndarray) -> str:
    return f"for {is_so.sum():,} s, first at {is_so.argmax():,} s"
