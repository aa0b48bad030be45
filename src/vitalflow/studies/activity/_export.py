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
from vitalflow.studies.activity._model import load_tree
from vitalflow.studies.activity.analyse import BURST_S, classify_channels
from vitalflow.studies.activity.channels import _checked
from vitalflow.studies.activity.features import LEVELS
from vitalflow.studies.activity.firmware import _FAULTS, activity_sources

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
        Member(
            "level",
            "The level of activity, unless a fault has left nothing to judge by.",
            when="answer->level != ACTIVITY_PARAMS_NO_LEVEL",
            words=dict(enumerate(LEVELS)),
        ),
        Member("is_held", "The reading hardly changed: the sensor lies still, or may have frozen.", is_truth=True),
        Member("fault", "Why some or all of the 8 s were left out.", when="answer->fault", words=_FAULTS),
    ),
)
_HZ = 25
_PER_G = 4096
_BURSTS = ((0.3, 0.01), (1.8, 0.3), (2.7, 1.5), (2.7, 1.5))  # so many steps a second swing by so many g


def _known_wrist() -> np.ndarray:
    """Draw a rest, a walk, a run and a stuck axis by a formula in whole counts, the same on every computer."""
    time_s = np.arange(BURST_S * _HZ) / _HZ
    bursts = []
    for steps_hz, swing_g in _BURSTS:
        phase = 2 * np.pi * steps_hz * time_s
        swings = np.column_stack([np.sin(phase / 2), np.sin(phase), np.cos(phase) / 2])
        bursts.append(swing_g * swings + (0, 1, 0))
    bursts[-1][:, 0] = 0
    return np.rint(_PER_G * np.concatenate(bursts)).astype(np.int16)


def is_its_folder(folder: Path) -> bool:
    return has_key(folder, "tree")


def export_model(folder: StrPath | None) -> PlainExport:
    """Prepare a folder's model, or the released one."""
    tree = load_tree(folder)
    counts = _known_wrist()
    axes = [Channel.from_array(axis / _PER_G, _HZ, unit="g") for axis in counts.T]
    levels = {burst.start_s: burst.level for burst in classify_channels(_checked(axes, sleeps=False).axes, tree)}
    starts_s = [number * BURST_S for number in range(len(_BURSTS))]
    answers = [{"start_s": start_s, "level": levels.get(start_s)} for start_s in starts_s]
    return PlainExport(
        form=FORM,
        sources=activity_sources(tree),
        known=KnownRun({"hz": _HZ, "per_g": _PER_G}, counts, len(counts) / _HZ, answers),
        origin=Origin.of(Path(folder or MODELS / "activity", "model.json").read_bytes(), None),
    )
