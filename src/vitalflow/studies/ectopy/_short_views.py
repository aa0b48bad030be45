"""Views of short ECGs whose beats nobody has marked. What is said of a whole recording labels them, by rule.

They bring thousands of people's usual beats. Only recordings that train `rhythm` too are read, so its scores stay fair.
"""

import ast
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from vitalflow.beats._labeller import FEWEST_BEATS, PACED, SUPRAVENTRICULAR, VENTRICULAR
from vitalflow.beats._labelling import _follow_another
from vitalflow.beats._shapes import steepness
from vitalflow.beats.compact import FS
from vitalflow.beats.quality import around
from vitalflow.datasets._cinc2017 import letters_of_records
from vitalflow.datasets.skipping import Skipped, each_readable
from vitalflow.dsp.resample import resample
from vitalflow.recordings import open_recording
from vitalflow.recordings.leads import select_lead
from vitalflow.studies.ectopy._examples import NOT_EXTRA, UNKNOWN, UNKNOWN_RHYTHM
from vitalflow.studies.ectopy._flutter_data import _HANDHELD_TRAINING_DIGITS
from vitalflow.studies.ectopy._views import View, found_beats

_LAST_TRAINING_FOLD = 8
# PTB-XL's statements.
_EXTRA = {"PVC", "PAC"}
_UNCLEAR = {"PRC(S)", "BIGU", "TRIGU", "SVARR", "SVTAC", "PSVT", "2AVB", "3AVB"}  # some beats are odd, in unknown ways
_MISLEADING = {"PACE", "CLBBB", "CRBBB", "WPW", "IVCD", "AFIB", "AFLT", "SARRH", "STACH"}  # wide or uneven, not extra
_SHARE_OF_PLAIN = 0.15  # of the other recordings, which would only add time
_SHARE_OF_NORMAL_HANDHELDS = 0.3
# A beat's likeness to the usual one in both leads, and its interval over the mean:
_ALIKE = 0.9
_UNLIKE = 0.7
_TIMELY = 0.93
_EARLY = 0.84
_WIDE_STEEPNESS = 30  # a paced QRS is less steep than this, unless only the atria are paced
_PACED_UNEVENNESS = 0.03  # of the intervals
_EDGE_S = 0.4


def read_ptbxl(rng: np.random.Generator, root: Path, skipped: Skipped) -> Iterator[View]:
    """Read the training folds in random directions of the limb leads."""
    table = pd.read_csv(root / "ptbxl_database.csv")
    chosen = {}
    for row in table[table["strat_fold"] <= _LAST_TRAINING_FOLD].itertuples():
        statements = set(ast.literal_eval(row.scp_codes))
        is_plain = not statements & (_EXTRA | _MISLEADING | _UNCLEAR)
        is_telling = statements & _EXTRA or (statements & _MISLEADING and not statements & _UNCLEAR)
        header = root / f"{row.filename_lr}.hea"
        if header.exists() and (is_telling or (is_plain and rng.random() < _SHARE_OF_PLAIN)):
            chosen[header] = (f"ptb-xl {int(row.patient_id)}", statements)

    def read(header: Path) -> list[View]:
        recording = open_recording(header)
        channels = [select_lead(recording, name) for name in ("I", "II")]
        leads = resample(np.nan_to_num(np.column_stack([lead.read() for lead in channels])), channels[0].rate, FS)
        person, statements = chosen[header]
        count = 2 if statements & {"PACE", *_EXTRA} else 1
        return [view for _ in range(count) if (view := _limb_view(rng, person, leads, statements))]

    for views in each_readable(chosen, read, skipped):
        yield from views


