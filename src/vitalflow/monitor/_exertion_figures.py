"""Put efforts and zones into figures and words, for a whole log or for one epoch of it."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

import numpy as np

from vitalflow.monitor.efforts import Effort, Exertion, _Rates, _zones_s
from vitalflow.terminal._figures import share_of
from vitalflow.terminal._times import length_text

_LISTED_EFFORTS = 10


def figures_between(
    rates: _Rates, efforts: list[Effort], max_bpm: float, start_s: float, end_s: float
) -> dict[str, Any]:
    """Return the figures of the samples in a stretch, and of the efforts that end in it."""
    within = slice(*np.searchsorted(rates.times_s, [start_s, end_s]))
    bpm = rates.bpm[within]
    held_s = np.minimum(rates.held_s()[within], end_s - rates.times_s[within])
    own = [effort for effort in efforts if start_s <= effort.end_s < end_s]
    hardest = max(own, key=lambda effort: effort.peak_bpm, default=None)
    mean_bpm = np.average(bpm, weights=held_s if held_s.any() else None) if len(bpm) else None
    return {
        "heart_rate_bpm": mean_bpm and round(float(mean_bpm), 1),
        "peak_bpm": float(bpm.max()) if len(bpm) else None,
        "efforts": [asdict(effort) for effort in own],
        "recovery_1min_bpm": hardest and hardest.recovery_1min_bpm,
        "recovery_2min_bpm": hardest and hardest.recovery_2min_bpm,
        "zones": {f"{zone}_s": seconds for zone, seconds in _zones_s(bpm, held_s, max_bpm).items()},
        "usable_share": share_of(float(held_s.sum()), end_s - start_s),
    }


def exertion_lines(exertion: Exertion, when: Callable[[float], str]) -> list[str]:
    lines = [_effort_line(effort, when) for effort in exertion.efforts[:_LISTED_EFFORTS]]
    if len(exertion.efforts) > _LISTED_EFFORTS:
        lines.append(f"  ... {len(exertion.efforts):,} efforts in all")
    zones = [f"{zone.replace('_', ' ')}% {length_text(time_s)}" for zone, time_s in exertion.zones_s.items() if time_s]
    return [*lines, f"  time by share of the maximum rate: {', '.join(zones)}"] if zones else lines


def _effort_line(effort: Effort, when: Callable[[float], str]) -> str:
    falls = {"1 min": effort.recovery_1min_bpm, "2 min": effort.recovery_2min_bpm}
    known = [f"{fall:.0f} bpm after {after}" for after, fall in falls.items() if fall is not None]
    recovery = f"down by {' and '.join(known)}" if known else "recovery not known"
    length = length_text(effort.end_s - effort.start_s)
    return f"  {when(effort.start_s)}  effort of {length}: peak {effort.peak_bpm:.0f} bpm, {recovery}"
