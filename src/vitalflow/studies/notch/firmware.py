"""The streaming detector as C, and the streams on which it must agree with Python."""

from itertools import cycle
from typing import Any

import numpy as np

from vitalflow.dsp.resample import resample
from vitalflow.embed import c_source
from vitalflow.embed.application import Vectors
from vitalflow.embed.protocol import OUTPUT_BYTES
from vitalflow.embed.toolchain import handwritten
from vitalflow.studies.notch import _screen, _strays, default, landmarks, polarity, upstrokes
from vitalflow.studies.notch.landmarks import NotchModel

MAX_FS = 1000  # the C keeps a buffer for the input samples of one 100 Hz step
BENCH_SAMPLES = 2400  # the longest test stream that the firmware has room for
TOLERANCE = 1e-3  # a tenth of a sample, for float32
_PIECE_S = 8
_PIECE_EVERY_S = 30
# The test streams go round these rates, and every third is inverted.
_RATES = (125, 25, 300, 100, MAX_FS)
_SIGNS = (1, 1, -1)
_BYTES_PER_PULSE = 24  # the six floats of _as_floats


def notch_sources(model: NotchModel) -> dict[str, str]:
    """Return the C files by name: the written ones, and a header with the model and all of Python's constants."""
    needed_history = default.LOOK + upstrokes.samples(upstrokes.NEIGHBOURS_S + landmarks.BEFORE_S)
    constants = {
        **c_source.module_constants(upstrokes),
        **c_source.module_constants(landmarks),
        **c_source.module_constants(polarity),
        **{f"polarity_{name}": sign for name, sign in polarity.POLARITIES.items()},
        "least_shares": upstrokes.LEAST_SHARES.astype(np.float32),
        "min_fs": default.MIN_FS,
        "max_fs": MAX_FS,
        "bench_samples": BENCH_SAMPLES,
        "history": 1 << needed_history.bit_length(),  # the next power of two, for a ring of the wave's samples
        "kernel_taps": len(default.KERNEL),
        "kernel": default.KERNEL.astype(np.float32),
        "shape_lags": np.array(landmarks.SHAPE_LAGS, np.int8),
        "delay_s": model.delay_s,
        "delay_share": model.delay_share,
        "between_samples": model.between_samples,
        "offset": np.array(model.offset, np.float32),
        **_screen_constants(),
        "shortest_run_s": _strays._SHORTEST_RUN_S,
        "slowest_pulse_s": _strays._SLOWEST_PULSE_S,
    }
    return handwritten("notch") | {"notch_params.h": c_source.header("notch_params", constants)}


def _screen_constants() -> dict[str, Any]:
    numbers = {name: value for name, value in vars(_screen).items() if isinstance(value, int | float)}
    shortest_period, longest_period = _screen._PERIODS
    return {
        **{f"screen{name.lower()}": value for name, value in numbers.items()},  # each name starts with an underscore
        "screen_shortest_period": shortest_period,
        "screen_longest_period": longest_period,
        "screen_skew_lags": np.array(_screen._SKEW_LAGS, np.int8),
        "screen_fine_kernel": _screen._FINE_KERNEL.astype(np.float32),
    }


def notch_vectors(model: NotchModel, waves: list[np.ndarray], fs: float) -> Vectors:
    """Make test streams from pieces of these waves, each with the pulses that Python finds in it.

    A record is the stream's rate followed by its samples, as firmware/apps/notch.c reads it.
    """
    records = []
    expected = []
    for piece, rate, sign in zip(_test_pieces(waves, fs), cycle(_RATES), cycle(_SIGNS)):
        resampled = resample(piece - piece[0], fs, rate)[:BENCH_SAMPLES]
        stream = (sign * resampled).astype(np.float32)
        records.append(np.insert(stream, 0, rate))

        detector = default.PulseDetector(rate, model, screen=False)
        pulses = detector.push(stream) + detector.finish()
        that_fit = pulses[: OUTPUT_BYTES // _BYTES_PER_PULSE]
        expected.append(np.array([_as_floats(pulse) for pulse in that_fit], np.float32))
    return Vectors(records, expected, TOLERANCE)


def _test_pieces(waves: list[np.ndarray], fs: float) -> list[np.ndarray]:
    """Cut short pieces from the waves, and add a flat line and noise."""
    length = round(_PIECE_S * fs)
    flat_line = np.ones(length)
    noise = np.random.default_rng(0).normal(size=length)
    pieces = [flat_line, noise]
    for wave in waves:
        starts = range(0, len(wave) - length, round(_PIECE_EVERY_S * fs))
        pieces += [wave[start : start + length] for start in starts]
    # Instructions are counted on the first record, so that should hold pulses.
    return [pieces[-1], *pieces[:-1]]


def _as_floats(pulse: default.Pulse) -> list[float]:
    """Lay out a pulse as the firmware reports it, with 0 for what is not known."""
    measures = (pulse.onset_s, pulse.peak_s, pulse.notch_s, pulse.notch_height, pulse.notch_timing)
    return [value or 0 for value in measures] + [pulse.quality == "good"]
