"""Marked records: their classes, their split, and the pairing of found beats with their marks."""

from collections import Counter

import numpy as np
import pytest
import wfdb
from wfdb.processing import compare_annotations

from vitalflow.datasets.archive import write_archive
from vitalflow.errors import InputError
from vitalflow.studies.ectopy import data
from vitalflow.studies.ectopy._records import PACING_TEST, TEST, TRAINING, UNMATCHED, pair_beats
from vitalflow.studies.ectopy.data import describe_sources, read_records

FS = 100


def write_record(folder, name, marks=None, leads=("MLII", "V1")):
    """Write 40 s whose leads stand at 1, 2 and so on. `marks` has a symbol or a rhythm's note for each second."""
    marks = marks or ["N"] * 30
    signals = np.tile(np.arange(1, len(leads) + 1), (40 * FS, 1))
    count = len(leads)
    layout = {"fmt": ["16"] * count, "adc_gain": [1] * count, "baseline": [0] * count, "write_dir": str(folder)}
    wfdb.wrsamp(name, FS, ["mV"] * count, list(leads), d_signal=signals, **layout)
    symbols = ["+" if mark.startswith("(") else mark for mark in marks]
    notes = [mark if mark.startswith("(") else "" for mark in marks]
    wfdb.wrann(name, "atr", FS * np.arange(1, len(marks) + 1), symbols, aux_note=notes, write_dir=str(folder))


def archived(paths, archive):
    files = [(path.name, path.read_bytes()) for path in paths if path.suffix != ".zip"]
    write_archive(archive, files, {"data": "real", "name": archive.stem})
    return archive


def read_folder(folder, source, skipped=None, **options):
    archive = archived(sorted(folder.iterdir()), folder / f"{source}.zip")
    return list(read_records([archive], False, 0, [] if skipped is None else skipped, **options))


def write_sheet(folder, rows):
    (folder / "sheet.csv").write_text("\n".join(["file,subject,label,channel,start,end", *rows]))
    return [folder / "sheet.csv"]


def test_record_207_has_the_beats_and_the_flutter_that_its_publisher_lists(real_files, tmp_path):
    [record] = read_records([archived(real_files("mitdb", "/207."), tmp_path / "mitdb.zip")], False, 0, [])
    # 1,457 left and 86 right bundle branch block beats, 107 atrial, 105 early ventricular and 105 escape beats.
    assert Counter(record.classes) == {"N": 1457 + 86, "S": 107, "V": 105 + 105}
    assert np.diff(record.flutter_s).sum() == pytest.approx(144, abs=1)  # 2:24 in six episodes
    assert (len(record.flutter_s), record.leads.shape, record.part) == (6, (650_000, 2), TRAINING)


def test_the_halves_are_of_22_people_each_and_share_nobody():
    parts = data._PART_OF_MITDB_RECORD
    assert Counter(parts.values()) == {TRAINING: 22 - 1 + 3, TEST: 22, PACING_TEST: 1}
    assert "201" not in parts
    assert parts["202"] == TEST


def test_each_record_has_its_part_and_its_limb_lead_first(tmp_path):
    for name in ("100", "102", "201"):
        write_record(tmp_path, name)
    write_record(tmp_path, "114", leads=("V5", "MLII"))
    records = read_folder(tmp_path, "mitdb")
    assert {record.name: record.part for record in records} == {"100": TEST, "102": PACING_TEST, "114": TRAINING}
    assert [record.leads[0].tolist() for record in records] == [[1, 2], [1, 2], [2, 1]]
    assert [record.name for record in read_folder(tmp_path, "mitdb", parts=[TRAINING])] == ["114"]


def test_symbols_fall_into_aamis_classes_and_rhythms_last_until_the_next(tmp_path):
    marks = [*"NLRej", "(AFIB", *"AaJS~", "(N", *"VE[!!]F/fQ", "(VFL", "!"]
    write_record(tmp_path, "100", marks)
    [record] = read_folder(tmp_path, "mitdb")
    assert "".join(record.classes) == "NNNNNSSSSVVFPPQ"
    assert record.beats_s[record.in_fibrillation].tolist() == [7, 8, 9, 10]
    assert record.flutter_s.tolist() == [[15, 18], [23, 40]]
    assert record.is_scored(np.array([14, 16, 19, 39])).tolist() == [True, False, True, False]


