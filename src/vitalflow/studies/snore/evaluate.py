"""Score the default, the reference and a loudness threshold, on composed nights or on a user's labelled ones.

A *call* is a method's answer to whether a segment holds snoring. A *form* is how the night was stored: as audio, as
a 100 Hz vibration or envelope channel, or as the user recorded it.
A *sheet* is the user's table of their own recordings, one per row.
"""

import math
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
from vitalflow.studies.snore._silence import silent_frames, unheard_frames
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

NIGHT_SEGMENTS = 24  # so many composed segments, two hours, go into one file
_RECORDER_FS = 100
_SHEET_FOLDS = 5


class _Calls(TypedDict):
    """Each method's call on one segment at its usual limit, and what it takes to call again at another limit."""

    default: bool
    highest_limit: float  # of LIKENESSES, at which the default finds snoring; 0 if at none
    reference: bool
    reference_gated: bool  # the same, but its autocorrelation peak must also reach MIN_PEAK
    peaks: list[float]  # the reference's at each of CLIP_SHARES; 0 where its period is out of range
    level_db: float


def _calls_by_segment(channel: Channel) -> Iterator[_Calls]:
    """Put each segment of a channel to every method, unless it is too short or too little of it was heard."""
    fs = channel.rate
    for start_s in range(0, math.ceil(channel.duration_s), SEGMENT_S):
        powers = segment_powers(channel, start_s)
        if np.isfinite(powers[:, 0]).sum() < WINDOW_FRAMES:
            continue
        samples = channel.read(round(start_s * fs), round((start_s + SEGMENT_S) * fs))
        if not _was_heard(samples, fs):
            continue
        peaks = _reference_peaks(samples, fs)
        published_peak = peaks[CLIP_SHARES.index(CLIP_SHARE)]
        yield {
            "default": find_snoring(powers) is not None,
            "highest_limit": _highest_limit(powers),
            "reference": published_peak > 0,
            "reference_gated": published_peak >= MIN_PEAK,
            "peaks": peaks,
            "level_db": loudness_db(samples, fs),
        }


def _was_heard(samples: np.ndarray, fs: float) -> bool:
    """Tell whether a dead input leaves enough of a segment to call it."""
    is_silent = silent_frames(samples, fs)
    is_unheard = unheard_frames(is_silent, is_gap=np.zeros_like(is_silent))
    return not is_unheard.any() or bool((~is_unheard).sum() >= WINDOW_FRAMES)


def _highest_limit(powers: np.ndarray) -> float:
    """Return the strictest limit of likeness to a snore at which the default finds snoring, or 0."""
    for limit in reversed(LIKENESSES):
        if find_snoring(powers, limit):
            return limit
    return 0


def _reference_peaks(samples: np.ndarray, fs: float) -> list[float]:
    """Return the reference's autocorrelation peak at each clipping level, or 0 where its period is not snoring's."""
    slow = decimated(samples, fs)
    peaks = []
    for clip_share in CLIP_SHARES:
        period_s, peak = fundamental_period(slow, clip_share)
        peaks.append(peak * is_snoring_period(period_s))
    return peaks


def write_night(night: list[Recipe], clips: Clips, rng: np.random.Generator, wav: Path, edf: Path) -> None:
    """Compose one segment after another, and write them as audio and as a sleep recorder's channels."""
    recorded = []
    with soundfile.SoundFile(wav, "w", FS, channels=1) as file:
        for recipe in night:
            sound = compose(recipe, clips, rng)
            file.write(sound)
            recorded.append(recorder_channels(sound))
    channels = []
    for form in recorded[0]:
        samples = np.concatenate([segment[form] for segment in recorded])
        channels.append(Channel.from_array(samples, _RECORDER_FS, form))
    write_edf(edf, channels)


