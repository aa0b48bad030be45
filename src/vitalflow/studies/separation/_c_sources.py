"""The separation as C: the handwritten files, and headers with Python's numbers, tables and weights."""

import math
from collections.abc import Mapping
from types import ModuleType
from typing import Any

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed.toolchain import handwritten
from vitalflow.studies.separation import _dead_sound, _likeness, analyse, cycle, marks, u_net
from vitalflow.studies.separation._integer_network import FRACTION_BITS, OUTPUT_GROUP, integer_weights
from vitalflow.studies.separation.default import FRAME_S, WINDOW_FRAMES
from vitalflow.studies.separation.u_net import BINS, DILATIONS, FS, HOP, RESOLUTIONS, WIDTHS, Resolution

OUTPUT_HZ = 2 * FS  # the lung's sounds reach higher than the network hears
PIECE_SAMPLES = 256
HIGHEST_HZ = 48_000
# By code, from 1. The first four are those of a recording in `Separator`, and the rest those of `_likeness`.
DOUBTS = (
    *("dead", "no_rhythm", "seldom_heard", "faint_heart"),
    *("one_sound", "ecg", "faint_sound", "inaudible", "twins", "odd_timing", "unfamiliar"),
)
_SHARE = 2**15  # what a table has for 1
_SINC_LOBES = 8  # with fewer, the top of the lung's band would be dull
_SINC_STEPS = 64  # in the table, for each lobe
_SINC_BITS = 14
_RESAMPLER_SAMPLES = 256  # a power of two that holds both sides of the sinc at the highest rate
_HALF_BAND_PAIRS = 16
_LOW_PASS_HZ = 955  # where `resample` passes half the amplitude, on its way to FS
_KAISER_BETA = 7.0  # stops about 70 dB
_STILL_FRAMES = round(_dead_sound._FRAME_S / FRAME_S)
_MOST_BLOCKS = max(map(len, DILATIONS))
_PITCH_SAMPLES = 2 * round(_likeness._PITCH_REACH_S * FS)


def separation_sources(weights: Mapping[str, np.ndarray]) -> dict[str, str]:
    """Return the C files by name."""
    headers = {
        "separation_params": _network_constants() | _stream_constants() | _rate_constants() | _likeness_constants(),
        "separation_tables": _curves() | _filters() | _transforms() | _shapes(),
        "separation_weights": integer_weights(weights),
    }
    return handwritten("separation") | {f"{name}.h": c_source.header(name, values) for name, values in headers.items()}


def _own(module: ModuleType, names: str) -> dict[str, Any]:
    """Return these private constants of a module, by the names that they have in the header."""
    return {name: getattr(module, f"_{name.upper()}") for name in names.split()}


