"""The streaming detector as C, and the streams on which it must agree with Python."""

from dataclasses import astuple
from itertools import cycle

import numpy as np

from vitalflow.dsp.resample import resample
from vitalflow.embed import c_source
from vitalflow.embed.application import Vectors
from vitalflow.embed.protocol import OUTPUT_BYTES
from vitalflow.embed.toolchain import handwritten
from vitalflow.studies.notch import default, landmarks, polarity, upstrokes
from vitalflow.studies.notch.landmarks import NotchModel

MAX_FS = 1000
BENCH_SAMPLES = 2400
TOLERANCE = 1e-3  # a tenth of a sample, for float32


def notch_sources(model: NotchModel) -> dict[str, str]:
    constants = {
        **c_source.module_constants(upstrokes),
        **c_source.module_constants(landmarks),
        **c_source.module_constants(polarity),
        **{f"polarity_{name}": sign for name, sign in polarity.POLARITIES.items()},
        "least_shares": upstrokes.LEAST_SHARES.astype(np.float32),
        "min_fs": default.MIN_FS,
        "max_fs": MAX_FS,
        "bench_samples": BENCH_SAMPLES,
        "history": 1 << (default.LOOK + upstrokes.samples(upstrokes.NEIGHBOURS_S + landmarks.BEFORE_S)).bit_length(),
        "kernel_taps": len(default.KERNEL),
        "kernel": default.KERNEL.astype(np.float32),
        "shape_lags": np.array(landmarks.SHAPE_LAGS, np.int8),
        "delay_s": model.delay_s,
        "delay_share": model.delay_share,
        "between_samples": model.between_samples,
        "offset": np.array(model.offset, np.float32),
    }
    return handwritten("notch") | {"notch_params.h": c_source.header("notch_params", constants)}


def notch_vectors(model: NotchModel, waves: list[np.ndarray], fs: float) -> Vectors:
    """Eight-second pieces of the waves at several rates, every third inverted; also a flat line and noise."""
    pieces = [np.ones(round(8 * fs)), np.random.default_rng(0).normal(size=round(8 * fs))]
    pieces += [
        wave[start:][: round(8 * fs)] for wave in waves for start in range(0, len(wave) - round(8 * fs), round(30 * fs))
    ]
    pieces.insert(0, pieces.pop())  # instructions are counted on the first record
    records, expected = [], []
    for piece, rate, sign in zip(pieces, cycle([125, 25, 300, 100, MAX_FS]), cycle([1, 1, -1])):
        stream = (sign * resample(piece - piece[0], fs, rate)[:BENCH_SAMPLES]).astype(np.float32)
        detector = default.PulseDetector(rate, model)
        pulses = (detector.push(stream) + detector.finish())[: OUTPUT_BYTES // 24]
        records.append(np.insert(stream, 0, rate))
        expected.append(
            np.array([[*(v or 0 for v in astuple(p)[:5]), p.quality == "good"] for p in pulses], np.float32)
        )
    return Vectors(records, expected, TOLERANCE)
