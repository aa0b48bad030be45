"""The study's clips, split so that no person or manikin sound is on both sides."""

from dataclasses import fields
from typing import Any

import numpy as np

from vitalflow.datasets.sheet import load_labelled
from vitalflow.datasets.sounds import CHEST_SOUND, Clip, unit_samples
from vitalflow.errors import InputError
from vitalflow.files import StrPath, read_arrays, write_arrays
from vitalflow.learn.splits import shuffled_people

HELD_OUT_SHARE = 0.38


def split_clips(clips: list[Clip], seed: int) -> tuple[list[Clip], list[Clip]]:
    """(training, held out). Splitting the training part again gives a validation set."""
    held_out = set()
    for domain in {clip.domain for clip in clips}:
        for organ in ("heart", "lung"):
            groups = shuffled_people({c.group for c in clips if (c.domain, c.organ) == (domain, organ)}, seed)
            if len(groups) < 2:
                raise InputError(f"{organ} sounds of at least two people are needed, one to train and one to test")
            held_out |= {
                (domain, group if domain != "manikin" else (organ, group))
                for group in groups[: round(HELD_OUT_SHARE * len(groups))]
            }

    def is_held_out(clip: Clip) -> bool:
        return bool({(clip.domain, clip.group), (clip.domain, (clip.organ, clip.group))} & held_out)

    training = [clip for clip in clips if not is_held_out(clip)]
    if len({clip.organ for clip in training}) < 2:
        raise InputError("too few people are left for training: list more")
    return training, [clip for clip in clips if is_held_out(clip)]


def save_clips(path: StrPath, clips: list[Clip]) -> None:
    arrays = {field.name: [getattr(clip, field.name) for clip in clips] for field in fields(Clip)}
    lengths = list(map(len, arrays["samples"]))
    write_arrays(path, {**arrays, "samples": np.concatenate(arrays["samples"]), "ends": np.cumsum(lengths)})


def load_clips(path: StrPath) -> list[Clip]:
    stored = read_arrays(path)
    pieces = np.split(stored.pop("samples"), stored.pop("ends")[:-1])
    return [
        Clip(samples=piece, **{key: column[i].item() for key, column in stored.items()})
        for i, piece in enumerate(pieces)
    ]


def clips_from_sheet(sheet: StrPath) -> tuple[list[Clip], dict[str, Any]]:
    """Each row is a clean heart or lung sound."""
    loaded, description = load_labelled(
        sheet, "separate", lambda row: unit_samples(row.open(CHEST_SOUND)), ("heart", "lung")
    )
    return [Clip(row.file, "human", row.label.lower(), row.subject, samples) for row, samples in loaded], description
