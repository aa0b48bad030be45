"""Compose five-minute segments from ESC-50's clips, since no real labelled night is at hand."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from vitalflow.datasets.skipping import Skipped, each_readable
from vitalflow.dsp.resample import resample
from vitalflow.errors import InputError
from vitalflow.recordings import open_recording
from vitalflow.studies.snore._mixing import (
    FS,
    add_at,
    add_repeatedly,
    background,
    draw_breathing,
    draw_ticking,
    loudest_event,
)
from vitalflow.studies.snore.default import SEGMENT_S

TUNING_FOLDS = (1, 2)
# ESC-50's categories, by their part in a segment: its background, single disturbances, and rhythms that are no snoring.
STEADY = ("rain", "wind", "engine", "vacuum_cleaner", "washing_machine", "airplane", "train", "thunderstorm")
SPORADIC = ("coughing", "cat", "car_horn", "crying_baby", "door_wood_creaks", "laughing", "siren", "dog")
PERIODIC = ("breathing", "clock_tick", "dog", "coughing")
OPTIONAL = ("coughing",)  # a copy without these is scored on the rest
BREATHING_PERIODS_S = (2, 6.5)
SNR_DB = (20, 10, 0)  # of the event, while it lasts, over the background
# A clip that sounds for less is skipped.
MIN_BACKGROUND_S = 0.8
MIN_EVENT_S = 0.05
Clips = dict[str, list[np.ndarray]]  # by category, at FS

_FEWEST_FOLDS = 2  # one to choose limits on, and one to score
_MOST_DISTURBANCES = 6  # in one segment
_BACKGROUND_RMS = 0.005  # of full scale,
_GAIN_DECADES = 0.3  # give or take a factor of two
_RECORDER_FS = 100
_SENSOR_FS = 1000


@dataclass(frozen=True)
class Recipe:
    """What one composed segment holds."""

    kind: str  # snoring, noise, or one of PERIODIC
    number: int  # which clip of that kind it uses; past the last, the count starts again
    snr_db: int = 10
    periods_s: tuple[float, float] = BREATHING_PERIODS_S  # the range from which its period is drawn


@dataclass(frozen=True)
class Fold:
    """One of ESC-50's folds, which keep the clips of one source recording together."""

    clips: Clips
    sources: dict[str, list[str]]  # the recording that each clip was cut from

    def source_of(self, recipe: Recipe) -> str:
        """Name the recording of the sound that a segment is about: its event, or else its background."""
        categories = STEADY if recipe.kind == "noise" else (recipe.kind,)
        names = [name for category in categories for name in self.sources.get(category, [])]
        return names[recipe.number % len(names)]


def read_folds(root: Path, skipped: Skipped | None = None) -> dict[int, Fold]:
    """Read the folds of ESC-50 that have every kind of sound, by their numbers."""
    folds = _read_all_folds(root, skipped)
    complete = {number: fold for number, fold in folds.items() if not _lacking(fold.clips)}
    if len(complete) < _FEWEST_FOLDS:
        raise InputError("this copy of ESC-50 has under two folds with every kind of night sound: get a fresh copy")
    return complete


def read_clips(root: Path, tuning: bool, skipped: Skipped | None = None) -> Clips:
    """Read the clips of TUNING_FOLDS together, or if `tuning` is false those of the other folds."""
    clips = Clips()
    for number, fold in _read_all_folds(root, skipped).items():
        if (number in TUNING_FOLDS) == tuning:
            for category, fold_clips in fold.clips.items():
                clips.setdefault(category, []).extend(fold_clips)
    if lacking := _lacking(clips):
        folds = "folds 1 and 2" if tuning else "folds 3 to 5"
        raise InputError(f"this copy of ESC-50 has no usable clip of {' or '.join(lacking)} in {folds}")
    return clips


def _read_all_folds(root: Path, skipped: Skipped | None) -> dict[int, Fold]:
    """Read the night sounds in the order of their names. ESC-50's table may list clips that this copy leaves out."""
    table = pd.read_csv(root / "meta/esc50.csv")
    wanted = table[table["category"].isin(["snoring", *STEADY, *SPORADIC, *PERIODIC])]
    rows = {root / "audio" / row.filename: row for row in wanted.itertuples()}
    present = sorted(path for path in rows if path.exists())

    def read(path: Path) -> tuple[Path, np.ndarray]:
        return path, _read_clip(path, rows[path].category)

    folds: dict[int, Fold] = {}
    for path, samples in each_readable(present, read, skipped):
        row = rows[path]
        source = "-".join(path.stem.split("-")[:2])  # a clip's name is fold-recording-take-class
        fold = folds.setdefault(int(row.fold), Fold({}, {}))
        fold.clips.setdefault(row.category, []).append(samples)
        fold.sources.setdefault(row.category, []).append(source)
    return folds