def _limb_view(rng: np.random.Generator, person: str, leads: np.ndarray, statements: set[str]) -> View | None:
    angle = rng.uniform(0, np.pi)
    ecg = leads @ [np.cos(angle) - np.sin(angle) / np.sqrt(3), 2 * np.sin(angle) / np.sqrt(3)]  # Einthoven's triangle
    beats = found_beats(ecg, FS)
    if len(beats.r_peaks_s) < 2 * FEWEST_BEATS:
        return None
    if "PACE" in statements:
        truth = _paced_truth(ecg, beats.r_peaks_s)
    elif statements & _EXTRA:
        truth = _extra_truth(leads, beats.r_peaks_s, statements)
    else:
        truth = np.full(len(beats.r_peaks_s), NOT_EXTRA)
    rhythm = UNKNOWN_RHYTHM if statements & {"AFLT", "PACE"} else int("AFIB" in statements)
    return View(person, ecg, beats.r_peaks_s, _follow_another(beats), truth, np.full(len(truth), rhythm))


def _paced_truth(ecg: np.ndarray, beats_s: np.ndarray) -> np.ndarray:
    """Take the beats for paced only if all are wide and keep time, as a pacemaker may also be idle."""
    intervals_s = np.diff(beats_s)
    is_wide = np.median(steepness(ecg, FS, np.rint(beats_s * FS).astype(int))) < _WIDE_STEEPNESS
    is_steady = intervals_s.std() < _PACED_UNEVENNESS * intervals_s.mean()
    return np.full(len(beats_s), PACED if is_wide and is_steady else UNKNOWN)


def _extra_truth(leads: np.ndarray, beats_s: np.ndarray, statements: set[str]) -> np.ndarray:
    """Pick out the extra beats that a recording is said to have, as far as both leads and the timing leave no doubt."""
    intervals_s = np.diff(beats_s)
    lateness = np.append(1, intervals_s / intervals_s.mean())
    likeness = _likeness(leads, np.rint(beats_s * FS).astype(int), is_usual=lateness > _TIMELY)
    truth = np.full(len(beats_s), UNKNOWN)
    truth[(likeness > _ALIKE) & ((lateness > _TIMELY) | (not statements & {"PAC", *_UNCLEAR}))] = NOT_EXTRA
    if "PVC" in statements:
        truth[(likeness < _UNLIKE) & (lateness < _TIMELY)] = VENTRICULAR
    elif "AFIB" not in statements:
        truth[(likeness > _ALIKE) & (lateness < _EARLY)] = SUPRAVENTRICULAR
    truth[(beats_s < _EDGE_S) | (beats_s > len(leads) / FS - _EDGE_S)] = UNKNOWN
    return truth


def _likeness(leads: np.ndarray, beats: np.ndarray, is_usual: np.ndarray) -> np.ndarray:
    """Compare each QRS with the median of the usual ones, at the best of a few shifts: 1 for a copy."""

    def waves_at(shift: int) -> np.ndarray:
        waves = around(leads, beats + shift, -FS // 12, FS // 12)
        return (waves - waves.mean(axis=1, keepdims=True)).reshape(len(beats), -1)

    usual = np.median(waves_at(0)[is_usual], axis=0)
    shifted = np.array([waves_at(shift) for shift in range(-FS // 25, FS // 25 + 1)])
    return (2 * shifted @ usual / ((shifted**2).sum(axis=2) + usual @ usual + 1e-12)).max(axis=0)


def read_handhelds(rng: np.random.Generator, root: Path, skipped: Skipped) -> Iterator[View]:
    """Read CinC 2017's training records in fibrillation, and some in sinus rhythm."""
    letters = letters_of_records(root)

    def is_chosen(record: str) -> bool:
        is_normal = letters.get(record) == "N" and rng.random() < _SHARE_OF_NORMAL_HANDHELDS
        return record[-1] in _HANDHELD_TRAINING_DIGITS and (is_normal or letters.get(record) == "A")

    def read(header: Path) -> View:
        channel = open_recording(header).channels[0]
        ecg = resample(np.nan_to_num(channel.read()), channel.rate, FS)
        beats = found_beats(ecg, FS)
        count = len(beats.r_peaks_s)
        rhythm = np.full(count, int(letters[header.stem] == "A"))
        return View(header.stem, ecg, beats.r_peaks_s, _follow_another(beats), np.full(count, NOT_EXTRA), rhythm)

    return each_readable([header for header in sorted(root.rglob("A*.hea")) if is_chosen(header.stem)], read, skipped)
