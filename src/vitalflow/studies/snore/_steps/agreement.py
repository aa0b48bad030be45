"""Measure how often the exported C decides otherwise than Python."""

import numpy as np

from vitalflow.datasets.archive import describe_data, unpacked
from vitalflow.embed._agreement import write_agreements
from vitalflow.files import StrPath
from vitalflow.studies.snore._agreement import compare_scenes, compose_scenes
from vitalflow.studies.snore.data import read_folds

_MOST_SCENES = 96  # which take a few minutes


def write_agreement(esc50: StrPath | None, scene_count: int, seed: int, path: StrPath) -> None:
    """Compare on scenes that are composed from ESC-50's archive. Without one, write an empty list."""
    if esc50 is None:
        write_agreements(path, [])
        return
    with unpacked(esc50) as root:
        folds = read_folds(root)
    scenes = compose_scenes(folds, min(scene_count, _MOST_SCENES), np.random.default_rng(seed))
    data = "composed" if describe_data([esc50])["data"] == "real" else "simulated"
    write_agreements(path, [compare_scenes(scenes, data)])
