"""Write the C that finds and labels beats in a stream. The firmware of several studies builds on it."""

import zlib

import numpy as np

from vitalflow.beats import _beat_network, _labeller, _shape_features, _timing_features
from vitalflow.beats._finder_c import finder_sources
from vitalflow.beats._flutter import FlutterModel
from vitalflow.beats._labeller import Labeller
from vitalflow.beats.compact import FS
from vitalflow.beats.firmware import filter_constants
from vitalflow.embed import c_source
from vitalflow.embed.toolchain import handwritten
from vitalflow.files import StrPath

MAX_BEATS = 128  # by default: 30 s at any rate
_BENCH_SAMPLES = 60 * FS
MODELS_HEADER = "ectopy_models.h"  # tells apart the models of two exports that share a folder
_MODEL_CHECK = """#include <stdint.h>

#include "ectopy_models.h"

#if ECTOPY_MODELS_CHECKSUM != {checksum}
#error "{name} was exported with other models for beats than this folder now holds: give it a folder of its own"
#endif
"""
_FLOW_PREFIX = "vf_ectopy_flow"
_ONLY_WITH_32_BITS = """#include <limits.h>
#include <stdint.h>
#if INT_MAX >= INT32_MAX /* a smaller core builds the rest of its folder without this file */
{source}#endif
"""


def beat_flow_sources(folder: StrPath | None = None) -> dict[str, str]:
    """Return all the C behind vf_ectopy_flow.h by file name, with a folder's models or the released ones."""
    sources = handwritten("ectopy") | labeller_sources(Labeller.load(folder))
    sources |= finder_sources(FlutterModel.load(folder))
    checksum = zlib.crc32((sources["ectopy_network.h"] + sources["flutter_network.h"]).encode())
    return only_with_32_bits(sources) | {MODELS_HEADER: c_source.header("ectopy_models", {"checksum": checksum})}


def model_check(name: str, sources: dict[str, str]) -> dict[str, str]:
    """Return a C file that fails to build once another export has put other models for beats into the folder."""
    checksum = sources[MODELS_HEADER].partition("CHECKSUM ")[2].split()[0]
    return {f"{name}_models_check.c": c_source.BANNER + _MODEL_CHECK.format(name=name, checksum=checksum)}


def only_with_32_bits(sources: dict[str, str]) -> dict[str, str]:
    """Make each C file empty where an int has 16 bits, since Arduino's tools compile all of a library's files."""
    return {
        name: _ONLY_WITH_32_BITS.format(source=text) if name.endswith(".c") else text for name, text in sources.items()
    }


def labeller_sources(labeller: Labeller) -> dict[str, str]:
    """Return the C behind vf_ectopy.h: the handwritten code, its constants, and the network that sees the ECG."""
    layers = labeller.with_shapes
    units = np.array([len(layer.biases) for layer in layers[:-1]], np.int16)
    constants = filter_constants() | {
        "between_samples": _shape_features.BETWEEN_SAMPLES,
        "units": int(units.sum()),
        "max_beats": MAX_BEATS,
        "bench_samples": _BENCH_SAMPLES,
        "trained_on": labeller.data,
    }
    for module in (_timing_features, _shape_features, _beat_network, _labeller):
        constants |= c_source.module_constants(module)
    network = {
        "hidden_layers": len(units),
        "units": units,
        "apart": np.array([layer.apart for layer in layers[:-1]], np.int16),
        "weights": np.concatenate([layer.weights.ravel() for layer in layers]),
        "biases": np.concatenate([layer.biases for layer in layers]),
        "shifts": np.concatenate([layer.shifts for layer in layers]).astype(np.uint8),
    }
    code = {name: text for name, text in handwritten("ectopy").items() if not name.startswith(_FLOW_PREFIX)}
    return code | {
        "ectopy_params.h": c_source.header("ectopy_params", constants),
        "ectopy_network.h": c_source.header("ectopy_network", network),
    }
