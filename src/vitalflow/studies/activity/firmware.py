"""The features and tree as C, and the bursts on which they must agree with Python."""

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed.application import Vectors
from vitalflow.embed.toolchain import handwritten
from vitalflow.learn.tree import LEAF, Tree
from vitalflow.recordings import Channel
from vitalflow.studies.activity import features
from vitalflow.studies.activity.analyse import classify_channels

TOLERANCE = 2e-3  # for the features in float32; a different level would differ by 1


def activity_sources(tree: Tree) -> dict[str, str]:
    constants = {
        **c_source.module_constants(features),
        **{f"level_{name}": code for code, name in enumerate(features.LEVELS)},
        **{f"feature_{name}": code for code, name in enumerate(features.STATISTICS)},
        "levels": len(features.LEVELS),
        "features": len(features.STATISTICS),
        "leaf": LEAF,
        "node_feature": tree.feature.astype(np.int8),
        "node_threshold": tree.threshold.astype(np.float32),
        "node_left": tree.left.astype(np.uint16),
        "node_right": tree.right.astype(np.uint16),
        "node_level": tree.counts.argmax(axis=1).astype(np.uint8),
    }
    return handwritten("activity") | {"activity_params.h": c_source.header("activity_params", constants)}


def activity_vectors(tree: Tree, bursts: np.ndarray) -> Vectors:
    """Each answer is the burst's level, then the features of its seven windows."""
    records = list(bursts.astype(np.float32))
    expected = [
        np.append(
            features.LEVELS.index(_level_of(burst, tree)),
            features.burst_features(burst.astype(float)),
        )
        for burst in records
    ]
    return Vectors(records, [answer.astype(np.float32) for answer in expected], TOLERANCE)


def _level_of(burst: np.ndarray, tree: Tree) -> str:
    return classify_channels([Channel.from_array(axis, features.FS) for axis in burst.T], tree)[0].level
