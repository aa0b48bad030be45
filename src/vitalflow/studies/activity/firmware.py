"""Write the features and the tree as C, with the bursts on which that C must agree with Python.

A burst is 8 s of acceleration at 20 Hz, cut into seven windows of 2 s. Its level is rest, moderate or intense.
"""

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed.application import Vectors
from vitalflow.embed.toolchain import handwritten
from vitalflow.learn.tree import LEAF, Tree
from vitalflow.recordings import Channel
from vitalflow.studies.activity import _dead, _gravity, _seconds, features
from vitalflow.studies.activity._gravity import PLAIN_UNITS
from vitalflow.studies.activity.analyse import classify_channels
from vitalflow.studies.activity.channels import MIN_FS

TOLERANCE = 2e-3  # for the features in float32; a different level would differ by 1
_FAULTS = {1: "zeros", 2: "stuck", 3: "frozen", 4: "gravity"}  # why the flow leaves seconds out, by their codes
_HIGHEST_HZ = 10_000
_BENCH_SAMPLES = 4000  # the longest test stream that the firmware has room for


def activity_sources(tree: Tree) -> dict[str, str]:
    """Return the text of each C file by its name: those of firmware/activity, and a header with the tree."""
    constants = {
        **c_source.module_constants(features),
        **{f"level_{name}": code for code, name in enumerate(features.LEVELS)},
        **{f"feature_{name}": code for code, name in enumerate(features.STATISTICS)},
        "levels": len(features.LEVELS),
        "no_level": len(features.LEVELS),
        **{f"fault_{name}": code for code, name in _FAULTS.items()},
        **_limits_of_the_checks(),
        "features": len(features.STATISTICS),
        "lowest_hz": MIN_FS,
        "highest_hz": _HIGHEST_HZ,
        "gravity": PLAIN_UNITS["m/s²"],
        "bench_samples": _BENCH_SAMPLES,
        "leaf": LEAF,
        "node_feature": tree.feature.astype(np.int8),
        "node_threshold": tree.threshold.astype(np.float32),
        "node_left": tree.left.astype(np.uint16),
        "node_right": tree.right.astype(np.uint16),
        "node_level": tree.counts.argmax(axis=1).astype(np.uint8),
    }
    header = c_source.header("activity_params", constants)
    return handwritten("activity") | {"activity_params.h": header}


def _limits_of_the_checks() -> dict[str, float]:
    limits = {
        name.lower().removeprefix("_"): value
        for module in (_seconds, _dead, _gravity)
        for name, value in vars(module).items()
        if name.startswith("_") and isinstance(value, int | float)
    }
    ranges_g = {
        "held": _dead._HELD_GRAVITY,
        "still": _gravity._STILL_RANGE_G,
        "unstray": _gravity._STRAY_RANGE_G,
        "pull": _gravity.PULL_RANGE_G,
        "unstated_pull": _gravity._MG_PULL_RANGE_G,
    }
    for name, (least_g, most_g) in ranges_g.items():
        limits[f"least_{name}_g"] = least_g
        limits[f"most_{name}_g"] = most_g
    return limits


def activity_vectors(tree: Tree, bursts: np.ndarray) -> Vectors:
    """Pair each burst of (bursts, samples, 3) with the answer that the firmware must give for it."""
    records = list(bursts.astype(np.float32))
    answers = [_expected_answer(burst, tree) for burst in records]
    return Vectors(records, answers, TOLERANCE)


def _expected_answer(burst: np.ndarray, tree: Tree) -> np.ndarray:
    """Return the number of the burst's level, followed by the features of its seven windows."""
    axes = [Channel.from_array(axis, features.FS) for axis in burst.T]
    level = classify_channels(axes, tree)[0].level
    window_features = features.burst_features(burst.astype(float))
    return np.append(features.LEVELS.index(level), window_features).astype(np.float32)
