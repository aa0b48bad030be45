"""Compare the flow's C with `detect_snoring`, on composed scenes of five minutes."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from vitalflow.dsp.resample import resample
from vitalflow.embed._agreement import Agreement, Compared, agreement
from vitalflow.embed._driver import Driver
from vitalflow.embed._form import Answer
from vitalflow.progress import _without_warnings
from vitalflow.studies.snore._export import FORM
from vitalflow.studies.snore._mixing import FS
from vitalflow.studies.snore.analyse import Night, detect_snoring
from vitalflow.studies.snore.data import Fold, compose, possible, recipes
from vitalflow.studies.snore.firmware import snore_sources

_RATES_HZ = (8000, 16_000, 8000, 22_050, 8000, 44_100, 16_000, 48_000)  # in turn; the low ones take less time
_FULL_SCALE = 2**15
_MUTED_CHANCE = 0.2  # that a scene has a stretch of zeros,
_GAP_CHANCE = 0.2  # or of lost samples,
_FAULT_S = (1, 240)  # of this length
_DECISION = "a segment of five minutes: snoring, none or unheard"


class Scene(NamedTuple):
    """One segment as a microphone's converter gives it, with a full scale of 1."""

    source: str  # the recording of the sound that it is about
    hz: int
    sound: np.ndarray


class _Judged(NamedTuple):
    source: str
    in_python: Night
    in_c: Answer

    @property
    def differs(self) -> bool:
        [segment] = self.in_python.segments
        return self.in_c["snoring"] != (segment.snoring if segment.analysed else None)


def compose_scenes(folds: dict[int, Fold], count: int, rng: np.random.Generator) -> Iterator[Scene]:
    """Draw so many of the study's scenes, with its mix of snores and other sounds, from all the folds."""
    planned = [(fold, recipe) for fold in folds.values() for recipe in possible(recipes(count), fold.clips)]
    for number, place in enumerate(rng.choice(len(planned), count, replace=False)):
        fold, recipe = planned[place]
        hz = _RATES_HZ[number % len(_RATES_HZ)]
        sound = resample(compose(recipe, fold.clips, rng), FS, hz)
        sound = np.rint(sound * _FULL_SCALE) / _FULL_SCALE
        for chance, value in ((_MUTED_CHANCE, 0), (_GAP_CHANCE, np.nan)):
            if rng.random() < chance:
                start = rng.integers(len(sound))
                sound[start : start + round(rng.uniform(*_FAULT_S) * hz)] = value
        yield Scene(fold.source_of(recipe), hz, sound)


def compare_scenes(scenes: Iterator[Scene], data: str) -> Agreement:
    """Count the scenes that the C decides otherwise. Each source recording stands for a person."""
    driver = Driver(FORM, snore_sources())
    judged = []
    for scene in scenes:
        [answer] = driver.run({"hz": scene.hz}, scene.sound, block=scene.hz)
        judged.append(_Judged(scene.source, _in_python(scene), answer))
    compared = [Compared(one.source, decisions=1, differing=one.differs) for one in judged]
    row = agreement(_DECISION, "scenes of ESC-50's sounds at 8 to 48 kHz, some with mutes and gaps", data, compared)
    snoring = [one for one in judged if one.in_c["snoring"] and not one.differs]
    if snoring:
        row["remark"] = _remark(snoring)
    return row


def _in_python(scene: Scene) -> Night:
    """Judge a scene in Python, whose advice on a dead input does not apply to a mute that was put there."""
    with _without_warnings("vitalflow.studies.snore"):
        return detect_snoring(scene.sound, scene.hz)


def _remark(snoring: list[_Judged]) -> str:
    """Say how far the figures differ, in the scenes where both find snoring."""
    pairs = [(one.in_python.segments[0], one.in_c) for one in snoring]
    period_error_s = max(abs(answer["period_s"] - segment.period_s) for segment, answer in pairs)
    other_intensities = sum(answer["intensity"] != segment.intensity for segment, answer in pairs)
    other_counts = sum(answer["snores"] != segment.snores for segment, answer in pairs)
    bout_errors_s = [abs(one.in_c["in_bouts_s"] - one.in_python.summary()["in_bouts_s"]) for one in snoring]
    return (
        f"Of the {len(snoring)} in which both find snoring, the intensity differs in {other_intensities} and the "
        f"number of snores in {other_counts}. The period, which Python rounds to 0.01 s, differs by "
        f"{period_error_s:.3f} s at most, and the time in bouts by {np.mean(bout_errors_s):.1f} s on average."
    )