def _network_constants() -> dict[str, Any]:
    short, long = RESOLUTIONS
    values_by_level = [width * WINDOW_FRAMES // 2**level for level, width in enumerate(WIDTHS)]
    return {
        "fs": FS,
        "hop": HOP,
        "window_frames": WINDOW_FRAMES,
        "frame_multiple": u_net.FRAME_MULTIPLE,
        "margin": (long.size - HOP) // 2,
        "bins": BINS,
        "short_frame": short.size,
        "short_bins": short.bins,
        "long_frame": long.size,
        "log_power_floor": math.log(u_net.POWER_FLOOR),
        "normalizing_floor": u_net._NORMALIZING_FLOOR,
        "levels": len(WIDTHS),
        "most_blocks": _MOST_BLOCKS,
        "top_width": WIDTHS[0],
        "head_width": WIDTHS[-1] // u_net.HEADS,
        "widest_input": 3 * max(WIDTHS),
        "lower_values": sum(values_by_level[1:]),
        "spare_values": max(*values_by_level, 2 * values_by_level[-1]),  # a level normalized, or keys and values
        "fraction_bits": FRACTION_BITS,
        "output_group": OUTPUT_GROUP,
        "states": len(marks.STATES),
    }


def _stream_constants() -> dict[str, Any]:
    return {
        "lowest_hz": FS,  # below it, the network would hear what the resampler leaves of the images
        "highest_hz": HIGHEST_HZ,
        "output_hz": OUTPUT_HZ,
        "piece_samples": PIECE_SAMPLES,
        "resampler_samples": _RESAMPLER_SAMPLES,
        "sinc_lobes": _SINC_LOBES,
        "sinc_steps": _SINC_STEPS,
        "sinc_bits": _SINC_BITS,
        "half_band_pairs": _HALF_BAND_PAIRS,
        "still_frames": _STILL_FRAMES,
        "dead_groups": round(_dead_sound._SHORTEST_S / (_STILL_FRAMES * FRAME_S)),
        **_own(_dead_sound, "loud_percentile dead_share dither_steps gated_share hiss_share"),
    }


def _rate_constants() -> dict[str, Any]:
    shortest_beat_s, longest_beat_s = cycle.BEAT_S
    return {
        "s1": marks.S1,
        "s2": marks.S2,
        "entry_cost": cycle.ENTRY_COST,
        "min_sureness": cycle.MIN_SURENESS,
        "min_intervals": cycle.MIN_INTERVALS,
        "outlier": cycle.OUTLIER,
        "shortest_beat": round(shortest_beat_s * FS),
        "longest_beat": round(longest_beat_s * FS),
        "border": round(cycle.BORDER_S * OUTPUT_HZ),
        **_own(analyse, "min_followed_share min_heart_share no_heart_share many_doubted_share"),
        **{f"doubt_{name}": code for code, name in enumerate(DOUBTS, 1)},
        "doubts": len(DOUBTS) + 1,
    }


def _likeness_constants() -> dict[str, Any]:
    shortest_systole, longest_systole = _likeness._SYSTOLE_RANGE
    return {
        **_own(_likeness, "fewest_beats sound_reach trace_db no_sound_db faint_db faint_share clear_db very_clear_db"),
        **_own(_likeness, "same_sound inaudible_share half_audible_share close_repeat exact_repeat"),
        **_own(_likeness, "systole_power sure unsure fast_beat_s whole_share"),
        "loudness_hop": _likeness._HOP,
        "bands": len(_likeness._BAND_STARTS),
        "log_loudness_floor": math.log(_likeness._FLOOR),
        "log_shortest_systole": math.log(shortest_systole * _likeness._SYSTOLE_S),
        "log_longest_systole": math.log(longest_systole * _likeness._SYSTOLE_S),
        "waveform_reach": round(_likeness._WAVEFORM_REACH_S * FS),
        "pitch_reach": _PITCH_SAMPLES // 2,
        "inaudible_bins": math.ceil(_likeness._AUDIBLE_HZ * _PITCH_SAMPLES / FS),
    }


def _whole(values: np.ndarray, unit: float, dtype: type = np.int32) -> np.ndarray:
    return np.rint(values * unit).astype(dtype)


def _curves() -> dict[str, np.ndarray]:
    """Tabulate the functions from 0 to 16, as `curve` reads them. The logarithm's table covers one octave."""
    x = np.linspace(0, 16, 257)
    curves = {"tanh": np.tanh(x), "decay": np.exp(-x), "log_of_sum": np.log1p(np.exp(-x)), "log": np.log1p(x / 16)}
    return {name: _whole(values, _SHARE) for name, values in curves.items()}


def _filters() -> dict[str, np.ndarray]:
    reach = _SINC_LOBES * _SINC_STEPS
    sinc = np.sinc(np.arange(reach + 1) / _SINC_STEPS) * np.kaiser(2 * reach + 1, _KAISER_BETA)[reach:]
    half_band_reach = 2 * _HALF_BAND_PAIRS
    odd = np.arange(1, half_band_reach, 2)
    half_band = np.sinc(odd / 2) * np.kaiser(2 * half_band_reach + 1, _KAISER_BETA)[half_band_reach + odd]
    taps = np.arange(2 * HOP)
    low_pass = np.sinc(2 * taps * _LOW_PASS_HZ / OUTPUT_HZ) * np.kaiser(2 * len(taps) + 1, _KAISER_BETA)[len(taps) : -1]
    low_pass[0] /= 2  # the middle sample is on both sides
    frame_middles = np.arange(WINDOW_FRAMES // 2) + 0.5
    return {
        "sinc": _whole(sinc, 2**_SINC_BITS, np.int16),
        "half_band": _whole(half_band / half_band.sum() / 4, 2**32),  # each side passes a quarter of an offset
        "low_pass": _whole(low_pass / low_pass.sum() / 2, 2**32),
        "fade": _whole(np.sin(np.pi * frame_middles / WINDOW_FRAMES) ** 2, _SHARE),
        "cosine": _whole(np.cos(2 * np.pi * np.arange(_PITCH_SAMPLES) / _PITCH_SAMPLES), _SHARE / 2, np.int16),
    }


def _transforms() -> dict[str, np.ndarray]:
    """Tabulate the first half of each windowed transform. Its last bits are dropped, as they differ by computer."""
    tables: dict[str, np.ndarray] = {}
    for name, resolution in zip(("short", "long"), RESOLUTIONS, strict=True):
        first_half = u_net._transforms(resolution).forward[1 : resolution.size // 2 + 1]
        cosines, sines = np.split(_whole(first_half.T.astype(float), 2**22 - 1) * 2**9, 2)
        tables |= {f"{name}_cosines": cosines, f"{name}_sines": sines}
    return tables | {"inverse_gains": _whole(np.concatenate(list(map(_inverse_gains, RESOLUTIONS))), 2**32 / _SHARE)}


def _inverse_gains(resolution: Resolution) -> np.ndarray:
    """Return what each bin is multiplied by on the way back. Both ways, the C's products halve it."""
    window_energy = 3 * resolution.size / 8
    has_mirror_image = np.arange(resolution.bins) % (resolution.size // 2) != 0
    return 4 * np.where(has_mirror_image, 2, 1) * HOP / (resolution.size * window_energy)


def _shapes() -> dict[str, np.ndarray]:
    dilations = [np.pad(level, (0, _MOST_BLOCKS - len(level))) for level in DILATIONS]
    return {
        "widths": np.array(WIDTHS, np.uint8),
        "dilations": np.array(dilations, np.uint8),
        "band_edges": np.array([*_likeness._BAND_STARTS, RESOLUTIONS[0].bins], np.uint8),
    }
