"""Records with marked beats, from MIT-BIH and svdb or from a sample sheet, split by person.

A sheet is the user's table of their own recordings, one per row. Here a row is a WFDB record, and its `label` is the
suffix of its annotation file, such as atr.
"""

from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vitalflow.datasets.archive import Account, describe_data, unpacked
from vitalflow.datasets.skipping import Skipped, each_readable
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.learn.splits import shuffled_people
from vitalflow.recordings import Channel, open_recording
from vitalflow.recordings.select import check_ecg_rate, select_ecg
from vitalflow.studies.ectopy._records import PACING_TEST, PARTS, TEST, TRAINING, MarkedRecord
from vitalflow.studies.sheet import SheetRow, load_labelled

# De Chazal, O'Dwyer and Reilly's halves of MIT-BIH. Their DS1 also has 201, who is the same person as 202.
_DS1 = "101 106 108 109 112 114 115 116 118 119 122 124 203 205 207 208 209 215 220 223 230"
_DS2 = "100 103 105 111 113 117 121 123 200 202 210 212 213 214 219 221 222 228 231 232 233 234"
_PACED_FOR_TRAINING = "104 107 217"  # the paced records are in neither half
_PART_OF_MITDB_RECORD = {
    **dict.fromkeys(_DS1.split(), TRAINING),
    **dict.fromkeys(_PACED_FOR_TRAINING.split(), TRAINING),
    **dict.fromkeys(_DS2.split(), TEST),
    "102": PACING_TEST,
}
_SCORED_LEAD = "MLII"  # the first lead of every MIT-BIH record that has it, except 114
# WFDB's symbols for the beats of each class. Escape beats from above the ventricles count as normal, as in the paper.
_SYMBOLS_OF_CLASS = {"N": "NLRBejn", "S": "AaJS", "V": "VEr", "F": "F", "P": "/f", "Q": "Q?"}
_CLASS_OF_SYMBOL = {symbol: kind for kind, symbols in _SYMBOLS_OF_CLASS.items() for symbol in symbols}
_ATRIAL_FIBRILLATION = ("(AFIB", "(AFL")
_VENTRICULAR_FLUTTER = ("(VFL", "(VF", "(VFIB")
_SHEET_DEAL = (TEST, TRAINING, TRAINING)  # a sheet's people go to these in turn
_FEWEST_BEATS = 10  # fewer have no usual beat or interval to compare with


class _Marks(NamedTuple):
    """What an annotation file says, in the terms of MarkedRecord."""

    beats_s: np.ndarray
    classes: np.ndarray
    in_fibrillation: np.ndarray | None
    flutter_s: np.ndarray


class _OpenRow(NamedTuple):
    """A sheet's recording, whose samples have not been read yet."""

    channel: Channel
    marks: _Marks


def read_records(
    sources: Sequence[StrPath], is_sheet: bool, seed: int, skipped: Skipped, parts: Collection[str] = PARTS
) -> Iterator[MarkedRecord]:
    """Yield the records of these parts one at a time, and add those that cannot be used to `skipped`.

    `sources` are the data sets' archives, each named after its set; those without marked beats are passed over.
    If `is_sheet`, the first is a sample sheet instead, and `seed` decides which of its people are tested.
    """
    if is_sheet:
        yield from _read_sheet_records(sources[0], seed, skipped, parts)
        return
    for archive in sources:
        source = Path(archive).stem
        if source == "mitdb" or (source == "svdb" and TRAINING in parts):
            with unpacked(archive) as root:
                yield from _read_folder(root, source, skipped, parts)


def describe_sources(sources: Sequence[StrPath], is_sheet: bool, skipped: Skipped) -> Account:
    """Say where the records came from and which were skipped, in the keys with which metrics.json opens."""
    if not is_sheet:
        return {**describe_data(sources), "skipped_records": skipped}
    _, account = load_labelled(sources[0], "ectopy", _open_row)
    return {**account, "skipped_records": skipped}


def _read_folder(root: Path, source: str, skipped: Skipped, parts: Collection[str]) -> Iterator[MarkedRecord]:
    """Read an unpacked copy of mitdb or svdb. Each record is another person."""

    def part_of(header: Path) -> str:
        return TRAINING if source == "svdb" else _PART_OF_MITDB_RECORD.get(header.stem, "")

    def read(header: Path) -> MarkedRecord:
        channels = sorted(open_recording(header).channels, key=lambda channel: channel.name != _SCORED_LEAD)
        marks = _read_marks(header.with_suffix(".atr"), channels[0])
        if source == "svdb":
            marks = marks._replace(in_fibrillation=None)  # its few marks of rhythm cannot be relied on
        leads = np.column_stack([channel.read() for channel in channels])
        return MarkedRecord(header.stem, header.stem, source, part_of(header), channels[0].rate, leads, *marks)

    headers = [header for header in sorted(root.glob("*.hea")) if part_of(header) in parts]
    return each_readable(headers, read, skipped)


