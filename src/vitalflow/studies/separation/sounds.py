"""Heart and lung clips of HLS-CMDS, CirCor, CinC 2016, SPRSound and KAUH."""

from collections.abc import Callable
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.datasets.skipping import Skipped, each_readable
from vitalflow.dsp.resample import resample
from vitalflow.errors import InputError
from vitalflow.recordings import Channel, open_recording
from vitalflow.studies.separation._clips import FS, Clip, StoredClip
from vitalflow.studies.separation.marks import cinc_marks, circor_marks, marked_rate

MIN_CLIP_S = 3  # two beats or a breath
# HLS-CMDS's publisher calls fine and coarse crackles FC and CC. The release's copy, and so its split, has C and G.
_CRACKLES = {"FC": "C", "CC": "G"}


def unit_samples(channel: Channel) -> np.ndarray:
    samples = resample(np.nan_to_num(channel.read()), channel.rate, FS)
    samples = samples - samples.mean()
    return (samples / (samples.std() or 1)).astype(np.float32)


def usable_samples(channel: Channel) -> np.ndarray:
    if channel.duration_s < MIN_CLIP_S:
        raise InputError(f"it lasts {channel.duration_s:.2f} s, and a clip needs {MIN_CLIP_S} s")
    samples = unit_samples(channel)
    if not np.ptp(channel.read(0, round(MIN_CLIP_S * channel.rate))):  # a mixture may use no more of it
        raise InputError(f"its first {MIN_CLIP_S} s are silent")
    return samples


def read_clips(name: str, root: Path) -> list[Clip]:
    """With their samples in memory."""
    return [Clip(*(getattr(clip, own.name) for own in fields(Clip))) for clip in list_clips(name, root)]


def list_clips(name: str, root: Path, skipped: Skipped | None = None) -> list[Clip]:
    """The usable clips, to be read for as long as `root` exists."""
    about = {"hls-cmds": _manikin, "circor": _circor, "cinc2016": _cinc, "kauh": _kauh}.get(name, _sprsound)(root)

    def describe(path: Path) -> Clip:
        read = partial(_samples_of, path)
        named = as_released(path)
        return StoredClip(read, len(read()), name=named.stem, **about(named))

    def as_released(path: Path) -> Path:
        return _with_released_type(path) if name == "hls-cmds" else path

    return list(each_readable(sorted(root.rglob("*.wav"), key=as_released), describe, skipped))


def _with_released_type(path: Path) -> Path:
    """Name a manikin's clip as the release did, so that every copy is split, ordered and paired alike."""
    return path.with_name("_".join(_CRACKLES.get(part, part) for part in path.name.split("_")))


About = Callable[[Path], dict[str, Any]]  # a clip's fields, from its path


def _manikin(root: Path) -> About:
    """A name is sex_type_position, and one type sounds alike at every position."""
    organs = {"HS": "heart", "LS": "lung"}
    return lambda path: {"domain": "manikin", "organ": organs[path.parent.name], "group": path.stem.split("_")[1]}


def _sprsound(root: Path) -> About:
    return lambda path: {"domain": "human", "organ": "lung", "group": path.stem.split("_")[0]}


def _kauh(root: Path) -> About:
    """BP7, DP7 and EP7 are one person through three filters."""
    return lambda path: {"domain": "adult", "organ": "lung", "group": path.stem.split("_")[0][1:]}


def _circor(root: Path) -> About:
    children, murmurs = circor_children(root), _circor_murmurs(root)

    def about(path: Path) -> dict[str, Any]:
        (child, place, *_), marks = path.stem.split("_"), circor_marks(path.with_suffix(".tsv"))
        murmur = murmurs.get(child) or murmurs.get(f"{child}_{place}", "")
        heart = {"marks": marks, "marked_bpm": marked_rate(marks), "murmur": murmur}
        return {"domain": "human", "organ": "heart", "group": children.get(child, child), **heart}

    return about


def _cinc(root: Path) -> About:
    corrected = {path.name.removesuffix("_StateAns.mat"): path for path in root.rglob("*_StateAns.mat")}

    def about(path: Path) -> dict[str, Any]:
        site, marks = path.stem[0], cinc_marks(corrected.get(path.stem))
        heart = {"marks": marks, "marked_bpm": marked_rate(marks)}
        return {"domain": "adult", "organ": "heart", "group": f"site {site}", "site": site, **heart}

    return about


def _samples_of(path: Path) -> np.ndarray:
    return usable_samples(open_recording(path).channels[0])


def circor_children(root: Path) -> dict[str, str]:
    """A child seen in both campaigns has two ids. Maps each id to the child's lower one; empty without the table."""
    import pandas as pd

    table = next(root.rglob("training_data.csv"), None)
    if table is None:
        return {}
    try:
        ids = pd.read_csv(table, usecols=["Patient ID", "Additional ID"], dtype=float).to_numpy()
    except ValueError as error:
        raise InputError(f"CirCor's training_data.csv is not as published ({error}): get a fresh copy") from error
    pairs = [[int(one) for one in row if np.isfinite(one)] for row in ids]
    # The pairs come last, so that a link stated on one side only still joins both.
    return {str(one): str(min(pair)) for pair in sorted(pairs, key=len) for one in pair}


def _circor_murmurs(root: Path) -> dict[str, str]:
    """By id for a child without one, and by id and place for where one was heard."""
    import pandas as pd

    murmurs = {}
    for table in root.rglob("training_data.csv"):
        for row in pd.read_csv(table, dtype=str, keep_default_na=False).to_dict("records"):
            if row.get("Murmur") == "Absent":
                murmurs[row["Patient ID"]] = "without"
            elif row.get("Murmur") == "Present":
                murmurs |= {f"{row['Patient ID']}_{place}": "with" for place in row["Murmur locations"].split("+")}
    return murmurs
