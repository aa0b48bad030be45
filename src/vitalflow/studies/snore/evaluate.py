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
from vitalflow.learn.splits import person_folds
from vitalflow.progress import progress
from vitalflow.recordings import Channel, open_recording
from vitalflow.recordings.edf_writer import write_edf
from vitalflow.studies.sheet import SheetRow, load_labelled
from vitalflow.studies.snore.analyse import SNORE_SIGNAL, segment_powers
from vitalflow.studies.snore.data import FS, Clips, Fold, Recipe, compose, possible, recipes, recorder_channels
from vitalflow.studies.snore.default import SEGMENT_S, WINDOW_FRAMES, find_snoring
from vitalflow.studies.snore.limits import CLIP_SHARES, LIKENESSES, with_clipping, with_likeness
from vitalflow.studies.snore.limits import with_loudness as with_loudness
from vitalflow.studies.snore.reference import (
    CLIP_SHARE,
    MIN_PEAK,
    PERIOD_S,
    decimated,
    fundamental_period,
    is_snoring_period,
    loudness_db,
)
from vitalflow.studies.snore.scores import METHODS as METHODS
from vitalflow.studies.snore.scores import summarize as summarize

NIGHT_SEGMENTS = 24


class _Calls(TypedDict):
    default: bool
    highest_limit: float  # at which the default finds snoring; 0 if at none
    reference: bool
    reference_gated: bool
    peaks: list[float]  # the reference's at each of CLIP_SHARES; 0 where its period is out of range
    level_db: float


def _judged(channel: Channel) -> Iterator[_Calls]:
    for start_s in range(0, int(np.ceil(channel.duration_s)), SEGMENT_S):
        powers = segment_powers(channel, start_s)
        if np.isfinite(powers[:, 0]).sum() >= WINDOW_FRAMES:
            samples = channel.read(round(start_s * channel.rate), round((start_s + SEGMENT_S) * channel.rate))
            slow = decimated(samples, channel.rate)
            periods = (fundamental_period(slow, share) for share in CLIP_SHARES)
            peaks = [peak * is_snoring_period(period_s) for period_s, peak in periods]
            yield {
                "default": find_snoring(powers) is not None,
                "highest_limit": next((limit for limit in reversed(LIKENESSES) if find_snoring(powers, limit)), 0),
                "reference": peaks[CLIP_SHARES.index(CLIP_SHARE)] > 0,
                "reference_gated": peaks[CLIP_SHARES.index(CLIP_SHARE)] >= MIN_PEAK,
                "peaks": peaks,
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
    return _score_recipes(recipes(count), clips, rng)


def score_folds(folds: dict[int, Fold], count: int, rng: np.random.Generator) -> tuple[pd.DataFrame, list[Channel]]:
    """As `score_composed`, with `count` shared among the folds, at breathing's periods and at the paper's.

    A segment holds clips of one fold, and the limits that judge it are chosen on the other folds.
    """
    count, tables, examples = -(-count // len(folds)), [], []
    planned = recipes(count) + [recipe for recipe in recipes(count, PERIOD_S) if recipe.kind != "noise"]
    for number, fold in folds.items():
        table, example = _score_recipes(planned, fold.clips, rng)
        sources = [fold.source_of(Recipe(row.kind, row.number)) for row in table.itertuples()]
        tables.append(table.assign(fold=number, source=sources, paper_periods=table["periods_s"] == PERIOD_S))
        examples.append(example)
    table = pd.concat(tables, ignore_index=True).drop(columns="periods_s")
    sides = ((table[table["fold"] == number], table[table["fold"] != number]) for number in folds)
    judged = (with_loudness(with_clipping(with_likeness(test, rest), rest), rest) for test, rest in sides)
    return pd.concat(judged).drop(columns="peaks"), examples[0]


def _score_recipes(planned: list[Recipe], clips: Clips, rng: np.random.Generator) -> tuple[pd.DataFrame, list[Channel]]:
    planned, rows, example = possible(planned, clips), [], list[Channel]()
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


def score_sheet(sheet: StrPath, seed: int) -> tuple[pd.DataFrame, Account]:
    """Each row's label holds for all its segments. The other methods' limits are cross-validated by person."""

    def load(row: SheetRow) -> list[_Calls]:
        return list(_judged(row.open(SNORE_SIGNAL)))

    loaded, description = load_labelled(sheet, "snore", load, ("snoring", "none"))
    table = pd.DataFrame(
        {
            "form": "recorded",
            "kind": "snoring" if row.label.lower() == "snoring" else "noise",
            "source": row.subject,
            **judged,
        }
        for row, segments in loaded
        for judged in segments
    )
    folds = person_folds(table["source"].to_numpy(), 5, seed)
    judged = (with_loudness(with_clipping(table[held], table[~held]), table[~held]) for held in folds)
    return pd.concat(judged).drop(columns="peaks"), description
