"""The monitor as C, and the logs on which it must agree with Python."""

import zlib
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed.application import Vectors
from vitalflow.embed.toolchain import handwritten
from vitalflow.monitor import _flash, _glitches, analyse, profile
from vitalflow.monitor.analyse import Alert, Monitor
from vitalflow.monitor.profile import STATES

KINDS = ("bradycardia", "above_maximum", "above_range", "below_range", "slow_recovery_1min", "slow_recovery_2min")
BENCH_SAMPLES = 6000
_UNKNOWN = -1
_KNOWN_AGE = 40
# The self-test's simulated log, which raises every kind of alert. Each stretch has so many samples, so many seconds
# apart, around this rate, at this level.
_KNOWN_STRETCHES = (
    (220, 60, 68, "rest"),
    (12, 60, 92, "rest"),
    (6, 60, 68, "rest"),
    (12, 60, 52, "rest"),
    (3, 60, 35, "rest"),
    (4, 60, 0, None),
    (4, 60, 190, "intense"),
    (3, 60, 186, "rest"),
    (4, 60, 150, "intense"),
    (3, 60, 134, "moderate"),
    (10, 1, 120, "moderate"),
    (2, 1, 30, "moderate"),  # a glitch
    (10, 1, 120, "moderate"),
)


class Log(NamedTuple):
    """Samples for one monitor, as the bench takes them."""

    times_s: np.ndarray
    bpm: np.ndarray
    levels: Sequence[str | None]
    age: float = _KNOWN_AGE
    midnight_s: float | None = None  # not negative
    block: int = 1  # samples in a push


def monitor_sources() -> dict[str, str]:
    """Return the C files by name: the written ones, and a header with Python's numbers."""
    return handwritten("monitor") | {"monitor_params.h": c_source.header("monitor_params", _constants())}


def _constants() -> dict[str, Any]:
    after_s, fall_bpm = np.array(analyse.RECOVERY, np.int16).T
    # A share is given in percent, since a header's real numbers have only a float's digits.
    zones = {
        f"{level}_{edge}_percent": round(100 * share)
        for level, shares in analyse.ZONES.items()
        for edge, share in zip(("from", "to"), shares, strict=True)
    }
    return {
        **c_source.module_constants(analyse),
        **{state: code for code, state in enumerate(STATES)},
        "unknown": _UNKNOWN,
        "states": len(STATES),
        **{f"alert_{kind}": code for code, kind in enumerate(KINDS)},
        **zones,
        "oldest_years": analyse._OLDEST_YEARS,
        "rounding_bpm": analyse._ROUNDING_BPM,
        "out_of_range_s": np.array([analyse.OUT_OF_RANGE_S[state] for state in STATES], np.int16),
        "recovery_checks": len(after_s),
        "recovery_after_s": after_s,
        "recovery_fall_bpm": fall_bpm,
        "recovery_early_s": analyse.RECOVERY_SLACK_S[0],
        "recovery_late_s": analyse.RECOVERY_SLACK_S[1],
        "learning_samples": profile.LEARNING_SAMPLES,
        "range_sds": profile.RANGE_SDS,
        **_glitch_constants(),
        "profile_magic": int.from_bytes(_flash.MAGIC, "little"),
        "profile_version": _flash.VERSION,
        "bench_samples": BENCH_SAMPLES,
    }


def _glitch_constants() -> dict[str, float]:
    return {
        "jump_bpm": _glitches._JUMP_BPM,
        "jump_share": _glitches._JUMP_SHARE,
        "dense_s": _glitches._DENSE_S,
        "brief_s": _glitches._BRIEF_S,
        "few_samples": _glitches._FEW_SAMPLES,
        "regular_s": _glitches._REGULAR_S,
        "regular_factor": _glitches._REGULAR_FACTOR,
        "lowest_likely_bpm": _glitches._LIKELY_BPM[0],
        "highest_likely_bpm": _glitches._LIKELY_BPM[1],
        "lowest_possible_bpm": _glitches._POSSIBLE_BPM[0],
        "highest_possible_bpm": _glitches._POSSIBLE_BPM[1],
    }


def monitor_vectors(logs: Sequence[Log]) -> Vectors:
    """Pair each log with Python's alerts and profile, as firmware/apps/monitor_flow.c reads and answers."""
    records = []
    expected = []
    for log in logs:
        opening = (log.age, -1 if log.midnight_s is None else log.midnight_s, log.block)
        rows = np.column_stack([log.times_s, log.bpm, list(map(_code, log.levels))])
        record = np.vstack([opening, rows]).astype(np.float32)
        records.append(record)
        as_sent = log._replace(times_s=record[1:, 0], bpm=record[1:, 1], age=float(record[0, 0]))
        expected.append(_answer_as_in_c(*pushed(as_sent)))
    return Vectors(records, expected)


def pushed(log: Log) -> tuple[list[Alert], Monitor]:
    """Return the alerts that Python's monitor raises, and that monitor."""
    monitor = Monitor(log.age, midnight_s=log.midnight_s)
    samples = zip(log.times_s.tolist(), log.bpm.tolist(), log.levels, strict=True)
    return [alert for sample in samples for alert in monitor.push(*sample)], monitor


def _code(state: str | None) -> int:
    return _UNKNOWN if state is None else STATES.index(state)


def _answer_as_in_c(alerts: list[Alert], monitor: Monitor) -> np.ndarray:
    fields = [
        (one.start_s, one.raised_s, one.heart_rate_bpm, KINDS.index(one.kind), _code(one.level)) for one in alerts
    ]
    checksum = zlib.crc32(np.array(fields, float).tobytes())
    page = np.frombuffer(_flash.packed(asdict(monitor.profile), STATES), np.uint32)
    return np.array([len(alerts), checksum, *page], np.uint32)


def known_log() -> Log:
    counts, waits_s, usual_bpm, levels = zip(*_KNOWN_STRETCHES, strict=True)
    bpm = np.repeat(usual_bpm, counts)
    wobble_bpm = np.arange(len(bpm)) * 3 % 5 - 2  # without chance, so that every version of NumPy gives the same
    times_s = np.repeat(waits_s, counts).cumsum()
    return Log(times_s, np.where(bpm > 0, bpm + wobble_bpm, 0), np.repeat(np.array(levels, object), counts).tolist())