def test_svdb_trains_and_its_rhythms_are_unknown(tmp_path):
    write_record(tmp_path, "800", ["(AFIB", *"N" * 20])
    [record] = read_folder(tmp_path, "svdb")
    assert (record.part, record.in_fibrillation) == (TRAINING, None)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "100.atr is missing"), (b"\xff", "no WFDB annotation file"), (b"\0\0", "fewer than 10 beats")],
)
def test_a_record_without_usable_marks_is_skipped_with_the_cause(tmp_path, content, cause):
    write_record(tmp_path, "100")
    write_record(tmp_path, "103")
    (tmp_path / "100.atr").unlink()
    if content:
        (tmp_path / "100.atr").write_bytes(content)
    skipped = []
    assert [record.name for record in read_folder(tmp_path, "mitdb", skipped)] == ["103"]
    assert [(entry["record"], cause in entry["cause"]) for entry in skipped] == [("100.hea", True)]


def test_a_sheet_is_split_by_person_and_its_rows_pick_a_lead_and_a_time(tmp_path):
    write_record(tmp_path, "a", [*"N" * 9, "V", *"N" * 20])
    rows = [f"a.hea,p{person},atr,V1,{start},{start + 15}" for person in range(6) for start in (0, 8.5)]
    sheet = write_sheet(tmp_path, [*rows, "a.hea,p0,qrs,,,", "a.hea,p0,../a,,,"])
    tested_by_seed = set()
    for seed in range(3):
        skipped = []
        records = list(read_records(sheet, True, seed, skipped))
        tested = {record.person for record in records if record.part == TEST}
        assert len(tested) == 2
        assert not tested & {record.person for record in records if record.part == TRAINING}
        tested_by_seed.add(frozenset(tested))
    assert len(tested_by_seed) > 1
    assert records[1].leads.tolist() == [[2]] * 15 * FS
    assert records[1].beats_s[records[1].classes == "V"].tolist() == [10 - 8.5]
    assert "a.qrs is missing" in skipped[0]["cause"]
    assert "such as atr" in skipped[1]["cause"]


def test_a_sheet_of_two_people_is_refused(tmp_path):
    write_record(tmp_path, "a")
    with pytest.raises(InputError, match="at least 3 people"):
        list(read_records(write_sheet(tmp_path, ["a.hea,p,atr,,,", "a.hea,q,atr,,,"]), True, 0, []))


def test_other_marks_make_a_sheet_other_data(tmp_path):
    sheet = write_sheet(tmp_path, ["a.hea,p,atr,,,"])
    digests = set()
    for symbol in "NV":
        write_record(tmp_path, "a", [symbol] * 20)
        digests.add(describe_sources(sheet, True, [])["data_digest"])
    assert len(digests) == 2


def test_the_nearer_of_two_rivals_is_paired():
    pairing = pair_beats(np.array([1, 2, 2.2, 4]), np.array([0.9, 1.02, 2.12, 4.16]))
    assert pairing.found_of_mark.tolist() == [1, UNMATCHED, 2, UNMATCHED]
    assert pairing.mark_of_found.tolist() == [UNMATCHED, 0, 2, UNMATCHED]
    assert pair_beats(np.array([1.0]), np.empty(0)).found_of_mark.tolist() == [UNMATCHED]


@pytest.mark.parametrize("seed", range(5))
def test_pairs_are_those_of_the_wfdb_package(seed):
    rng = np.random.default_rng(seed)
    marks_ms = np.cumsum(rng.integers(600, 1200, 200))
    kept_ms = marks_ms[rng.random(200) < 0.9]
    near_ms = kept_ms + rng.choice([-200, -120, -30, 0, 60, 140, 170], len(kept_ms))
    found_ms = np.sort(np.append(near_ms, rng.choice(marks_ms, 20, replace=False) + 300))
    theirs = compare_annotations(marks_ms, found_ms, 150)
    pairing = pair_beats(marks_ms / 1000, found_ms / 1000)
    assert pairing.found_of_mark.tolist() == theirs.matching_sample_nums.tolist()
    assert np.flatnonzero(pairing.mark_of_found == UNMATCHED).tolist() == theirs.unmatched_test_inds.tolist()
