"""Heart and lung clips of HLS-CMDS, CirCor, CinC 2016, SPRSound and KAUH.

Each set says in its own way, through file names and tables, whose sound a clip is and what annotators marked in it.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NotRequired, TypedDict

import numpy as np

from vitalflow.datasets.skipping import Skipped, each_readable
from vitalflow.dsp.resample import resample
from vitalflow.errors import InputError
from vitalflow.recordings import Channel, open_recording
from vitalflow.studies.separation._clips import FS, Clip, StoredClip
from vitalflow.studies.separation.marks import cinc_marks, circor_marks, marked_rate

MIN_CLIP_S = 3  # two beats or a breath
# HLS-CMDS's publisher calls fine and coarse crackles FC and CC. The copy behind the released model has C and G.
_CRACKLES = {"FC": "C", "CC": "G"}


class _Description(TypedDict):
    """The fields of a Clip that come from its data set."""

    domain: str
    organ: str
    group: str
    site: NotRequired[str]
    murmur: NotRequired[str]
    marks: NotRequired[np.ndarray]
    marked_bpm: NotRequired[float]


About = Callable[[Path], _Description]  # describes the clip at a path


def unit_samples(channel: Channel) -> np.ndarray:
    """Read a channel at FS in float32, with a mean of 0 and an RMS of 1. Gaps are read as zeros."""
    samples = resample(np.nan_to_num(channel.read()), channel.rate, FS)
    samples = samples - samples.mean()
    return (samples / (samples.std() or 1)).astype(np.float32)


def usable_samples(channel: Channel) -> np.ndarray:
    """Read a channel as `unit_samples` does, but refuse one that is too short or starts with silence."""
    if channel.duration_s < MIN_CLIP_S:
        raise InputError(f"it lasts {channel.duration_s:.2f} s, and a clip needs {MIN_CLIP_S} s")
    samples = unit_samples(channel)
    opening = channel.read(0, round(MIN_CLIP_S * channel.rate))  # a mixture may use no more of it
    if not np.ptp(opening):
        raise InputError(f"its first {MIN_CLIP_S} s are silent")
    return samples


def list_clips(name: str, root: Path, skipped: Skipped | None = None) -> list[Clip]:
    """List the usable clips of the data set `name`, which can be read for as long as `root` exists.

    The others are added to `skipped`, each with its cause.
    """
    about = _describer(name, root)

    def as_released(path: Path) -> Path:
        return _with_released_type(path) if name == "hls-cmds" else path

    def stored_clip(path: Path) -> Clip:
        read = partial(_samples_of, path)
        length = len(read())
        released_path = as_released(path)
        return StoredClip(read, length, name=released_path.stem, **about(released_path))

    paths = sorted(root.rglob("*.wav"), key=as_released)
    return list(each_readable(paths, stored_clip, skipped))


def _samples_of(path: Path) -> np.ndarray:
    return usable_samples(open_recording(path).channels[0])


def _with_released_type(path: Path) -> Path:
    """Name a manikin's clip as in the released model's copy, so that all are split, ordered and paired alike."""
    parts = [_CRACKLES.get(part, part) for part in path.name.split("_")]
    return path.with_name("_".join(parts))


def _describer(name: str, root: Path) -> About:
    """Return the function that describes a clip of this data set, with any of the set's tables already read."""
    if name == "hls-cmds":
        return _about_manikin
    if name == "circor":
        return partial(_about_circor, circor_children(root), _circor_murmurs(root))
    if name == "cinc2016":
        mark_files = {path.name.removesuffix("_StateAns.mat"): path for path in root.rglob("*_StateAns.mat")}
        return partial(_about_cinc, mark_files)
    if name == "kauh":
        return _about_kauh
    return _about_sprsound


def _about_manikin(path: Path) -> _Description:
    """Describe HS/sex_type_position.wav, or the like in LS. One type sounds alike at every position."""
    organ = {"HS": "heart", "LS": "lung"}[path.parent.name]
    sound_type = path.stem.split("_")[1]
    return {"domain": "manikin", "organ": organ, "group": sound_type}


def _about_sprsound(path: Path) -> _Description:
    child = path.stem.split("_")[0]
    return {"domain": "human", "organ": "lung", "group": child}


def _about_kauh(path: Path) -> _Description:
    """Describe a clip whose name starts as BP7, DP7 or EP7, which are one person through three filters."""
    filter_and_person = path.stem.split("_")[0]
    return {"domain": "adult", "organ": "lung", "group": filter_and_person[1:]}


def _about_circor(children: dict[str, str], murmurs: dict[str, str], path: Path) -> _Description:
    """Describe id_place.wav, whose marks lie beside it. The place is where on the chest it was heard."""
    marks = circor_marks(path.with_suffix(".tsv"))
    child_id, place, *_ = path.stem.split("_")
    return {
        "domain": "human",
        "organ": "heart",
        "group": children.get(child_id, child_id),
        "marks": marks,
        "marked_bpm": marked_rate(marks),
        "murmur": murmurs.get(child_id) or murmurs.get(f"{child_id}_{place}", ""),
    }


def _about_cinc(mark_files: dict[str, Path], path: Path) -> _Description:
    """Describe a clip such as a0001.wav, whose first letter names the site that recorded it."""
    site = path.stem[0]
    marks = cinc_marks(mark_files.get(path.stem))
    return {
        "domain": "adult",
        "organ": "heart",
        "group": f"site {site}",
        "site": site,
        "marks": marks,
        "marked_bpm": marked_rate(marks),
    }


def circor_children(root: Path) -> dict[str, str]:
    """Map each id in CirCor's table to the child's lower one, since a child seen in both campaigns has two.

    The map is empty without the table.
    """
    import pandas as pd

    table = next(root.rglob("training_data.csv"), None)
    if table is None:
        return {}
    try:
        rows = pd.read_csv(table, usecols=["Patient ID", "Additional ID"], dtype=float).to_numpy()
    except ValueError as error:
        raise InputError(f"CirCor's training_data.csv is not as published ({error}): get a fresh copy") from error
    ids_by_row = [[int(cell) for cell in row if np.isfinite(cell)] for row in rows]
    lower_ids = {}
    # The rows with two ids come last, so that a link stated on one side only still joins both.
    for ids in sorted(ids_by_row, key=len):
        for child_id in ids:
            lower_ids[str(child_id)] = str(min(ids))
    return lower_ids


def _circor_murmurs(root: Path) -> dict[str, str]:
    """Map the id of a child without a murmur to "without", and id_place to "with" wherever one was heard."""
    import pandas as pd

    murmurs = {}
    for table in root.rglob("training_data.csv"):
        for row in pd.read_csv(table, dtype=str, keep_default_na=False).to_dict("records"):
            if row.get("Murmur") == "Absent":
                murmurs[row["Patient ID"]] = "without"
            elif row.get("Murmur") == "Present":
                for place in row["Murmur locations"].split("+"):
                    murmurs[f"{row['Patient ID']}_{place}"] = "with"
    return murmurs
