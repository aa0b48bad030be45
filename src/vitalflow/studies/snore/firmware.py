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


def snore_sources() -> dict[str, str]:
    constants = {"fs": FS, "frame_rate": FRAME_RATE, **c_source.module_constants(default)}
    return handwritten("snore") | {"snore_params.h": c_source.header("snore_params", constants)}


def snore_vectors(signals: list[np.ndarray]) -> Vectors:
    """Of each signal, as 16-bit samples: its first minute, a flat line, and its segments."""
    records = []
    for signal in signals:
        segments = np.rint(signal * 32767 / np.abs(signal).max()).astype(np.int16).reshape(-1, default.SEGMENT_S * FS)
        records += [segments[0, : 60 * FS], 0 * segments[0, : 45 * FS], *segments]
    found = [detect_snoring(record, FS).segments[0] for record in records]
    return Vectors(
        records, [np.array([s.snoring, s.period_s or 0, s.intensity == "loud"], np.float32) for s in found], TOLERANCE
    )
