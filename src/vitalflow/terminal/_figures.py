"""Make the figures of a command's result, move its moments to the recording's time, and flatten it into a row."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

# The keys whose values are moments. Any other that ends in _s is a length of time.
_MOMENTS = {
    *("start_s", "end_s", "onset_s", "peak_s", "notch_s", "raised_s"),
    *("r_peak_s", "r_peaks_s", "s1_s", "s2_s", "glitches_s"),
}
_DECIMALS = 6  # which drop the error of adding two floats


def mean_of(values: Iterable[float | None], decimals: int) -> float | None:
    """Return the rounded mean of those values that are known, or None if none is."""
    known = [value for value in values if value is not None]
    return round(float(np.mean(known)), decimals) if known else None


def share_of(usable_s: float, duration_s: float) -> float:
    return round(min(usable_s / duration_s, 1.0), 3) if duration_s else 0.0


def moved(value: Any, by_s: float, key: str = "") -> Any:
    """Return a result, or any part of one, with each moment so much later."""
    if not by_s:
        return value
    if isinstance(value, dict):
        return {name: moved(member, by_s, name) for name, member in value.items()}
    if key in _MOMENTS and value is not None:
        return np.round(np.asarray(value, float) + by_s, _DECIMALS).tolist()
    if isinstance(value, list | tuple) and value and isinstance(value[0], dict):
        return [moved(member, by_s) for member in value]
    return value


def flat_figures(result: Mapping[str, Any], tallied: Mapping[str, str], prefix: str = "") -> dict[str, Any]:
    """Give each single value of a result, which holds JSON's types alone, a name such as `hrv_rmssd_ms`.

    A list is given by its length. If `tallied` names a field of its entries, also by a count for each value of that.
    """
    cells: dict[str, Any] = {}
    for key, value in result.items():
        name = prefix + key
        if isinstance(value, dict) and key.endswith("_missing"):
            cells[name] = _reasons_in_words(value)
        elif isinstance(value, dict):
            cells |= flat_figures(value, {}, f"{name}_")
        elif key == "range_bpm":
            cells[f"{prefix}low_bpm"], cells[f"{prefix}high_bpm"] = value or (None, None)
        elif isinstance(value, list):
            cells[name] = len(value)
            if field := tallied.get(key):
                cells |= Counter(f"{name}_{entry[field]}" for entry in value if entry.get(field))
        else:
            cells[name] = value
    return cells


def completed(cells: dict[str, Any], known: Mapping[str, str], tallied: Mapping[str, str]) -> dict[str, Any]:
    """Spell out what flat figures leave unsaid: a tally of none is 0, and a null group has a null for each member.

    `known` has the names of all the command's figures.
    """
    whole: dict[str, Any] = {}
    for name, value in cells.items():
        is_null_group = value is None and name not in known
        if is_null_group or name in tallied:
            members = [member for member in known if member.startswith(f"{name}_")]
            whole |= {} if is_null_group and members else {name: value}
            whole |= dict.fromkeys(members, None if is_null_group else 0)
        else:
            whole[name] = value
    return whole


def _reasons_in_words(reason_by_measure: dict[str, str]) -> str:
    measures_by_reason = defaultdict(list)
    for measure, reason in reason_by_measure.items():
        measures_by_reason[reason].append(measure)
    return "; ".join(f"{', '.join(measures)} ({reason})" for reason, measures in measures_by_reason.items())
