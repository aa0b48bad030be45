"""Build the study's windows as in Cavallo (2022), 4.1: PTB-XL, balanced with normals from other hospitals."""

import logging
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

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
from vitalflow.studies.ecg.windows import TRAINING_FOLDS, Windows, _lateral_lead

log = logging.getLogger(__name__)
MAIN_SOURCE = "ptb-xl"
UNUSED_FOLD = 0  # another hospital's records that no model trains on
MIN_FINDING_SHARE = 0.006  # of all rows; rarer findings teach the network nothing
_FOLDS = 10  # numbered from 1, as in PTB-XL


@dataclass(frozen=True)
class Row:
    """One window on its way into the table."""

    source: str
    record: LabelledRecord
    samples: np.ndarray  # int16 µV, (samples, leads): the study's leads, then the lateral one if the record has it
    fold: int


class _Built(NamedTuple):
    windows: Windows
    accounts: dict[str, SourceAccount]  # by source


def build_windows(archives: Mapping[str, StrPath], leads: list[str], seed: int) -> _Built:
    """Read each source's archive, and return the windows and, by source, counts of the records used and left out."""
    rows: list[Row] = []
    accounts: dict[str, SourceAccount] = {}
    for source, archive in archives.items():
        with unpacked(archive) as root:
            listing = list_ptbxl(root) if source == MAIN_SOURCE else list_challenge_style(root)
            as_published = _read_rows(source, listing, leads)
        if not as_published:
            cause = f" (first: {': '.join(listing.bad[0])})" if listing.bad else ""
            raise InputError(f"no record of {source} could be used{cause}: check ecg.leads and the copy of the data")
        relabelled = [_with_pace_label(row) for row in as_published]
        log.info("%s: %d windows, %d records skipped", source, len(relabelled), len(listing.bad))
        rows += relabelled
        accounts[source] = {
            "windows": len(relabelled),
            "dropped_by_label": dict(listing.dropped),
            "abnormal_by_pace": _count_abnormal(relabelled) - _count_abnormal(as_published),
            "skipped": len(listing.bad),
            "skipped_records": [{"record": name, "cause": cause} for name, cause in listing.bad],
        }
    return _Built(assemble(_balanced(rows, seed), leads, MAIN_SOURCE), accounts)


def cut_windows(channels: list[Channel]) -> list[np.ndarray]:
    """Cut leads in mV into consecutive windows of int16 µV at 100 Hz, and leave out those with a gap."""
    fs = channels[0].rate
    size = round(fs * WINDOW_S)
    windows = []
    for start in range(0, channels[0].samples - size + 1, size):
        millivolts = np.column_stack([channel.read(start, start + size) for channel in channels])
        if not np.isnan(millivolts).any():
            windows.append(to_window(millivolts, fs))
    if not windows:
        raise InputError(f"it has no {WINDOW_S} s without missing samples")
    return windows


def _read_rows(source: str, listing: Listing, leads: list[str]) -> list[Row]:
    """Read the listed records, and add those that cannot be used to `listing.bad`."""
    rows = []
    for record in progress(listing.records, len(listing.records), f"reading {source}"):
        try:
            windows = _read_windows(record, leads)
        except InputError as error:
            listing.bad.append((record.path.stem, str(error)))
            continue
        rows += [Row(source, record, window, record.fold or UNUSED_FOLD) for window in windows]
    return rows


def _read_windows(record: LabelledRecord, leads: list[str]) -> list[np.ndarray]:
    """Read a record's windows of these leads, and last of the one that training turns the axis with, if present."""
    if not record.path.exists():
        raise InputError("absent from this copy")
    recording = open_recording(record.path)
    lateral = _lateral_lead(leads)
    if matching(recording, lead_kind(lateral, exact=True)):
        leads = [*leads, lateral]
    return cut_windows([select_lead(recording, lead) for lead in leads])


def _with_pace_label(row: Row) -> Row:
    """Relabel a normal row as abnormal if every lead shows too slow or too fast a rate, or a pause.

    No published label names those. The beats are found by another detector than the one that the triage uses.
    """
    if row.record.abnormal or not all(_has_alarming_pace(lead) for lead in row.samples.T):
        return row
    return replace(row, record=replace(row.record, abnormal=True))


def _has_alarming_pace(lead: np.ndarray) -> bool:
    beats_s = channel_beats(Channel.from_array(lead, FS)).r_peaks_s
    return Pace.of(np.rint(beats_s * FS), SAMPLES).is_alarming


def _count_abnormal(rows: list[Row]) -> int:
    return sum(row.record.abnormal for row in rows)


def _balanced(rows: list[Row], seed: int) -> list[Row]:
    """Deal other hospitals' normal people round the ten folds until normals match abnormals or run out."""
    main_rows = [row for row in rows if row.source == MAIN_SOURCE]
    abnormals = _count_abnormal(main_rows)
    normals = len(main_rows) - abnormals
    spare_normals = Counter(_person(row) for row in rows if row.source != MAIN_SOURCE and not row.record.abnormal)
    dealt_fold = {}
    for turn, person in enumerate(shuffled_people(set(spare_normals), seed)):
        if normals >= abnormals:
            break
        dealt_fold[person] = turn % _FOLDS + 1
        normals += spare_normals[person]
    return [replace(row, fold=dealt_fold.get(_person(row), row.fold)) for row in rows]


def _person(row: Row) -> str:
    """Return an id that no person of another source has."""
    return f"{row.source}/{row.record.person}"


def assemble(rows: list[Row], leads: list[str], main_source: str) -> Windows:
    """Gather rows into the study's table, and refuse a person who is in two folds."""
    _check_split_by_person(rows)
    finding_names = _common_findings(rows)
    return Windows(
        signal=np.array([row.samples[:, : len(leads)] for row in rows]),
        lateral=np.array([_lateral_or_zeros(row, len(leads)) for row in rows]),
        leads=np.array(leads),
        abnormal=np.array([row.record.abnormal for row in rows]),
        findings=np.array([_finding_targets(row.record, finding_names) for row in rows], np.float32),
        finding_names=np.array(finding_names, str),
        fold=np.array([row.fold for row in rows]),
        source=np.array([row.source for row in rows]),
        main=np.array([row.source == main_source for row in rows]),
        person=np.array([_person(row) for row in rows]),
        record=np.array([row.record.path.stem for row in rows]),
    )


def _check_split_by_person(rows: list[Row]) -> None:
    first_fold: dict[str, int] = {}
    for row in rows:
        person = _person(row)
        first_fold.setdefault(person, row.fold)
        if row.fold != first_fold[person]:
            raise InputError(f"person {person} is in two folds: the split would leak")


def _common_findings(rows: list[Row]) -> list[str]:
    """List the findings, such as single diagnoses, of which the training folds hold enough to learn from."""
    training = [row for row in rows if row.fold in TRAINING_FOLDS]
    counts = Counter(name for row in training for name in row.record.findings)
    return sorted(name for name, count in counts.items() if count >= MIN_FINDING_SHARE * len(rows))


def _finding_targets(record: LabelledRecord, names: list[str]) -> list[float]:
    """Return the record's value for each finding: 0 if it is not stated, but NaN if the source states none at all."""
    if not record.findings:
        return [np.nan] * len(names)
    return [record.findings.get(name, 0) for name in names]


def _lateral_or_zeros(row: Row, study_leads: int) -> np.ndarray:
    has_further_column = row.samples.shape[1] > study_leads
    return row.samples[:, study_leads] if has_further_column else np.zeros(SAMPLES, np.int16)
