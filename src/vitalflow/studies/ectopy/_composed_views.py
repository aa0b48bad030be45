"""Gather real beats from many people, and play a drawn rhythm with each person's."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from vitalflow.beats._labeller import FEWEST_BEATS, NORMAL, PACED, VENTRICULAR
from vitalflow.beats.compact import FS
from vitalflow.progress import progress
from vitalflow.studies.ectopy._altering import Noises, altered
from vitalflow.studies.ectopy._composing import Heart, Pieces, compose, cut_pieces, drawn_pieces, with_spikes
from vitalflow.studies.ectopy._examples import NOT_EXTRA, UNKNOWN_RHYTHM
from vitalflow.studies.ectopy._rhythm_scripts import fibrillation_script, paced_script, plain_script, sinus_script
from vitalflow.studies.ectopy._views import TRUTH_OF_CLASS, View

COMPOSED = "composed"  # stands for the person
_SCRIPT_OF_RHYTHM = {
    "sinus": sinus_script,
    "plain": plain_script,
    "fibrillation": fibrillation_script,
    "paced": paced_script,
}
_CHANCES_FOR_REAL = (0.7, 0.1, 0.14, 0.06)
_CHANCES_FOR_DRAWN = (0.3, 0.65, 0.05, 0)
_LEAST_NORMAL_SHARE = 0.1  # with fewer normal beats beside it, a supraventricular run looks like a quick sinus rhythm
_LENGTHS_S = (10, 30, 60, 120, 240)
_CHANCE_OF_LENGTH = (0.1, 0.3, 0.25, 0.25, 0.1)
_NOISE_SCALE = 0.7  # the beats bring some noise of their own
# Without these, the only very even beats would be paced ones, and a patient simulator's would pass for such.
_DRAWN_PER_REAL = 0.25
_STILL_SHARE_OF_DRAWN = 0.6
_STILL_SHARE_OF_REAL = 0.05


@dataclass
class Bank:
    """The beats that have been gathered, by the view that they are from."""

    normal: list[Pieces] = field(default_factory=list)
    ventricular: list[Pieces] = field(default_factory=list)

    def add(self, view: View) -> None:
        is_normal = np.isin(view.truth, (NORMAL, NOT_EXTRA)) & (view.in_fibrillation != 1)
        if is_normal.any() and (pieces := cut_pieces(view.ecg, view.beats_s, is_normal, "N")):
            self.normal.append(pieces)
        is_ventricular = view.truth == VENTRICULAR
        if is_ventricular.any() and (pieces := cut_pieces(view.ecg, view.beats_s, is_ventricular, "V")):
            self.ventricular.append(pieces)


def composed_views(rng: np.random.Generator, bank: Bank, noises: Noises) -> Iterator[View]:
    """Yield a view for each set of normal beats. There is none without ventricular beats to put among them."""
    if not bank.ventricular:
        return
    drawn = [drawn_pieces(rng) for _ in range(round(_DRAWN_PER_REAL * len(bank.normal)))]
    normals = bank.normal + drawn
    for number, normal in enumerate(progress(normals, len(normals), "composing")):
        is_real = number < len(bank.normal)
        is_still = rng.random() < (_STILL_SHARE_OF_REAL if is_real else _STILL_SHARE_OF_DRAWN)
        if is_still:
            normal = Pieces(normal.atrial[:1], normal.ventricular[:1], normal.interval_s)
        rhythm = str(rng.choice(list(_SCRIPT_OF_RHYTHM), p=_CHANCES_FOR_REAL if is_real else _CHANCES_FOR_DRAWN))
        foci = [_any_of(rng, bank.ventricular) for _ in range(rng.choice([1, 1, 2]))]
        heart = Heart(normal, _any_of(rng, bank.normal), foci)
        if rhythm == "paced":
            paced = with_spikes(rng, _any_of(rng, bank.ventricular))
            heart = Heart(paced, paced, foci)
        if view := _played(rng, rhythm, heart, noises, is_still):
            yield view


def _any_of(rng: np.random.Generator, choices: list[Pieces]) -> Pieces:
    return choices[rng.integers(len(choices))]


def _played(rng: np.random.Generator, rhythm: str, heart: Heart, noises: Noises, is_still: bool) -> View | None:
    duration_s = int(rng.choice(_LENGTHS_S, p=_CHANCE_OF_LENGTH))
    script = _SCRIPT_OF_RHYTHM[rhythm](rng, duration_s)
    count = len(script.kinds)
    if count < FEWEST_BEATS or np.mean(script.kinds == "S") > 1 - _LEAST_NORMAL_SHARE:
        return None
    clean = compose(rng, script, duration_s, heart, rhythm != "fibrillation", is_still)
    ecg = altered(rng, clean, _NOISE_SCALE * (rng.random() ** 4 if is_still else 1), noises)
    truth = np.array([TRUTH_OF_CLASS[kind] for kind in script.kinds])
    in_fibrillation = np.full(count, int(rhythm == "fibrillation"))
    if rhythm == "paced":
        truth[truth == NORMAL] = PACED
        in_fibrillation[:] = UNKNOWN_RHYTHM
    found_s = script.times_s + rng.uniform(-1, 1, count) / FS  # as a detector would place them
    return View(COMPOSED, ecg, found_s, np.ones(count, bool), truth, in_fibrillation)
