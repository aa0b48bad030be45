"""Compare the streaming C with `separate`: its sound on the scored mixtures, and its rate on recordings as they are."""

from typing import NamedTuple

import numpy as np

from vitalflow.embed._agreement import Agreement, Compared, agreement
from vitalflow.embed._driver import Driver
from vitalflow.embed._form import Answer
from vitalflow.progress import progress
from vitalflow.studies.separation._c_sources import separation_sources
from vitalflow.studies.separation._clips import FS, Clip, drawn
from vitalflow.studies.separation._export import FORM
from vitalflow.studies.separation._mixtures import Pair, is_by_murmur, pairings, si_sdr, sides_by_group
from vitalflow.studies.separation.analyse import _separate_quietly

_RATIOS_DB = (-5, 0, 5)  # heart over lung, as they are scored
_TOLERANCE_DB = 0.5
_TOLERANCE_BPM = 5
_RATE_S = 12  # of each recording. The C's last rate then covers it all, as Python's does
_PEAK = 30_000  # as a 16-bit converter would give a loud sound


class _Scores(NamedTuple):
    """A mixture's gains in SI-SDR, for the heart and the lung, in dB."""

    in_c: np.ndarray
    in_python: np.ndarray


class Comparison:
    """A model in both languages."""

    def __init__(self, model: dict[str, np.ndarray]) -> None:
        self._model = model
        self._driver = Driver(FORM, separation_sources(model))

    def of_mixtures(self, clips: list[Clip], pairs: int, seed: int, data: str) -> Agreement:
        """Compare the gains on the very mixtures that the study scores."""
        compared = []
        losses_db = []
        higher = 0
        for group, sides in sides_by_group(clips).items():
            if is_by_murmur(group):
                continue
            group_pairs = list(pairings(sides.hearts, sides.lungs, pairs, np.random.default_rng(seed)))
            for ratio_db in progress(_RATIOS_DB, len(_RATIOS_DB), f"comparing {group}"):
                scores = [self._scores(pair, ratio_db) for pair in group_pairs]
                in_c, in_python = np.median(scores, axis=0)
                losses_db.append(float((in_python - in_c).max()))
                for pair, score in zip(group_pairs, scores, strict=True):
                    differs = (score.in_python - score.in_c).max() > _TOLERANCE_DB
                    compared.append(Compared(pair.heart_clip.person, 1, int(differs)))
                    higher += (score.in_c - score.in_python).max() > _TOLERANCE_DB
        row = agreement(f"a mixture's gains, at most {_TOLERANCE_DB} dB lower", "the scored mixtures", data, compared)
        row["remark"] = (
            f"In {higher} a gain is as much higher. "
            f"In any group, level and organ, the median gain is at most {max(losses_db):.2f} dB lower."
        )
        return row

    def of_rates(self, clips: list[Clip], count: int, seed: int, data: str) -> Agreement:
        """Compare the rates, or their absence, on hearts and on lungs alone."""
        compared = []
        for clip in progress(drawn(clips, count, seed), min(count, len(clips)), "comparing rates"):
            sound = _as_converted(clip.samples[: _RATE_S * FS])
            in_c = self._answers(sound)[-1]["heart_rate_bpm"]
            in_python = _separate_quietly(sound, FS, "network", self._model).heart_rate_bpm
            differs = abs(in_c - in_python) > _TOLERANCE_BPM if in_c and in_python else in_c != in_python
            compared.append(Compared(clip.person, 1, int(differs)))
        decision = f"the heart rate within {_TOLERANCE_BPM} bpm, or that there is none"
        return agreement(decision, f"{_RATE_S} s of held-out hearts and lungs", data, compared)

    def _answers(self, sound: np.ndarray) -> list[Answer]:
        return self._driver.run({"hz": FS}, sound)

    def _scores(self, pair: Pair, ratio_db: int) -> _Scores:
        lung = pair.lung * 10 ** (-ratio_db / 20)
        mixture = _as_converted(pair.heart + lung)
        answers = self._answers(mixture)
        parts = _separate_quietly(mixture, FS, "network", self._model)

        def gains_db(found_heart: np.ndarray, found_lung: np.ndarray) -> np.ndarray:
            organs = ((pair.heart, found_heart), (lung, found_lung))
            return np.array([si_sdr(source, found) - si_sdr(source, mixture) for source, found in organs])

        in_c = [np.concatenate([answer[organ] for answer in answers]) for organ in ("heart", "lung")]
        return _Scores(gains_db(*in_c), gains_db(parts.heart, parts.lung))


def _as_converted(sound: np.ndarray) -> np.ndarray:
    return np.rint(sound.astype(float) * _PEAK / np.abs(sound).max())
