"""The tree as `vitalflow export` writes it, with a simulated wrist as its self-test."""

from pathlib import Path

import numpy as np

from vitalflow.embed._form import Form, Member, Setting
from vitalflow.embed._known_run import KnownRun
from vitalflow.embed._model_folders import has_key
from vitalflow.embed._origin import Origin
from vitalflow.embed._plain_export import PlainExport
from vitalflow.files import StrPath
from vitalflow.recordings import Channel
from vitalflow.resources import MODELS
from vitalflow.studies.activity._gravity import PLAIN_UNITS
from vitalflow.studies.activity._model import load_tree
from vitalflow.studies.activity.analyse import BURST_S, classify_channels
from vitalflow.studies.activity.features import LEVELS
from vitalflow.studies.activity.firmware import activity_sources

FORM = Form(
    name="activity",
    settings=(
        Setting("hz", "double", "The sampling rate, at least 4.", is_required=True),
        Setting("per_g", "float", "What the sensor reads for 1 g, such as 9.80665.", is_required=True),
    ),
    sample="The acceleration with gravity, as x, y and z in turn.",
    sample_members=dict.fromkeys("xyz", "float"),
    answer=(
        Member("start_s", "Where the 8 s begin."),
        Member("level", "The level of activity.", words=dict(enumerate(LEVELS))),
        Member("is_held", "The reading never changed: the sensor has frozen, or lies still.", is_truth=True),
    ),
)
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


def is_its_folder(folder: Path) -> bool:
    return has_key(folder, "tree")


def export_model(folder: StrPath | None) -> PlainExport:
    """Prepare a folder's model, or the released one."""
    tree = load_tree(folder)
    counts = _known_wrist()
    axes = [Channel.from_array(axis * PLAIN_UNITS["m/s²"] / _PER_G, _HZ) for axis in counts.T]
    answers = [{"start_s": burst.start_s, "level": burst.level} for burst in classify_channels(axes, tree)]
    return PlainExport(
        form=FORM,
        sources=activity_sources(tree),
        known=KnownRun({"hz": _HZ, "per_g": _PER_G}, counts, len(counts) / _HZ, answers),
        origin=Origin.of(Path(folder or MODELS / "activity", "model.json").read_bytes(), None),
    )