def score_folds(folds: dict[int, Fold], count: int, rng: np.random.Generator) -> tuple[pd.DataFrame, list[Channel]]:
    """Compose segments from each fold's clips, and call them at limits that are chosen on the other folds.

    `count` snoring segments at each ratio are shared among the folds, once at breathing's periods and once at the
    paper's. Return a row for each segment and form, and the first night's 100 Hz channels.
    """
    per_fold = math.ceil(count / len(folds))
    at_paper_periods = [recipe for recipe in recipes(per_fold, PERIOD_S) if recipe.kind != "noise"]
    planned = recipes(per_fold) + at_paper_periods
    tables = []
    first_nights = []
    for number, fold in folds.items():
        table, first_night = _score_recipes(planned, fold.clips, rng)
        sources = [fold.source_of(Recipe(row.kind, row.number)) for row in table.itertuples()]
        tables.append(table.assign(fold=number, source=sources, paper_periods=table["periods_s"] == PERIOD_S))
        first_nights.append(first_night)
    segments = pd.concat(tables, ignore_index=True).drop(columns="periods_s")

    called = []
    for number in folds:
        test = segments[segments["fold"] == number]
        tuning = segments[segments["fold"] != number]
        test = with_likeness(test, tuning)
        test = with_clipping(test, tuning)
        called.append(with_loudness(test, tuning))
    return pd.concat(called).drop(columns="peaks"), first_nights[0]


def _score_recipes(planned: list[Recipe], clips: Clips, rng: np.random.Generator) -> tuple[pd.DataFrame, list[Channel]]:
    """Compose the segments as nights, pass each night through real files, and call its segments in every form.

    Return a row for each segment and form, and the first night's 100 Hz channels.
    """
    nights = _shuffle_into_nights(possible(planned, clips), rng)
    rows = []
    first_night: list[Channel] = []
    with tempfile.TemporaryDirectory() as folder:
        wav = Path(folder, "night.wav")
        edf = Path(folder, "night.edf")
        for night in progress(nights, len(nights), "composed nights"):
            write_night(night, clips, rng, wav, edf)
            slow_channels = open_recording(edf).channels
            if not first_night:  # copied into memory, since the file will be overwritten
                first_night = [Channel.from_array(slow.read(), slow.fs, slow.name) for slow in slow_channels]
            for channel in open_recording(wav).channels + slow_channels:
                for recipe, calls in zip(night, _calls_by_segment(channel), strict=True):
                    rows.append({"form": channel.name, **vars(recipe), **calls})
    return pd.DataFrame(rows), first_night


def _shuffle_into_nights(planned: list[Recipe], rng: np.random.Generator) -> list[list[Recipe]]:
    shuffled = [planned[index] for index in rng.permutation(len(planned))]
    return [shuffled[first : first + NIGHT_SEGMENTS] for first in range(0, len(shuffled), NIGHT_SEGMENTS)]


def score_sheet(sheet: StrPath, seed: int) -> tuple[pd.DataFrame, Account]:
    """Call the segments of a labelled sheet. Return a row for each, and the description that opens metrics.json.

    A row's label holds for all its segments. The default keeps its usual limit, and the other methods' are
    cross-validated by person.
    """

    def call_segments(row: SheetRow) -> list[_Calls]:
        return list(_calls_by_segment(row.open(SNORE_SIGNAL)))

    loaded, description = load_labelled(sheet, "snore", call_segments, labels=("snoring", "none"))
    rows = []
    for sheet_row, calls_by_segment in loaded:
        kind = "snoring" if sheet_row.label.lower() == "snoring" else "noise"
        rows += [{"form": "recorded", "kind": kind, "source": sheet_row.subject, **calls} for calls in calls_by_segment]
    segments = pd.DataFrame(rows)

    called = []
    for held_out in person_folds(segments["source"].to_numpy(), _SHEET_FOLDS, seed):
        tuning = segments[~held_out]
        test = with_clipping(segments[held_out], tuning)
        called.append(with_loudness(test, tuning))
    return pd.concat(called).drop(columns="peaks"), description
