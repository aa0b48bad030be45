"""Score the default on nights that are composed from Khan's one-second clips of snores and of other sounds.

Each clip is repeated at a breathing pace over ESC-50's noise, so the rhythm gives no help, and only the sound tells.
The *design* part was in view when the limits were chosen. The *held-out* part was not.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from vitalflow.datasets.skipping import Skipped, each_readable
from vitalflow.learn.metrics import Proportion, share
from vitalflow.progress import progress
from vitalflow.studies.snore._mixing import BREATH_JITTER, FS, add_at, loudest_event
from vitalflow.studies.snore.analyse import detect_snoring
from vitalflow.studies.snore.data import BREATHING_PERIODS_S, SNR_DB, Clips, Recipe, _read_clip, compose
from vitalflow.studies.snore.default import SEGMENT_S
from vitalflow.studies.snore.metrics import _ClipScores
from vitalflow.studies.snore.scores import HEADLINE_SNR_DB

_SNORE_FOLDERS = ("snore", "1")  # in a copy of some clips, and in the publisher's
_RUN_LENGTH = 25  # neighbouring numbers often share a source recording, so such a run is resampled as one
_KIND_LENGTH = 50  # the other sounds come in blocks of one kind,
_DESIGNED_PER_KIND = 16  # whose first numbers were in view
_DESIGNED_SNORE_RUNS = (10, 12, 13, 15, 16, 18, 19)
_BOUT_S = 60
_EDGE_TOLERANCE_S = 10  # under two of the slowest breaths


class Clip(NamedTuple):
    """One clip, at FS."""

    is_snore: bool
    number: int
    samples: np.ndarray

    @property
    def run(self) -> int:
        return self.number // _RUN_LENGTH

    @property
    def part(self) -> str:
        if self.is_snore:
            return "design" if self.run in _DESIGNED_SNORE_RUNS else "held_out"
        return "design" if self.number % _KIND_LENGTH < _DESIGNED_PER_KIND else "held_out"


def read_numbered_clips(root: Path, skipped: Skipped | None = None) -> list[Clip]:
    """Read the clips, which are named as snore/250.flac or as 1/1_250.wav."""

    def read(path: Path) -> Clip:
        number = int(path.stem.rpartition("_")[2])
        return Clip(path.parent.name in _SNORE_FOLDERS, number, _read_clip(path, category="event"))

    return list(each_readable(sorted(root.glob("*/*")), read, skipped))


def call_clips(clips: list[Clip], room: Clips, seed: int) -> pd.DataFrame:
    """Return a row for each clip and signal-to-noise ratio. `room` has ESC-50's noises and disturbances."""
    rows = []
    for clip in progress(clips, len(clips), "repeated clips"):
        rng = np.random.default_rng([seed, clip.is_snore, clip.number])
        about = {"is_snore": clip.is_snore, "number": clip.number, "run": clip.run, "part": clip.part}
        for snr_db in SNR_DB:
            sound = compose(Recipe("clip", 0, snr_db), room | {"clip": [clip.samples]}, rng)
            [segment] = detect_snoring(sound, FS).segments
            row = {**about, "snr_db": snr_db, "snoring": bool(segment.snoring)}
            rows.append(row | _call_minute(clip, room, rng) if snr_db == HEADLINE_SNR_DB else row)
    return pd.DataFrame(rows)


def _call_minute(clip: Clip, room: Clips, rng: np.random.Generator) -> dict[str, bool]:
    """Repeat a clip for one minute across the border of two segments of noise, and compare the bouts with it."""
    noise = compose(Recipe("noise", int(rng.integers(1 << 30))), room, rng)
    sound = np.tile(noise, 2)
    event = loudest_event(clip.samples) * noise.std() * 10 ** (HEADLINE_SNR_DB / 20)
    period_s = rng.uniform(*BREATHING_PERIODS_S)
    waits_s = period_s * np.exp(rng.normal(0, BREATH_JITTER, round(_BOUT_S / period_s)))
    onsets_s = SEGMENT_S - rng.uniform(0, _BOUT_S) + np.cumsum(waits_s)
    for onset_s in onsets_s:
        add_at(sound, onset_s, event)
    start_s = onsets_s[0]
    end_s = onsets_s[-1] + len(event) / FS

    night = detect_snoring(sound, FS)
    within = [bout for bout in night.bouts if bout.start_s < end_s and bout.end_s > start_s]
    edge_errors_s = [max(abs(bout.start_s - start_s), abs(bout.end_s - end_s)) for bout in within]
    return {
        "minute_in_segment": any(segment.snoring for segment in night.segments),
        "minute_in_bout": bool(within),
        "minute_timed": len(within) == 1 and edge_errors_s[0] <= _EDGE_TOLERANCE_S,
        "stray_bout": len(night.bouts) > len(within),
    }


def score_clips(calls: pd.DataFrame, seed: int) -> dict[str, _ClipScores]:
    """Turn the calls into rates for each part that has both kinds of clip, with intervals over runs of numbers."""
    return {part: _part_scores(rows, seed) for part, rows in calls.groupby("part") if rows["is_snore"].nunique() > 1}


def _part_scores(calls: pd.DataFrame, seed: int) -> _ClipScores:
    def rate(rows: pd.DataFrame, column: str, answer: bool) -> Proportion:
        return share((rows[column] == answer).to_numpy(), rows["run"].to_numpy(), seed)

    snores = calls[calls["is_snore"]]
    others = calls[~calls["is_snore"]]
    snore_minutes = snores[snores["snr_db"] == HEADLINE_SNR_DB]
    other_minutes = others[others["snr_db"] == HEADLINE_SNR_DB]
    return {
        "sensitivity": {f"{snr_db} dB": rate(rows, "snoring", True) for snr_db, rows in snores.groupby("snr_db")},
        "rejected": {f"{snr_db} dB": rate(rows, "snoring", False) for snr_db, rows in others.groupby("snr_db")},
        "minute": {
            "in_segment": rate(snore_minutes, "minute_in_segment", True),
            "in_bout": rate(snore_minutes, "minute_in_bout", True),
            "timed": rate(snore_minutes, "minute_timed", True),
            "other_rejected": rate(other_minutes, "minute_in_bout", False),
            "noise_rejected": rate(calls[calls["snr_db"] == HEADLINE_SNR_DB], "stray_bout", False),
        },
    }
