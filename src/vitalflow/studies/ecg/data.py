"""Build the study's windows as in Cavallo (2022), 4.1: PTB-XL, balanced with normals from other hospitals."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from vitalflow.beats.analyse import channel_beats
from vitalflow.beats.compact import Pace
from vitalflow.datasets.archive import unpacked
from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.learn.splits import shuffled_people
from vitalflow.progress import progress
from vitalflow.recordings import Channel, open_recording
from vitalflow.recordings.leads import select_lead
from vitalflow.recordings.select import lead_kind, matching
from vitalflow.studies.ecg.frontend import FS, SAMPLES, WINDOW_S, to_window
from vitalflow.studies.ecg.labels import LabelledRecord, Listing, list_challenge_style, list_ptbxl
from vitalflow.studies.ecg.metrics import SourceAccount
from vitalflow.studies.ecg.windows import Windows

log = logging.getLogger(__name__)
MAIN_SOURCE = "ptb-xl"
UNUSED_FOLD = 0  # another hospital's records that no model trains on
MIN_FINDING_SHARE = 0.006  # rarer findings teach the network nothing


@dataclass(frozen=True)
class Row:
    source: str
    record: LabelledRecord
    samples: np.ndarray  # the study's leads, then lead I
    fold: int


def build_windows(
    archives: Mapping[str, StrPath], leads: list[str], seed: int
) -> tuple[Windows, dict[str, SourceAccount]]:
    """The windows, and an account of every record that is not among them."""
    rows: list[Row] = []
    account: dict[str, SourceAccount] = {}
    for source, archive in archives.items():
        with unpacked(archive) as root:
            listing = list_ptbxl(root) if source == MAIN_SOURCE else list_challenge_style(root)
            found = _read_rows(source, listing, leads)
        if not found:
            cause = f" (first: {': '.join(listing.bad[0])})" if listing.bad else ""
            raise InputError(f"no record of {source} could be used{cause}: check ecg.leads and the copy of the data")
        paced = [_with_pace_label(row) for row in found]
        relabelled = sum(row is not before for row, before in zip(paced, found, strict=True))
        log.info("%s: %d windows, %d records skipped", source, len(found), len(listing.bad))
        rows += paced
        account[source] = {
            "windows": len(found),
            "dropped_by_label": dict(listing.dropped),
            "abnormal_by_pace": relabelled,
            "skipped": len(listing.bad),
            "skipped_records": [{"record": name, "cause": cause} for name, cause in listing.bad],
        }
    return assemble(_balanced(rows, seed), leads, MAIN_SOURCE), account


def cut_windows(channels: list[Channel]) -> list[np.ndarray]:
    fs = channels[0].rate
    size = round(fs * WINDOW_S)
    windows = []
    for start in range(0, channels[0].samples - size + 1, size):
        piece = np.column_stack([channel.read(start, start + size) for channel in channels])
        if not np.isnan(piece).any():
            windows.append(to_window(piece, fs))
    if not windows:
        raise InputError(f"it has no {WINDOW_S} s without missing samples")
    return windows


def _read_rows(source: str, listing: Listing, leads: list[str]) -> list[Row]:
    rows = []
    for record in progress(listing.records, len(listing.records), f"reading {source}"):
        try:
            if not record.path.exists():
                raise InputError("absent from this copy")
            recording = open_recording(record.path)
            has_lateral = bool(matching(recording, lead_kind("I", exact=True)))
            windows = cut_windows([select_lead(recording, lead) for lead in [*leads, *["I"] * has_lateral]])
        except InputError as error:
            listing.bad.append((record.path.stem, str(error)))
            continue
        rows += [Row(source, record, window, record.fold or UNUSED_FOLD) for window in windows]
    return rows


def _with_pace_label(row: Row) -> Row:
    """No label names a rate or a pause, so beats are sought in every lead. This detector is not the decision's."""
    if row.record.abnormal:
        return row
    for lead in row.samples.T:
        beats_s = channel_beats(Channel.from_array(lead, FS)).r_peaks_s
        if not Pace.of(np.rint(beats_s * FS), SAMPLES).is_alarming:
            return row
    return replace(row, record=replace(row.record, abnormal=True))


def _balanced(rows: list[Row], seed: int) -> list[Row]:
    """Deal other hospitals' normal people round the ten folds until normals match abnormals or run out."""
    shortfall = sum(1 if row.record.abnormal else -1 for row in rows if row.source == MAIN_SOURCE)
    extras = Counter(_person(row) for row in rows if row.source != MAIN_SOURCE and not row.record.abnormal)
    folds = {}
    for turn, person in enumerate(shuffled_people(set(extras), seed)):
        if shortfall <= 0:
            break
        folds[person] = turn % 10 + 1
        shortfall -= extras[person]
    return [replace(row, fold=folds.get(_person(row), row.fold)) for row in rows]


def _person(row: Row) -> str:
    return f"{row.source}/{row.record.person}"


def assemble(rows: list[Row], leads: list[str], main_source: str) -> Windows:
    fold_of: dict[str, int] = {}
    for row in rows:
        if fold_of.setdefault(_person(row), row.fold) != row.fold:
            raise InputError(f"person {_person(row)} is in two folds: the split would leak")
    seen = Counter(name for row in rows if 1 <= row.fold <= 8 for name in row.record.findings)
    names = sorted(name for name, count in seen.items() if count >= MIN_FINDING_SHARE * len(rows))
    findings = [[row.record.findings.get(name, 0 if row.record.findings else np.nan) for name in names] for row in rows]
    count, silent = len(leads), np.zeros(SAMPLES, np.int16)
    return Windows(
        signal=np.array([row.samples[:, :count] for row in rows]),
        lateral=np.array([row.samples[:, count] if row.samples.shape[1] > count else silent for row in rows]),
        leads=np.array(leads),
        abnormal=np.array([row.record.abnormal for row in rows]),
        findings=np.array(findings, np.float32),
        finding_names=np.array(names, str),
        fold=np.array([row.fold for row in rows]),
        source=np.array([row.source for row in rows]),
        main=np.array([row.source == main_source for row in rows]),
        person=np.array([_person(row) for row in rows]),
        record=np.array([row.record.path.stem for row in rows]),
    )
