"""Labelled strips from CinC 2017, PTB-XL, Chapman, MIT-BIH and nstdb's noise, or from a sample sheet.

Each `read_...` function takes the folder of an unpacked data set, and adds the records that it cannot use to `skipped`.
A strip is a labelled stretch of one ECG lead at 100 Hz.
A sheet is the user's table of their own recordings, one per row.
"""

import ast
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from vitalflow.beats.compact import FS
from vitalflow.datasets._cinc2017 import letters_of_records
from vitalflow.datasets.archive import Account
from vitalflow.datasets.marked_signals import BEAT_SYMBOLS
from vitalflow.datasets.skipping import Skipped, each_readable
from vitalflow.dsp.resample import resample
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.learn.splits import shuffled_people
from vitalflow.recordings import Channel, open_recording
from vitalflow.recordings.leads import select_lead
from vitalflow.recordings.select import select_ecg
from vitalflow.studies.rhythm._windows import WINDOW_S, window_bounds
from vitalflow.studies.rhythm.frontend import to_samples
from vitalflow.studies.rhythm.strips import NOISE, RHYTHMS, TEST, TRAINING, VALIDATION, Strip
from vitalflow.studies.sheet import SheetRow, load_labelled

CINC_LABELS = {"N": "sinus", "A": "af", "O": "other", "~": "noisy"}
# PTB-XL's statements, in the challenge's classes.
OTHER_STATEMENTS = {"PAC", "PVC", "PRC(S)", "BIGU", "TRIGU", "SVARR", "SVTAC", "PSVT", "STACH", "PACE", "2AVB", "3AVB"}
# These count as other where they are pronounced and as sinus where they are slight, and a statement does not say which.
UNSETTLED_STATEMENTS = {"SBRAD", "SARRH", "1AVB", "LPR", "CLBBB", "CRBBB", "IVCD", "WPW"}
# SNOMED codes.
FIBRILLATION = "164889003"
FLUTTER = "164890007"
SINUS_RHYTHM = "426783006"

_PTBXL_PARTS = {9: VALIDATION, 10: TEST}  # by fold; the others train
_SHORTEST_HOLTER_S = WINDOW_S - 1  # leaves out the short window at a record's end
_SHEET_DEAL = (TEST, VALIDATION, TRAINING, TRAINING, TRAINING, TRAINING)  # a sheet's people go to these in turn
_DEAL_HOLDING_OUT_HALF = (TEST, VALIDATION, TRAINING, TEST, TRAINING, TRAINING)
_NEEDED_RHYTHMS = ("sinus", "af", "other")  # in every part of a sheet's split


class _FromSheet(NamedTuple):
    strips: list[Strip]
    account: Account  # describes the data for metrics.json, with the rows that were skipped


def _read_as_one_window(channel: Channel) -> np.ndarray:
    """Return all of a channel's samples, or refuse it if the command would not take it as one complete window."""
    values = channel.read()
    if np.isnan(values).any() or len(window_bounds(channel)) != 1:
        raise InputError("it has missing samples, or does not last 9 to 61 s")
    return values


def read_cinc(root: Path, skipped: Skipped) -> Iterator[Strip]:
    """Read the handheld recordings of CinC 2017. It has no person ids, so each record stands for a person."""
    letter_of_record = letters_of_records(root)

    def read(path: Path) -> Strip:
        record = path.stem
        part = _cinc_part(int(record[1:]))
        channel = open_recording(path).channels[0]
        samples = to_samples(_read_as_one_window(channel), channel.rate)
        rhythm = CINC_LABELS[letter_of_record[record]]
        return Strip(record, person=record, source="cinc2017", part=part, rhythms=(rhythm,), samples=samples)

    return each_readable(sorted(root.rglob("A*.hea")), read, skipped)


def _cinc_part(number: int) -> str:
    """Put the records whose number divides by 5 into the test, and those ending in 1 into the validation."""
    if number % 5 == 0:
        return TEST
    if number % 10 == 1:
        return VALIDATION
    return TRAINING


def ptbxl_rhythms(statements: set[str]) -> tuple[str, ...]:
    """Return the rhythms that a PTB-XL record's statements allow: two where they do not settle it."""
    if "AFIB" in statements:
        return ("af",)
    if "AFLT" in statements:
        return ("af", "other")
    if statements & OTHER_STATEMENTS:
        return ("other",)
    if "SR" in statements and not statements & UNSETTLED_STATEMENTS:
        return ("sinus",)
    return ("sinus", "other")


