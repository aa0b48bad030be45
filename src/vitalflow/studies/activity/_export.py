"""The tree as `vitalflow export` writes it, with a simulated wrist as its self-test."""

from pathlib import Path

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed._origin import Origin
from vitalflow.embed._plain_export import PlainExport
from vitalflow.embed.application import Vectors
from vitalflow.files import StrPath
from vitalflow.recordings import Channel
from vitalflow.resources import MODELS
from vitalflow.studies.activity._gravity import PLAIN_UNITS
from vitalflow.studies.activity._model import load_tree
from vitalflow.studies.activity.analyse import BURST_S, classify_channels
from vitalflow.studies.activity.features import LEVELS
from vitalflow.studies.activity.firmware import activity_sources

_HZ = 25
_PER_G = 4096
_BURSTS = ((0.3, 0.01), (1.8, 0.3), (2.7, 1.5))  # each has so many steps a second, which swing by so many g


def _known_wrist() -> np.ndarray:
    """Draw a rest, a walk and a run by a formula in whole counts, so that they are the same on every computer."""
    time_s = np.arange(BURST_S * _HZ) / _HZ
    bursts = []
    for steps_hz, swing_g in _BURSTS:
        phase = 2 * np.pi * steps_hz * time_s
        swings = np.column_stack([np.sin(phase / 2), np.sin(phase), np.cos(phase) / 2])
        bursts.append(swing_g * swings + (0, 1, 0))
    return np.rint(_PER_G * np.concatenate(bursts)).astype(np.int16)


def export_model(folder: StrPath | None) -> PlainExport:
    """Prepare a folder's model, or the released one."""
    tree = load_tree(folder)
    counts = _known_wrist()
    axes = [Channel.from_array(axis * PLAIN_UNITS["m/s²"] / _PER_G, _HZ) for axis in counts.T]
    answers = np.array([(burst.start_s, LEVELS.index(burst.level)) for burst in classify_channels(axes, tree)])
    known = {"hz": _HZ, "per_g": _PER_G, "samples": counts, "levels": answers[:, 1].astype(np.uint8)}
    record = np.vstack([(_HZ, _PER_G, 0), counts]).astype(np.float32)
    return PlainExport(
        name="activity",
        sources=activity_sources(tree),
        known=c_source.header("activity_known", known),
        vectors=Vectors([record], [answers.astype(np.float32)]),
        first_record_s=len(counts) / _HZ,
        origin=Origin.of(Path(folder or MODELS / "activity", "model.json").read_bytes(), None),
    )
