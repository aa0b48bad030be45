"""The detectors as C, and the segments on which that for 100 Hz must agree with Python."""

from itertools import pairwise
from types import ModuleType
from typing import Any

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed.application import Vectors
from vitalflow.embed.toolchain import handwritten
from vitalflow.progress import _without_warnings
from vitalflow.studies.snore import _bouts, _motion, _silence, _tissue, analyse, default, envelope, timbre
from vitalflow.studies.snore.analyse import detect_snoring
from vitalflow.studies.snore.envelope import BAND_EDGES_HZ, FRAME_RATE

FS = 100
TOLERANCE = 0.006  # Python rounds the period to 0.01 s
_INT16_MAX = 32767
_MOST_HZ = 48_000  # the usual rate of a phone's microphone; the flow's RAM grows with it
_REPEATED_IN_C = (default, envelope, timbre, _motion, _tissue, _silence, _bouts, analyse)


def snore_sources() -> dict[str, str]:
    """Return the C files by name: the written ones, and a header with Python's constants."""
    constants: dict[str, Any] = {"fs": FS, "most_hz": _MOST_HZ}
    for module in _REPEATED_IN_C:
        constants |= _numbers_of(module)
    for band, (low_hz, high_hz) in zip(("low", "middle", "high"), pairwise(BAND_EDGES_HZ), strict=True):
        constants[f"{band}_bins_start"] = low_hz // FRAME_RATE
        constants[f"{band}_bins_stop"] = high_hz // FRAME_RATE
    return handwritten("snore") | {"snore_params.h": c_source.header("snore_params", constants)}


def _numbers_of(module: ModuleType) -> dict[str, Any]:
    """Return a module's constant numbers, the private ones too, and the two ends of each constant slice."""
    numbers = {}
    for name, value in vars(module).items():
        if not name.isupper() or name == "_TINY":  # the C has a float's own least value for that
            continue
        key = name.lstrip("_").lower()
        if isinstance(value, slice):
            numbers[f"{key}_start"] = value.start
            numbers[f"{key}_stop"] = value.stop
        elif isinstance(value, int | float | np.floating):
            numbers[key] = value
    return numbers


def snore_vectors(signals: list[np.ndarray]) -> Vectors:
    """Make 16-bit test records from 100 Hz signals of whole segments, each with Python's answer.

    Each signal gives its first minute, a flat line, and its segments.
    """
    records = []
    for signal in signals:
        full_scale = np.rint(signal * _INT16_MAX / np.abs(signal).max()).astype(np.int16)
        segments = full_scale.reshape(-1, default.SEGMENT_S * FS)
        first_minute = segments[0, : 60 * FS]
        flat_line = np.zeros(45 * FS, np.int16)
        records += [first_minute, flat_line, *segments]
    return Vectors(records, [_answer(record) for record in records], TOLERANCE)


def _answer(record: np.ndarray) -> np.ndarray:
    """Judge a record as firmware/apps/snore.c reports it: snoring, the period or 0, and whether it is loud."""
    with _without_warnings("vitalflow.studies.snore"):  # some records are silent on purpose
        [segment] = detect_snoring(record, FS).segments
    return np.array([bool(segment.snoring), segment.period_s or 0, segment.intensity == "loud"], np.float32)