def read_ptbxl(root: Path, skipped: Skipped) -> Iterator[Strip]:
    """Read PTB-XL's lead I, with lead II beside it. Folds 1 to 8 train, 9 validates and 10 tests."""
    table = pd.read_csv(root / "ptbxl_database.csv")
    row_of_header = {root / f"{row.filename_lr}.hea": row for row in table.itertuples()}

    def read(path: Path) -> Strip:
        row = row_of_header[path]
        recording = open_recording(path)
        # Both keep their unit, so that other leads can be derived from them.
        lead_i = _in_microvolts(select_lead(recording, "I"))
        lead_ii = _in_microvolts(select_lead(recording, "II"))
        part = _PTBXL_PARTS.get(int(row.strat_fold), TRAINING)
        rhythms = ptbxl_rhythms(set(ast.literal_eval(row.scp_codes)))
        person = str(int(row.patient_id))
        return Strip(path.stem, person, "ptb-xl", part, rhythms, samples=lead_i, other_lead=lead_ii)

    return each_readable((path for path in row_of_header if path.exists()), read, skipped)


def _in_microvolts(channel: Channel) -> np.ndarray:
    """Read a channel in mV as int16 µV at 100 Hz."""
    millivolts = resample(_read_as_one_window(channel), channel.rate, FS)
    return np.rint(1000 * millivolts).clip(-32767, 32767).astype(np.int16)


def read_chapman(root: Path, skipped: Skipped) -> Iterator[Strip]:
    """Read Chapman's lead I, which is never trained on. It has one record per person."""

    def read(path: Path) -> Strip:
        channel = select_lead(open_recording(path), "I")
        rhythms = _chapman_rhythms(path.read_text(errors="replace"))
        samples = to_samples(_read_as_one_window(channel), channel.rate)
        return Strip(path.stem, person=path.stem, source="chapman", part=TEST, rhythms=rhythms, samples=samples)

    return each_readable(sorted(root.rglob("*.hea")), read, skipped)


def _chapman_rhythms(header: str) -> tuple[str, ...]:
    """Return the rhythms that the SNOMED codes on a header's #Dx line allow."""
    diagnoses = "".join(re.findall(r"(?m)^#\s*Dx:(.*)$", header))
    codes = set(re.findall(r"\d+", diagnoses))
    if FIBRILLATION in codes:
        return ("af",)
    if FLUTTER in codes:
        return ("af", "other")
    if codes == {SINUS_RHYTHM}:
        return ("sinus",)
    return ("sinus", "other")


def read_mitdb(root: Path, skipped: Skipped) -> Iterator[Strip]:
    """Read MIT-BIH's first lead in 30 s windows, labelled by its annotators' marks. It is never trained on."""
    for strips in each_readable(sorted(root.glob("*.hea")), _holter_windows, skipped):
        yield from strips


def _holter_windows(path: Path) -> list[Strip]:
    """Cut one record into strips, each with the rhythms and the rate that the marks inside it give."""
    import wfdb

    channel = open_recording(path).channels[0]
    marks = wfdb.rdann(str(path.with_suffix("")), "atr")
    symbols = np.array(marks.symbol)
    rhythm_at_mark = _rhythm_at_each(marks)
    strips = []
    for start, stop in window_bounds(channel):
        is_inside = (marks.sample >= start) & (marks.sample < stop)
        if stop - start < _SHORTEST_HOLTER_S * channel.rate or not is_inside.any():
            continue
        is_beat = is_inside & np.isin(symbols, BEAT_SYMBOLS)
        has_flutter_waves = "!" in symbols[is_inside]  # which are no beats
        has_rate = is_beat.sum() > 1 and not has_flutter_waves
        strip = Strip(
            record=_holter_window_name(path.stem, start / channel.rate),
            person=path.stem,
            source="mitdb",
            part=TEST,
            rhythms=_holter_rhythms(set(rhythm_at_mark[is_inside]), set(symbols[is_beat])),
            samples=to_samples(np.nan_to_num(channel.read(start, stop)), channel.rate),
            marked_bpm=60 * channel.rate / np.diff(marks.sample[is_beat]).mean() if has_rate else np.nan,
        )
        strips.append(strip)
    return strips


