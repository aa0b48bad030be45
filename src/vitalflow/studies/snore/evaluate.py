"""Score the default, the reference and a loudness threshold, on composed nights or on a user's labelled ones."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TypedDict

import numpy as np
import pandas as pd
import soundfile

from vitalflow.datasets.archive import Account
from vitalflow.files import StrPath
from vitalflow.learn.metrics import Proportion, proportion
from vitalflow.learn.splits import person_folds
from vitalflow.progress import progress
from vitalflow.recordings import Channel, open_recording
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.studies.sheet import SheetRow, load_labelled
from vitalflow.studies.snore.analyse import SNORE_SIGNAL, analyse_night
from vitalflow.studies.snore.data import FS, PERIODIC, Clips, Recipe, compose, recipes, recorder_channels
from vitalflow.studies.snore.default import SEGMENT_S
from vitalflow.studies.snore.metrics import MethodScores
from vitalflow.studies.snore.reference import best_loudness_threshold, loudness_db, reference_snoring

METHODS = ("default", "reference", "loudness")
NIGHT_SEGMENTS = 24


class _Calls(TypedDict):
    default: bool
    reference: bool
    level_db: float


def _judged(channel: Channel) -> Iterator[_Calls]:
    for segment in analyse_night(channel).segments:
        if segment.analysed:
            samples = channel.read(
                round(segment.start_s * channel.rate), round((segment.start_s + SEGMENT_S) * channel.rate)
            )
            yield {
                "default": segment.snoring,
                "reference": reference_snoring(samples, channel.rate),
                "level_db": loudness_db(samples, channel.rate),
            }


def write_night(night: list[Recipe], clips: Clips, rng: np.random.Generator, wav: Path, edf: Path) -> None:
    slow = []
    with soundfile.SoundFile(wav, "w", FS, 1) as file:
        for recipe in night:
            sound = compose(recipe, clips, rng)
            file.write(sound)
            slow.append(recorder_channels(sound))
    write_edf(edf, [Channel.from_array(np.concatenate([s[name] for s in slow]), 100, name) for name in slow[0]])


def score_composed(clips: Clips, count: int, rng: np.random.Generator) -> tuple[pd.DataFrame, list[Channel]]:
    """One row per segment and form, and the first night's 100 Hz channels. Every night passes through real files."""
    planned, rows, example = recipes(count), [], list[Channel]()
    order = rng.permutation(len(planned))
    nights = [
        [planned[i] for i in order[first : first + NIGHT_SEGMENTS]] for first in range(0, len(order), NIGHT_SEGMENTS)
    ]
    with tempfile.TemporaryDirectory() as folder:
        wav, edf = Path(folder, "night.wav"), Path(folder, "night.edf")
        for night in progress(nights, len(nights), "composed nights"):
            write_night(night, clips, rng, wav, edf)
            slow = open_recording(edf).channels
            example = example or [Channel.from_array(channel.read(), channel.fs, channel.name) for channel in slow]
            for channel in open_recording(wav).channels + slow:
                rows += [
                    {"form": channel.name, **vars(recipe), **judged}
                    for recipe, judged in zip(night, _judged(channel), strict=True)
                ]
    return pd.DataFrame(rows), example


def with_loudness(test: pd.DataFrame, tuning: pd.DataFrame) -> pd.DataFrame:
    """Add the calls of the loudness threshold that does best on the tuning segments of each form."""
    limits = {
        form: best_loudness_threshold(rows["level_db"].to_numpy(), (rows["kind"] == "snoring").to_numpy())
        for form, rows in tuning[~tuning["kind"].isin(PERIODIC)].groupby("form")
        if rows["kind"].nunique() > 1
    }
    return test.assign(loudness=test["level_db"] >= test["form"].map(limits))


def score_sheet(sheet: StrPath, seed: int) -> tuple[pd.DataFrame, Account]:
    """Each row's label holds for all its segments. The loudness threshold is cross-validated by person."""

    def load(row: SheetRow) -> list[_Calls]:
        return list(_judged(row.open(SNORE_SIGNAL)))

    loaded, description = load_labelled(sheet, "snore", load, ("snoring", "none"))
    table = pd.DataFrame(
        {
            "form": "recorded",
            "kind": "snoring" if row.label.lower() == "snoring" else "noise",
            "person": row.subject,
            **judged,
        }
        for row, segments in loaded
        for judged in segments
    )
    folds = person_folds(table["person"].to_numpy(), 5, seed)
    return pd.concat(with_loudness(table[held], table[~held]) for held in folds).drop(columns="person"), description


def summarize(table: pd.DataFrame) -> dict[str, dict[str, MethodScores]]:
    """By form and method: sensitivity per signal-to-noise ratio, specificity on noise, and on each periodic sound."""

    def share(rows: pd.DataFrame, method: str, called: bool) -> Proportion:
        return proportion(int((rows[method] == called).sum()), len(rows))

    summary: dict[str, dict[str, MethodScores]] = {}
    for form, rows in table.groupby("form", sort=False):
        snoring = rows[rows["kind"] == "snoring"]
        by_ratio = (
            {f"{snr} dB": part for snr, part in snoring.groupby("snr_db")} if "snr_db" in rows else {"all": snoring}
        )
        summary[form] = {
            method: {
                "sensitivity": {name: share(part, method, True) for name, part in by_ratio.items()},
                "specificity": share(rows[rows["kind"] == "noise"], method, False),
                "periodic_rejected": {
                    kind: share(part, method, False) for kind, part in rows.groupby("kind") if kind in PERIODIC
                },
            }
            for method in METHODS
        }
    return summary