def _lacking(clips: Clips) -> tuple[str, ...]:
    """Name the first sound that is needed and missing, as the categories of which any would do. () if none is."""
    needs: list[tuple[str, ...]] = [("snoring",), STEADY]
    needs += [(category,) for category in PERIODIC if category not in OPTIONAL]
    for categories in needs:
        if not any(category in clips for category in categories):
            return categories
    return ()


def _read_clip(path: Path, category: str) -> np.ndarray:
    channel = open_recording(path).channels[0]
    sounding = np.trim_zeros(channel.read())  # short clips are padded with zeros
    shortest_s = MIN_BACKGROUND_S if category in STEADY else MIN_EVENT_S
    if len(sounding) < shortest_s * channel.rate or np.ptp(sounding) == 0:
        raise InputError(f"it sounds for less than {shortest_s} s")
    samples = resample(sounding, channel.rate, FS)
    return (samples - samples.mean()).astype(np.float32)


def recipes(count: int, periods_s: tuple[float, float] = BREATHING_PERIODS_S) -> list[Recipe]:
    """Plan `count` snoring segments at each SNR, twice as many of noise, and half as many of each periodic sound."""
    half = math.ceil(count / 2)
    snoring = [Recipe("snoring", number, snr_db, periods_s) for snr_db in SNR_DB for number in range(count)]
    noise = [Recipe("noise", number, periods_s=periods_s) for number in range(2 * count)]
    periodic = [Recipe(kind, number, periods_s=periods_s) for kind in PERIODIC for number in range(half)]
    return snoring + noise + periodic


def possible(planned: list[Recipe], clips: Clips) -> list[Recipe]:
    """Leave out the recipes for whose kind there is no clip."""
    return [recipe for recipe in planned if recipe.kind == "noise" or recipe.kind in clips]


def compose(recipe: Recipe, clips: Clips, rng: np.random.Generator) -> np.ndarray:
    """Make one segment of audio at FS: a steady background, a few disturbances, and the recipe's rhythmic sound."""
    if recipe.kind == "noise":
        steady = _numbered_clip(clips, STEADY, recipe.number)
    else:
        steady = _random_clip(clips, STEADY, rng)
    sound = background(steady, rng)

    for _ in range(rng.integers(_MOST_DISTURBANCES + 1)):
        time_s = rng.uniform(0, SEGMENT_S)
        disturbance = loudest_event(_random_clip(clips, SPORADIC, rng))
        amplitude = 10 ** rng.uniform(0, 1)  # 0 to 20 dB above the background
        add_at(sound, time_s, disturbance * amplitude)

    if recipe.kind != "noise":
        clip = _numbered_clip(clips, (recipe.kind,), recipe.number)
        event = loudest_event(clip) * 10 ** (recipe.snr_db / 20)
        rhythm = draw_ticking(rng) if recipe.kind == "clock_tick" else draw_breathing(recipe.periods_s, rng)
        add_repeatedly(sound, event, rhythm, rng)

    gain = _BACKGROUND_RMS * 10 ** rng.uniform(-_GAIN_DECADES, _GAIN_DECADES)
    return (sound * np.float32(gain)).clip(-1, 1)


def _clips_of(clips: Clips, categories: tuple[str, ...]) -> list[np.ndarray]:
    return [clip for category in categories for clip in clips.get(category, [])]


def _numbered_clip(clips: Clips, categories: tuple[str, ...], number: int) -> np.ndarray:
    """Go round the clips of these categories, in the order that `Fold.source_of` relies on."""
    pool = _clips_of(clips, categories)
    return pool[number % len(pool)]


def _random_clip(clips: Clips, categories: tuple[str, ...], rng: np.random.Generator) -> np.ndarray:
    pool = _clips_of(clips, categories)
    return pool[rng.integers(len(pool))]


def recorder_channels(sound: np.ndarray) -> dict[str, np.ndarray]:
    """Derive what a sleep recorder might store at 100 Hz: a throat sensor's vibration, or the sound's envelope."""
    # Every tenth sample is kept without a filter, so the vibration folds down into the slow channel.
    vibration = resample(sound, FS, _SENSOR_FS)[:: _SENSOR_FS // _RECORDER_FS]
    blocks = sound.reshape(-1, FS // _RECORDER_FS)
    return {"vibration": vibration, "envelope": np.sqrt((blocks**2).mean(axis=1))}
