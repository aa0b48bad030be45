"""The 100 Hz detector as C, and the segments on which it must agree with Python."""

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed.application import Vectors
from vitalflow.embed.toolchain import handwritten
from vitalflow.studies.snore import default
from vitalflow.studies.snore.analyse import detect_snoring
from vitalflow.studies.snore.envelope import FRAME_RATE

FS = 100
TOLERANCE = 0.006  # Python rounds the period to 0.01 s
_INT16_MAX = 32767


def snore_sources() -> dict[str, str]:
    """Return the C files by name: the written ones, and a header with Python's constants."""
    constants = {"fs": FS, "frame_rate": FRAME_RATE, **c_source.module_constants(default)}
    return handwritten("snore") | {"snore_params.h": c_source.header("snore_params", constants)}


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
    [segment] = detect_snoring(record, FS).segments
    return np.array([bool(segment.snoring), segment.period_s or 0, segment.intensity == "loud"], np.float32)
