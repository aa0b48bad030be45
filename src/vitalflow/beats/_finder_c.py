"""Write the C that finds beats and flutter in a stream, with the numbers of the Python that it follows."""

from importlib import import_module
from types import ModuleType
from typing import Any

import numpy as np

from vitalflow.beats import _hum, _silences, compact, detector, pan_tompkins
from vitalflow.beats._flutter import FlutterModel
from vitalflow.beats.firmware import filter_constants
from vitalflow.dsp import conditioning
from vitalflow.dsp.conditioning import FS, MAINS_HZ, ecg_sections
from vitalflow.dsp.recursive import band_pass
from vitalflow.embed import c_source
from vitalflow.embed.toolchain import handwritten

LOWEST_HZ = 100  # below it, Python has other rules for spikes and wild samples
HIGHEST_HZ = 4000  # as for --adc-hz
HOP_S = 10  # is settled at a time, with as much on either side: the margin of Python's blocks
SPAN_S = 3 * HOP_S
_PAST_S = 40  # before the span, for the labels' usual beat and the longest pause
_VOTES_KEPT = 0.93  # from hop to hop, so that votes last for half of one of Python's blocks
_SAME_BEAT_S = 0.15  # two spans may put one beat on opposite ends of its QRS
# The resampler's low-pass, in samples of the lower rate. Like Python's, it stops all from half of that rate up.
_KERNEL_REACH = 32
_KERNEL_STEPS = 32  # in the table, from one sample to the next
_KERNEL_CUTOFF = 0.47
_KAISER_BETA = 6
_DECIMALS = 12  # hide the last bits, in which computers differ, and are far beyond a float32's
_FOLLOWED = (
    *("analyse", "blocked_waves", "detector", "found", "pan_tompkins", "quality", "wild_samples"),
    *("_flutter", "_flutter_features", "_fluttering", "_hum", "_labelling", "_lookalikes", "_search", "_shapes"),
    *("_silences", "_slips", "_spikes", "_stretches"),
)


def finder_sources(flutter: FlutterModel) -> dict[str, str]:
    """Return the C by file name: the handwritten code, its constants, and the flutter detector's network."""
    network = {name: value for name, value in vars(flutter).items() if name != "data"}
    return handwritten("finder") | {
        "finder_params.h": c_source.header("finder_params", _constants()),
        "flutter_network.h": c_source.header("flutter_network", network),
    }


def numbers_of(module: ModuleType) -> dict[str, Any]:
    """Return a module's upper-case numbers, private ones too, each under the module's name and its own."""
    prefix = module.__name__.rpartition(".")[2].lstrip("_")
    numbers: dict[str, Any] = {}
    for name, value in vars(module).items():
        key = f"{prefix}_{name.lstrip('_').lower()}"
        if not name.isupper():
            continue
        if isinstance(value, int | float):
            numbers[key] = value
        elif isinstance(value, range):
            numbers[key] = np.array([value.start, value.stop], np.int16)
        elif isinstance(value, tuple) and all(isinstance(each, int | float) for each in value):
            numbers[key] = np.array(value, np.float32)
    return numbers


def _constants() -> dict[str, Any]:
    constants = filter_constants() | {
        "fs": FS,
        "slow_hz": compact.FS,
        "lowest_hz": LOWEST_HZ,
        "highest_hz": HIGHEST_HZ,
        "hop_s": HOP_S,
        "span_s": SPAN_S,
        "past_s": _PAST_S,
        "votes_kept": _VOTES_KEPT,
        "same_beat_s": _SAME_BEAT_S,
        "most_beats_per_s": int(1 / detector.FASTEST_S) + 1,
        "cell_samples": _silences._cell_samples(FS),
        "kernel_reach": _KERNEL_REACH,
        "kernel_steps": _KERNEL_STEPS,
        "recent_samples": 2 ** (2 * _KERNEL_REACH * HIGHEST_HZ // FS).bit_length(),  # a ring that the kernel fits in
    }
    constants |= {name: np.round(table, _DECIMALS).astype(np.float32) + 0 for name, table in _tables().items()}
    for module in (conditioning, *(import_module(f"{__package__}.{name}") for name in _FOLLOWED)):
        constants |= numbers_of(module)
    return constants


def _tables() -> dict[str, np.ndarray]:
    distance = np.arange(_KERNEL_REACH * _KERNEL_STEPS + 1) / _KERNEL_STEPS
    kaiser_window = np.i0(_KAISER_BETA * np.sqrt(1 - (distance / _KERNEL_REACH) ** 2)) / np.i0(_KAISER_BETA)
    return {
        "kernel": 2 * _KERNEL_CUTOFF * np.sinc(2 * _KERNEL_CUTOFF * distance) * kaiser_window,
        "taper": np.hanning(_hum._SEGMENT_S * FS),
        "mains_hz": np.array(MAINS_HZ),
        "ecg_sections": np.array([ecg_sections(hz) for hz in MAINS_HZ]),
        "hum_sections": band_pass(*_hum._QRS_BAND_HZ, FS),
        "proposal_sections": band_pass(*pan_tompkins.BAND_HZ, FS),
        "qrs_sections": band_pass(*detector.QRS_BAND_HZ, FS),
        "shape_sections": band_pass(*detector.SHAPE_BAND_HZ, FS),
    }