def _holter_window_name(record: str, start_s: float) -> str:
    return f"{record} at {start_s:.0f} s"


def _rhythm_at_each(marks: Any) -> np.ndarray:
    """Return the rhythm in force at each WFDB mark. A note such as "(AFIB" starts one, and "(N" is sinus rhythm."""
    changes = [note.rstrip("\0") if note.startswith("(") else None for note in marks.aux_note]
    return pd.Series(changes, dtype=object).ffill().fillna("(N").to_numpy()


def _holter_rhythms(marked_rhythms: set[str], beat_symbols: set[str]) -> tuple[str, ...]:
    """Return the rhythms that a window's marks allow. N is a normal beat, and L and R have a bundle branch block."""
    if marked_rhythms == {"(AFIB"}:
        return ("af",)
    if marked_rhythms & {"(AFIB", "(AFL"}:
        return ("af", "other")
    if marked_rhythms != {"(N"} or not beat_symbols <= {"N", "L", "R"}:
        return ("other",)
    if beat_symbols == {"N"}:
        return ("sinus",)
    return ("sinus", "other")


def read_nstdb(root: Path, skipped: Skipped) -> Iterator[Strip]:
    """Read each channel of nstdb's records as one long strip of noise."""

    def read(path: Path) -> list[Strip]:
        strips = []
        for channel in open_recording(path).channels:
            samples = to_samples(np.nan_to_num(channel.read()), channel.rate)
            strips.append(Strip(path.stem, path.stem, "nstdb", NOISE, ("noisy",), samples))
        return strips

    for strips in each_readable(sorted(root.glob("*.hea")), read, skipped):
        yield from strips


READERS: dict[str, Callable[[Path, Skipped], Iterator[Strip]]] = {
    "cinc2017": read_cinc,
    "ptb-xl": read_ptbxl,
    "nstdb": read_nstdb,
    "chapman": read_chapman,
    "mitdb": read_mitdb,
}


def strips_from_sheet(sheet: StrPath, seed: int, holds_out_half: bool = False) -> _FromSheet:
    """Read a sheet's recordings and split them by person. A row's label holds for all its windows.

    With `holds_out_half`, a third of the people test: comparing models takes more than a sixth.
    """
    loaded, account = load_labelled(sheet, "rhythm", _windows_of_row, RHYTHMS)
    part_of = _deal_into_parts(
        [row for row, _ in loaded], seed, _DEAL_HOLDING_OUT_HALF if holds_out_half else _SHEET_DEAL
    )
    strips = []
    for row, windows in loaded:
        rhythms = (row.label.lower(),)
        strips += [Strip(row.file, row.subject, "sheet", part_of[row.subject], rhythms, window) for window in windows]
    present = {(strip.part, strip.rhythms[0]) for strip in strips}
    needed = {(part, rhythm) for part in _SHEET_DEAL for rhythm in _NEEDED_RHYTHMS}
    if not needed <= present:
        raise InputError("training, validation and test each need sinus, af and other: list at least 3 people of each")
    return _FromSheet(strips, account)


def _deal_into_parts(rows: list[SheetRow], seed: int, deal: tuple[str, ...]) -> dict[str, str]:
    """Deal the people of each label to test, validation and training, and return each person's part.

    Someone with several labels is dealt with fibrillation, the rarest, if that is one, and otherwise with their last.
    """
    label_of: dict[str, str] = {}
    for row in rows:
        if label_of.get(row.subject) != "af":
            label_of[row.subject] = row.label.lower()
    part_of = {}
    for rhythm in RHYTHMS:
        people = [person for person, label in label_of.items() if label == rhythm]
        for turn, person in enumerate(shuffled_people(people, seed)):
            part_of[person] = deal[turn % len(deal)]
    return part_of


def _windows_of_row(row: SheetRow) -> list[np.ndarray]:
    """Read a row's windows that have no gap, as int16 at 100 Hz."""
    channel = row.cropped(select_ecg(open_recording(row.path), row.choice))
    pieces = (channel.read(start, stop) for start, stop in window_bounds(channel))
    return [to_samples(piece, channel.rate) for piece in pieces if not np.isnan(piece).any()]
