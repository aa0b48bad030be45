"""Compose five-minute segments from ESC-50's clips, since no real labelled night is at hand."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import ndimage, signal

from vitalflow.datasets.skipping import Skipped, each_readable
from vitalflow.dsp.resample import resample
from vitalflow.errors import InputError
from vitalflow.recordings import open_recording
from vitalflow.studies.snore.default import SEGMENT_S

FS = 8000
TUNING_FOLDS = (1, 2)
STEADY = ("rain", "wind", "engine", "vacuum_cleaner", "washing_machine", "airplane", "train", "thunderstorm")
SPORADIC = ("coughing", "cat", "car_horn", "crying_baby", "door_wood_creaks", "laughing", "siren", "dog")
PERIODIC = ("breathing", "clock_tick", "dog", "coughing")
OPTIONAL = ("coughing",)  # a copy without these is scored on the rest
BREATHING_PERIODS_S = (2, 6.5)
SNR_DB = (20, 10, 0)  # of the event, while it lasts, over the background
MIN_BACKGROUND_S = 0.8
MIN_EVENT_S = 0.05
Clips = dict[str, list[np.ndarray]]


@dataclass(frozen=True)
class Recipe:
    kind: str  # snoring, noise, or one of PERIODIC
    number: int  # goes round the clips of that kind
    snr_db: int = 10
    periods_s: tuple[float, float] = BREATHING_PERIODS_S


@dataclass(frozen=True)
class Fold:
    """ESC-50 keeps the clips of one source recording in one fold."""

    clips: Clips
    sources: dict[str, list[str]]  # the recording that each clip was cut from

    def source_of(self, recipe: Recipe) -> str:
        """That of the sound which the segment is about: its event, or else its background."""
        kinds = STEADY if recipe.kind == "noise" else (recipe.kind,)
        names = [name for kind in kinds for name in self.sources.get(kind, [])]
        return names[recipe.number % len(names)]


def read_folds(root: Path, skipped: Skipped | None = None) -> dict[int, Fold]:
    """Those that have every kind of sound, with clips in the order of their names."""
    folds = {number: fold for number, fold in _read_folds(root, skipped).items() if not _lacking(fold.clips)}
    if len(folds) < 2:
        raise InputError("this copy of ESC-50 has under two folds with every kind of night sound: get a fresh copy")
    return folds


def read_clips(root: Path, tuning: bool, skipped: Skipped | None = None) -> Clips:
    """Of TUNING_FOLDS together, or of the others."""
    clips = Clips()
    for number, fold in _read_folds(root, skipped).items():
        for category, own in fold.clips.items() if (number in TUNING_FOLDS) == tuning else ():
            clips.setdefault(category, []).extend(own)
    if kinds := _lacking(clips):
        folds = "folds 1 and 2" if tuning else "folds 3 to 5"
        raise InputError(f"this copy of ESC-50 has no usable clip of {' or '.join(kinds)} in {folds}")
    return clips


def _read_folds(root: Path, skipped: Skipped | None) -> dict[int, Fold]:
    """The table may list clips that the run does not take."""
    table = pd.read_csv(root / "meta/esc50.csv")
    wanted = table[table["category"].isin(["snoring", *STEADY, *SPORADIC, *PERIODIC])]
    rows = {root / "audio" / row.filename: row for row in wanted.itertuples()}
    present = sorted(path for path in rows if path.exists())
    folds: dict[int, Fold] = {}
    for path, (category, samples) in each_readable(present, lambda p: (p, _read_clip(p, rows[p].category)), skipped):
        fold = folds.setdefault(int(rows[path].fold), Fold({}, {}))
        fold.clips.setdefault(category, []).append(samples)
        fold.sources.setdefault(category, []).append("-".join(path.stem.split("-")[:2]))  # fold-recording-take-class
    return folds


def _lacking(clips: Clips) -> tuple[str, ...]:
    needed = (("snoring",), STEADY, *((kind,) for kind in PERIODIC if kind not in OPTIONAL))
    return next((kinds for kinds in needed if not clips.keys() & set(kinds)), ())


def _read_clip(path: Path, category: str) -> tuple[str, np.ndarray]:
    channel = open_recording(path).channels[0]
    sounding = np.trim_zeros(channel.read())  # short clips are padded with zeros
    shortest_s = MIN_BACKGROUND_S if category in STEADY else MIN_EVENT_S
    if len(sounding) < shortest_s * channel.rate or not np.ptp(sounding):
        raise InputError(f"it sounds for less than {shortest_s} s")
    samples = resample(sounding, channel.rate, FS)
    return category, (samples - samples.mean()).astype(np.float32)


def recipes(count: int, periods_s: tuple[float, float] = BREATHING_PERIODS_S) -> list[Recipe]:
    """`count` snoring segments at each ratio, twice as many of noise, and half as many of each periodic sound."""
    return [
        *(Recipe("snoring", number, snr_db, periods_s) for snr_db in SNR_DB for number in range(count)),
        *(Recipe("noise", number, periods_s=periods_s) for number in range(2 * count)),
        *(Recipe(kind, number, periods_s=periods_s) for kind in PERIODIC for number in range(-(-count // 2))),
    ]


def possible(planned: list[Recipe], clips: Clips) -> list[Recipe]:
    return [recipe for recipe in planned if recipe.kind == "noise" or recipe.kind in clips]


def loudest_event(clip: np.ndarray) -> np.ndarray:
    """At unit RMS: what lies within 15 dB and a second of the clip's loudest moment."""
    power = ndimage.uniform_filter1d(clip.astype(float) ** 2, FS // 8)
    top = int(power.argmax())
    faint = np.flatnonzero(np.pad(power < 0.03 * power[top], 1, constant_values=True)) - 1
    event = clip[max(faint[faint < top].max() + 1, top - FS) : min(faint[faint > top].min(), top + FS)]
    event = event * signal.windows.tukey(len(event), 0.1)
    return (event / event.std()).astype(np.float32)


def _add(sound: np.ndarray, start_s: float, part: np.ndarray) -> None:
    target = sound[int(start_s * FS) :][: len(part)]
    target += part[: len(target)]


def _background(clip: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Cross-faded pieces of random length and place: a looped clip would have a rhythm of its own."""
    sound, time_s, fade = (
        np.zeros(SEGMENT_S * FS, np.float32),
        0.0,
        np.sqrt(np.linspace(0, 1, FS // 5, dtype=np.float32)),
    )
    while time_s < SEGMENT_S:
        length = min(int(rng.uniform(0.8, 4) * FS), len(clip))
        piece = clip[rng.integers(len(clip) - length + 1) :][:length].copy()
        piece[: len(fade)] *= fade
        piece[-len(fade) :] *= fade[::-1]
        _add(sound, time_s, piece)
        time_s += (length - len(fade)) / FS
    return sound / sound.std()


def compose(recipe: Recipe, clips: Clips, rng: np.random.Generator) -> np.ndarray:
    def any_of(categories: tuple[str, ...], number: int | None = None) -> np.ndarray:
        pool = [clip for category in categories for clip in clips.get(category, [])]
        return pool[rng.integers(len(pool)) if number is None else number % len(pool)]

    sound = _background(any_of(STEADY, recipe.number if recipe.kind == "noise" else None), rng)
    for _ in range(rng.integers(7)):
        _add(sound, rng.uniform(0, SEGMENT_S), loudest_event(any_of(SPORADIC)) * 10 ** rng.uniform(0, 1))
    if recipe.kind != "noise":
        event = loudest_event(clips[recipe.kind][recipe.number % len(clips[recipe.kind])]) * 10 ** (recipe.snr_db / 20)
        ticking = recipe.kind == "clock_tick"
        first_s, last_s = (
            rng.choice([0.5, 1, 2]) * np.ones(2)
            if ticking
            else np.clip(rng.uniform(*recipe.periods_s) * np.array([1, rng.uniform(0.8, 1.25)]), *recipe.periods_s)
        )
        length_s = rng.uniform(90, 200) if rng.random() < 0.35 else SEGMENT_S
        time_s = rng.uniform(0, SEGMENT_S - length_s)
        end_s, jitter = time_s + length_s, 0 if ticking else 0.06
        while time_s < end_s:
            _add(sound, time_s, event * np.float32(np.exp(rng.normal(0, 4 * jitter))))
            time_s += np.interp(time_s, [0, SEGMENT_S], [first_s, last_s]) * np.exp(rng.normal(0, jitter))
    return (sound * np.float32(0.005 * 10 ** rng.uniform(-0.3, 0.3))).clip(-1, 1)


def recorder_channels(sound: np.ndarray) -> dict[str, np.ndarray]:
    """What a sleep recorder might store at 100 Hz: a throat sensor's vibration, or the sound's envelope."""
    return {
        "vibration": resample(sound, FS, 1000)[::10],
        "envelope": np.sqrt((sound.reshape(-1, FS // 100) ** 2).mean(axis=1)),
    }
