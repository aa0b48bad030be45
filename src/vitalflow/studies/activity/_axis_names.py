"""Find a recording's sets of x, y and z channels, and tell by their names what they measure."""

import re
from collections.abc import Callable

from vitalflow.recordings import Channel, Recording
from vitalflow.recordings.select import folded

_AXIS_NAMES = "xyz"
_SENSOR_WORDS = {
    "acc": "(?:acc(?!urac)|ac[eé]l|beschleunigung|versnelling|加速度)",
    "gyr": "(?:gyr|giro)",
    "gravity": "(?:grav|schwerkraft|zwaartekracht|重力)",
}
# These mark an acceleration that names gravity only to say whether it holds it.
_WITH_OR_WITHOUT = r"incl|excl|with|\b(?:no|minus|plus|sans|avec|ohne|mit|sin|con)\b|free|remov|compens|correct"
_LACKS_GRAVITY = r"\blin|linear|user|body|dynamic|\bfree|without|excl|\bno grav|\b(?:sans|ohne|sin) g|线性"
_WRIST = r"wrist|watch|\bhand\b"
_OTHER_SENSORS = {
    "rotation": r"gyr|giro|rotation|angul|\bang\b",
    "the magnetic field": r"magnet|\bmag ?[xyz]?\b|compass",
    "orientation": r"orient|quat|euler|attitude|\b(?:roll|pitch|yaw)\b",
}


def sensors(recording: Recording, sensor: str) -> list[list[Channel]]:
    """List each set of x, y and z of "acc", "gyr" or "gravity". Of accelerometers, the likeliest comes first."""
    word = _SENSOR_WORDS.get(sensor, sensor)
    apart = rf"^(?=.*{word}).*?\b(?P<axis>[xyz])\b"  # "acc x", "x acceleration"
    behind = rf"{word}\w*?(?P<axis>[xyz])\b"  # "accelx"
    before = rf"\b(?P<axis>[xyz]){word}"  # "xacc"
    found = _sets(recording, apart) or _sets(recording, behind) or _sets(recording, before)
    if sensor == "gravity":
        return [axes for axes in found if _is_gravity(axes)]
    if sensor == "acc":  # Physics Toolbox's "gFx" comes before its "ax", which lacks gravity
        found = found or _sets(recording, r"^g ?f(?:orce)? ?(?P<axis>[xyz])$")
    found = found or _sets(recording, rf"^{sensor[0]} ?(?P<axis>[xyz])$")  # "ax", "g x"
    if sensor != "acc":
        return found
    found = [axes for axes in found if not _is_gravity(axes) and not re.search("angul", _words(axes[0]))]
    found = found or _sets(recording, r"^(?:axis )?(?P<axis>[xyz])(?: axis)?$")  # "x", "x axis"
    return sorted(found, key=lambda axes: (bool(other_measure(axes)), not _is_at_wrist(axes), lacks_gravity(axes)))


def lacks_gravity(axes: list[Channel]) -> bool:
    """Tell whether the names say that gravity was taken out. ROS calls its raw acceleration linear, so they may err."""
    return bool(re.search(_LACKS_GRAVITY, _words(axes[0])))


def other_measure(axes: list[Channel]) -> str | None:
    """Return what one of the channels measures by its name, if that is something else than acceleration."""
    for measure, pattern in _OTHER_SENSORS.items():
        if any(re.search(pattern, _words(axis)) for axis in axes):
            return measure
    return None


def is_named_acceleration(axes: list[Channel]) -> bool:
    return all(re.search(_SENSOR_WORDS["acc"], _words(axis)) for axis in axes)


def gravity_beside(recording: Recording, axes: list[Channel]) -> list[Channel]:
    """Return the gravity whose name shares the most words with these axes', or nothing if the file has none."""
    own_words = set(_words(axes[0]).split())
    others = [gravity for gravity in sensors(recording, "gravity") if gravity[0].name != axes[0].name]
    return max(others, key=lambda gravity: len(own_words & set(_words(gravity[0]).split())), default=[])


def in_axis_order(axes: list[Channel]) -> list[Channel]:
    """Sort channels by the x, y or z that ends their names, so that they pair up with gravity's."""
    letters = [_words(axis)[-1:] for axis in axes]
    return [axes[letters.index(letter)] for letter in _AXIS_NAMES] if set(letters) == set(_AXIS_NAMES) else axes


def _is_gravity(axes: list[Channel]) -> bool:
    name = _words(axes[0])
    return bool(re.search(_SENSOR_WORDS["gravity"], name)) and not re.search(_WITH_OR_WITHOUT, name)


def _is_at_wrist(axes: list[Channel]) -> bool:
    return bool(re.search(_WRIST, _words(axes[0])))


def _words(channel: Channel) -> str:
    """Return the folded name, with its camel case split too: 'userAccelerationX' is 'user acceleration x'."""
    return folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", channel.name))


def _sets(recording: Recording, pattern: str) -> list[list[Channel]]:
    """Group the channels that match a pattern by their names, or failing that by what the file says they measure."""
    by_name = _sets_by(recording.channels, pattern, _words)
    return by_name or _sets_by(recording.channels, pattern, lambda channel: folded(channel.measures))


def _sets_by(channels: list[Channel], pattern: str, text_of: Callable[[Channel], str]) -> list[list[Channel]]:
    """Group channels whose texts differ only in the axis. If none do, as in 'ch1 acc x', group them in their order."""
    by_stem: dict[str, dict[str, list[Channel]]] = {}
    by_axis: dict[str, list[Channel]] = {}
    for channel in channels:
        text = text_of(channel)
        if match := re.search(pattern, text):
            stem = text[: match.start("axis")] + text[match.end("axis") :]
            by_stem.setdefault(stem, {}).setdefault(match["axis"], []).append(channel)
            by_axis.setdefault(match["axis"], []).append(channel)
    return [axes for group in by_stem.values() for axes in _zipped(group)] or _zipped(by_axis)


def _zipped(by_axis: dict[str, list[Channel]]) -> list[list[Channel]]:
    xs, ys, zs = (by_axis.get(axis, []) for axis in _AXIS_NAMES)
    return [list(axes) for axes in zip(xs, ys, zs, strict=True)] if len(xs) == len(ys) == len(zs) else []
