"""Labelled strips from CinC 2017, PTB-XL, Chapman, MIT-BIH and nstdb's noise, or from a sample sheet."""

import ast
import re
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from vitalflow.beats.compact import FS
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
from vitalflow.studies.rhythm.analyse import WINDOW_S, window_bounds
from vitalflow.studies.rhythm.frontend import to_samples
from vitalflow.studies.rhythm.strips import NOISE, RHYTHMS, TEST, TRAINING, VALIDATION, Strip
from vitalflow.studies.sheet import SheetRow, load_labelled

CINC_LABELS = dict(zip("NAO~", RHYTHMS, strict=True))
# PTB-XL's statements, in the challenge's classes.
OTHER_STATEMENTS = {"PAC", "PVC", "PRC(S)", "BIGU", "TRIGU", "SVARR", "SVTAC", "PSVT", "STACH", "PACE", "2AVB", "3AVB"}
UNSETTLED_STATEMENTS = {"SBRAD", "SARRH", "1AVB", "LPR", "CLBBB", "CRBBB", "IVCD", "WPW"}  # sinus, or other if marked
# SNOMED codes.
FIBRILLATION = "164889003"
FLUTTER = "164890007"
SINUS_RHYTHM = "426783006"


def _whole(channel: Channel) -> np.ndarray:
    values = channel.read()
    if np.isnan(values).any() or len(window_bounds(channel)) != 1:
        raise InputError("it has missing samples, or does not last 9 to 61 s")
    return values


def read_cinc(root: Path, skipped: Skipped) -> Iterator[Strip]:
    """Records whose number divides by 5 are the test. It has no person ids, so each record stands for one."""
    table = next(root.rglob("REFERENCE.csv"))
    labels = dict(re.findall(r"(?m)^(A\d+),([NAO~])", table.read_text(errors="replace")))

    def read(path: Path) -> Strip:
        number, channel = int(path.stem[1:]), open_recording(path).channels[0]
        part = TEST if number % 5 == 0 else VALIDATION if number % 10 == 1 else TRAINING
        samples = to_samples(_whole(channel), channel.rate)
        return Strip(path.stem, path.stem, "cinc2017", part, (CINC_LABELS[labels[path.stem]],), samples)

    return each_readable(sorted(root.rglob("A*.hea")), read, skipped)


def ptbxl_rhythms(statements: set[str]) -> tuple[str, ...]:
    if "AFIB" in statements:
        return ("af",)
    if "AFLT" in statements:
        return ("af", "other")
    if statements & OTHER_STATEMENTS:
        return ("other",)
    return ("sinus",) if "SR" in statements and not statements & UNSETTLED_STATEMENTS else ("sinus", "other")


def read_ptbxl(root: Path, skipped: Skipped) -> Iterator[Strip]:
    """Lead I, with lead II beside it. Folds 1 to 8 train, 9 validates and 10 tests."""
    rows = {root / f"{row.filename_lr}.hea": row for row in pd.read_csv(root / "ptbxl_database.csv").itertuples()}

    def read(path: Path) -> Strip:
        row, recording = rows[path], open_recording(path)
        first, second = (_in_microvolts(select_lead(recording, lead)) for lead in ("I", "II"))
        part = {9: VALIDATION, 10: TEST}.get(int(row.strat_fold), TRAINING)
        rhythms = ptbxl_rhythms(set(ast.literal_eval(row.scp_codes)))
        return Strip(path.stem, str(int(row.patient_id)), "ptb-xl", part, rhythms, first, second)

    return each_readable((path for path in rows if path.exists()), read, skipped)


def _in_microvolts(channel: Channel) -> np.ndarray:
    return np.rint(1000 * resample(_whole(channel), channel.rate, FS)).clip(-32767, 32767).astype(np.int16)


def read_chapman(root: Path, skipped: Skipped) -> Iterator[Strip]:
    """Lead I. Never trained on."""

    def read(path: Path) -> Strip:
        channel = select_lead(open_recording(path), "I")
        codes = set(re.findall(r"\d+", "".join(re.findall(r"(?m)^#\s*Dx:(.*)$", path.read_text(errors="replace")))))
        named = {FIBRILLATION: ("af",), FLUTTER: ("af", "other")}
        plain = ("sinus",) if codes == {SINUS_RHYTHM} else ("sinus", "other")
        rhythms = next((own for code, own in named.items() if code in codes), plain)
        return Strip(path.stem, path.stem, "chapman", TEST, rhythms, to_samples(_whole(channel), channel.rate))

    return each_readable(sorted(root.rglob("*.hea")), read, skipped)


