"""Reading a sample sheet, and loading its labelled rows."""

import os
from dataclasses import replace

import numpy as np
import pytest

from vitalflow.errors import InputError
from vitalflow.recordings import Channel
from vitalflow.studies.sheet import SheetRow, load_labelled, read_sheet


@pytest.fixture
def sheet(tmp_path):
    def write(*lines):
        (tmp_path / "s.csv").write_text("\n".join(lines))
        return tmp_path / "s.csv"

    return write


def test_an_untidy_sheet_is_read_as_it_was_meant(sheet, tmp_path):
    header = "Path;Analysis;Fs (Hz);Condition;start;ward"
    path = sheet(
        "My study;;;;;", header, r"a\b.edf;ECG;62,5 Hz;none;0;7", "# moved;;;;;", header, "c.edf;snore;-;n/a;;"
    )
    assert read_sheet(path) == [
        SheetRow(3, tmp_path / "a/b.edf", r"a\b.edf", "ecg", label="none", rate=62.5, start=0),
        SheetRow(6, tmp_path / "c.edf", "c.edf", "snore"),
    ]


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["file,analysis,rate,fs", "a,ecg,1,1"], "'rate' occurs twice"),
        (["file,subject", "a,1"], "no column 'analysis'"),
        (["file,analysis,subjcet", "a,ecg,1"], "did you mean 'subject'"),
        (["file,analysis"], "lists no recording"),
        (["file,analysis", "a,ecg", ",ecg"], "line 3 has no file"),
        (["file,analysis", "a,EKG"], "line 2: unknown analysis 'EKG'"),
        (["file,analysis,rate", "a,ecg,0"], "line 2: rate '0' is not positive"),
        (["file,analysis,start", "a,ecg,-1"], "line 2: start '-1' is not positive"),
    ],
)
def test_a_fault_is_named(sheet, lines, message):
    with pytest.raises(InputError, match=f"sample sheet .*{message}"):
        read_sheet(sheet(*lines))


@pytest.mark.parametrize(("start", "end", "samples"), [(2, 3, range(20, 30)), (4, 99, range(40, 50))])
def test_start_and_end_pick_part_of_a_channel(tmp_path, start, end, samples):
    channel = Channel("II", 10, "mV", 50, lambda first, stop: np.arange(first, stop, dtype=float))
    row = SheetRow(2, tmp_path, "", start=start, end=end)
    part = row.cropped(channel)
    assert part.read(0, part.samples).tolist() == list(samples)
    with pytest.raises(InputError, match="select nothing of the recording's 5 s"):
        replace(row, start=5).cropped(channel)


@pytest.mark.parametrize("given", ["r", "r.hea", "r.dat"])
def test_a_wfdb_record_depends_on_all_its_parts_and_not_on_its_line(tmp_path, given):
    for name in ("r.hea", "r.dat", "other.dat"):
        (tmp_path / name).touch()
    row = SheetRow(2, tmp_path / given, given)
    assert [file.name for file in row.files] == ["r.dat", "r.hea"]
    signature = row.signature
    assert replace(row, line=9).signature == signature != replace(row, rate=1).signature
    os.utime(tmp_path / "r.dat", (5, 5))
    assert row.signature != signature


def read_if_present(row):
    if not row.path.exists():
        raise InputError("no such file")
    return row.path.read_text()


def test_a_study_gets_its_labelled_rows_and_an_account_of_those_that_failed(sheet, tmp_path):
    (tmp_path / "a").write_text("A")
    path = sheet("file,analysis,subject,label", "a,,1,Rest", "a,ecg,2,normal", "a,stress,3,", "gone,stress,4,rest")
    loaded, account = load_labelled(path, "stress", read_if_present, ("rest", "stress"))
    assert [(row.subject, content) for row, content in loaded] == [("1", "A")]
    skipped = [{"record": "gone", "cause": "no such file"}]
    assert account["counts"]["sources"]["sheet"] == {"rows": 1, "skipped": 1, "skipped_records": skipped}


@pytest.mark.parametrize(
    ("line", "message"),
    [("a,,rest", "line 2: a subject is needed"), ("a,1,calm", "is not rest or stress"), ("a,1,rest", "no usable")],
)
def test_rows_that_cannot_train_are_refused(sheet, line, message):
    with pytest.raises(InputError, match=message):
        load_labelled(sheet("file,subject,label", line), "stress", read_if_present, ("rest", "stress"))