def _read_marks(path: Path, channel: Channel) -> _Marks:
    """Read the WFDB annotation file that belongs to a channel."""
    import wfdb

    if not path.is_file():
        raise InputError(f"its annotation file {path.name} is missing: keep it beside the record")
    try:
        annotations = wfdb.rdann(str(path.with_suffix("")), path.suffix[1:])
    except Exception as error:  # wfdb raises plain Exception, IndexError and more on malformed files
        raise InputError(f"{path.name} is no WFDB annotation file ({error})") from error
    order = np.argsort(annotations.sample, kind="stable")
    times_s = annotations.sample[order] / (annotations.fs or channel.rate)
    symbols = [annotations.symbol[index] for index in order]
    notes = [annotations.aux_note[index].rstrip("\0") for index in order]

    rhythms = _rhythm_at_each(notes)
    classes = np.array([_CLASS_OF_SYMBOL.get(symbol, "") for symbol in symbols], "U1")
    is_beat = (classes != "") & (times_s >= 0) & (times_s < channel.duration_s)
    if is_beat.sum() < _FEWEST_BEATS:
        raise InputError(f"{path.name} marks fewer than {_FEWEST_BEATS} beats")
    in_fibrillation = np.isin(rhythms[is_beat], _ATRIAL_FIBRILLATION) if any(rhythms) else None
    is_flutter = np.isin(rhythms, _VENTRICULAR_FLUTTER) | _is_bracketed(symbols)
    flutter_s = _spans(times_s, is_flutter, channel.duration_s)
    return _Marks(times_s[is_beat], classes[is_beat], in_fibrillation, flutter_s)


def _rhythm_at_each(notes: list[str]) -> np.ndarray:
    """Return the rhythm in force at each mark, which is empty at first. A note such as "(AFIB" starts one."""
    rhythms = []
    rhythm = ""
    for note in notes:
        if note.startswith("("):
            rhythm = note
        rhythms.append(rhythm)
    return np.array(rhythms, str)


def _is_bracketed(symbols: list[str]) -> np.ndarray:
    """Tell of each mark whether it is in ventricular flutter, which "[" starts and "]" ends."""
    is_bracketed = np.zeros(len(symbols), bool)
    for index, symbol in enumerate(symbols):
        if symbol in ("[", "]"):
            is_bracketed[index:] = symbol == "["
    return is_bracketed


def _spans(times_s: np.ndarray, is_inside: np.ndarray, duration_s: float) -> np.ndarray:
    """Return rows of start and end, each from a first mark that is inside to the next one that is not."""
    changes = np.flatnonzero(np.diff(is_inside, prepend=False, append=False))
    return np.append(times_s, duration_s)[changes].reshape(-1, 2)


def _read_sheet_records(sheet: StrPath, seed: int, skipped: Skipped, parts: Collection[str]) -> Iterator[MarkedRecord]:
    """Read one lead of each of a sheet's recordings. A third of the people are tested."""
    loaded, account = load_labelled(sheet, "ectopy", _open_row)
    skipped += account["counts"]["sources"]["sheet"]["skipped_records"]
    people = shuffled_people((row.subject for row, _ in loaded), seed)
    if len(people) < len(_SHEET_DEAL):
        raise InputError(
            f"sample sheet {sheet}: list at least {len(_SHEET_DEAL)} people, to train on some and test others"
        )
    part_of = {person: _SHEET_DEAL[turn % len(_SHEET_DEAL)] for turn, person in enumerate(people)}
    for row, (channel, marks) in loaded:
        part = part_of[row.subject]
        if part in parts:
            yield MarkedRecord(row.file, row.subject, "sheet", part, channel.rate, channel.read()[:, None], *marks)


def _open_row(row: SheetRow) -> _OpenRow:
    """Open a row's lead and read its marks, both from the row's start to its end."""
    if not row.label.isalnum():
        raise InputError(f"its label must be the suffix of its annotation file, such as atr, and not {row.label!r}")
    whole = select_ecg(open_recording(row.path), row.choice)
    check_ecg_rate(whole)
    channel = row.cropped(whole)
    marks = _read_marks(row.path.with_suffix(f".{row.label}"), whole)
    start_s = round((row.start or 0) * whole.rate) / whole.rate
    beats_s = marks.beats_s - start_s
    is_kept = (beats_s >= 0) & (beats_s < channel.duration_s)
    if is_kept.sum() < _FEWEST_BEATS:
        raise InputError(f"fewer than {_FEWEST_BEATS} beats are marked between its start and its end")
    in_fibrillation = None if marks.in_fibrillation is None else marks.in_fibrillation[is_kept]
    return _OpenRow(
        channel, _Marks(beats_s[is_kept], marks.classes[is_kept], in_fibrillation, marks.flutter_s - start_s)
    )