def read_mitdb(root: Path, skipped: Skipped) -> Iterator[Strip]:
    """The first lead in 30 s windows, labelled by the annotators' rhythms and beats. Never trained on."""
    for strips in each_readable(sorted(root.glob("*.hea")), _holter_windows, skipped):
        yield from strips


def _holter_windows(path: Path) -> list[Strip]:
    import wfdb

    channel, marks = open_recording(path).channels[0], wfdb.rdann(str(path.with_suffix("")), "atr")
    symbols = np.array(marks.symbol)
    notes = pd.Series([note.rstrip("\0") if note.startswith("(") else None for note in marks.aux_note], dtype=object)
    rhythm_at = notes.ffill().fillna("(N").to_numpy()
    strips = []
    for start, stop in window_bounds(channel):
        inside = (marks.sample >= start) & (marks.sample < stop)
        beats = inside & np.isin(symbols, BEAT_SYMBOLS)
        if stop - start < (WINDOW_S - 1) * channel.rate or not inside.any():
            continue
        rhythms = _holter_rhythms(set(rhythm_at[inside]), set(symbols[beats]))
        countable = beats.sum() > 1 and "!" not in symbols[inside]  # flutter waves are no beats
        bpm = 60 * channel.rate / np.diff(marks.sample[beats]).mean() if countable else np.nan
        samples = to_samples(np.nan_to_num(channel.read(start, stop)), channel.rate)
        record = f"{path.stem} at {start / channel.rate:.0f} s"
        strips.append(Strip(record, path.stem, "mitdb", TEST, rhythms, samples, marked_bpm=bpm))
    return strips


def _holter_rhythms(rhythms: set[str], beats: set[str]) -> tuple[str, ...]:
    if rhythms == {"(AFIB"}:
        return ("af",)
    if rhythms & {"(AFIB", "(AFL"}:
        return ("af", "other")
    if rhythms == {"(N"} and beats <= set("NLR"):
        return ("sinus",) if beats == {"N"} else ("sinus", "other")
    return ("other",)


def read_nstdb(root: Path, skipped: Skipped) -> Iterator[Strip]:
    def read(path: Path) -> list[Strip]:
        return [
            Strip(path.stem, path.stem, "nstdb", NOISE, ("noisy",), to_samples(np.nan_to_num(one.read()), one.rate))
            for one in open_recording(path).channels
        ]

    for strips in each_readable(sorted(root.glob("*.hea")), read, skipped):
        yield from strips


READERS: dict[str, Callable[[Path, Skipped], Iterator[Strip]]] = {
    "cinc2017": read_cinc,
    "ptb-xl": read_ptbxl,
    "nstdb": read_nstdb,
    "chapman": read_chapman,
    "mitdb": read_mitdb,
}


def strips_from_sheet(sheet: StrPath, seed: int) -> tuple[list[Strip], Account]:
    """A row's label holds for all its windows. People are dealt to test, validation and training within each label."""
    loaded, description = load_labelled(sheet, "rhythm", _windows_of_row, RHYTHMS)
    rarest = {row.subject: row.label.lower() for row, _ in sorted(loaded, key=lambda one: one[0].label.lower() == "af")}
    deal = (TEST, VALIDATION, *[TRAINING] * 4)
    part = {
        person: deal[turn % len(deal)]
        for rhythm in RHYTHMS
        for turn, person in enumerate(shuffled_people([own for own in rarest if rarest[own] == rhythm], seed))
    }
    strips = [
        Strip(row.file, row.subject, "sheet", part[row.subject], (row.label.lower(),), window)
        for row, windows in loaded
        for window in windows
    ]
    present = {(strip.part, *strip.rhythms) for strip in strips}
    if any((own, rhythm) not in present for own in deal for rhythm in RHYTHMS[:3]):
        raise InputError("training, validation and test each need sinus, af and other: list at least 3 people of each")
    return strips, description


def _windows_of_row(row: SheetRow) -> list[np.ndarray]:
    channel = row.cropped(select_ecg(open_recording(row.path), row.choice))
    pieces = (channel.read(start, stop) for start, stop in window_bounds(channel))
    return [to_samples(piece, channel.rate) for piece in pieces if not np.isnan(piece).any()]
