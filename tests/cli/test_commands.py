"""What all commands share, seen through `info`; the choice of a model to export; and a cohort's table."""

import csv
import logging
from pathlib import Path

import numpy as np
import pytest

from vitalflow.cli import _exports, info
from vitalflow.cli._steps.cohort import write_cohort
from vitalflow.cli.cohort import analyse_row, table_row
from vitalflow.cli.main import main
from vitalflow.files import write_json, write_text
from vitalflow.resources import MODELS
from vitalflow.studies.sheet import SheetRow, read_sheet


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    """Work in a folder with two tables, each of one channel of 50 samples."""
    monkeypatch.chdir(tmp_path)
    for name in ("a.csv", "b.csv"):
        np.savetxt(name, np.sin(np.arange(50)), header="pulse", comments="")


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_a_bad_file_stops_no_other_and_outputs_are_numbered_by_position(cli, tmp_path):
    status, results, errors = cli("info", "a.csv", "gone.csv", "--fs", "10", "--csv", "t.csv", "b.csv")
    assert status == 2
    assert [result.get("error") for result in results] == [None, "no such file", None]
    assert "gone.csv: error: no such file" in errors
    assert sorted(path.name for path in tmp_path.glob("t*")) == ["t-1.csv", "t-3.csv"]
    assert rows_of(tmp_path / "t-3.csv") == [{"name": "pulse", "fs": "10.0", "unit": "", "samples": "50"}]


@pytest.mark.parametrize(("options", "timing"), [(["--fs", "10"], "10 Hz, 5.0 s"), ([], "rate not stated (--fs)")])
def test_info_describes_each_channel(capsys, options, timing):
    assert main(["info", "a.csv", *options]) == 0
    title, line = capsys.readouterr().out.splitlines()
    assert title.endswith("1 channel, 0 annotations")
    assert " ".join(line.split()) == f"pulse - 50 samples, {timing}"


@pytest.mark.parametrize("option", ["--csv", "--plot"])
def test_no_output_replaces_a_recording_under_any_name(cli, tmp_path, option):
    (tmp_path / "link.csv").symlink_to("a.csv")
    status, [result], _ = cli("info", "a.csv", option, "link.csv")
    assert status == 2
    assert "would be overwritten" in result["error"]
    assert (tmp_path / "link.csv").is_symlink()


@pytest.mark.parametrize("words", ["--fs 0", "--fs nan", "--fs inf", "--fs fast", "--plo a.png"])
def test_a_bad_option_is_refused_by_name(capsys, words):
    with pytest.raises(SystemExit, match="2"):
        main(["info", "a.csv", *words.split()])
    assert words.split()[0] in capsys.readouterr().err.splitlines()[-1]


def test_a_warning_is_given_once_for_each_file_and_cannot_steer_the_terminal(cli, monkeypatch):
    analyse = info.analyse

    def with_warnings(recording, args):
        for _ in range(2):
            logging.getLogger("vitalflow.reader").warning("odd %s", "\033[2J")
        return analyse(recording, args)

    monkeypatch.setattr(info, "analyse", with_warnings)
    _, results, errors = cli("info", "a.csv", "b.csv")
    assert [result["warnings"] for result in results] == [["odd \033[2J"]] * 2
    assert errors.splitlines() == ["a.csv: warning: odd ?[2J", "b.csv: warning: odd ?[2J"]


@pytest.mark.parametrize(
    ("error", "cause"),
    [
        (ValueError("two\nlines"), "unexpected ValueError: two lines (this is a fault in vitalflow"),
        (ModuleNotFoundError(name="h5py.core"), "reading this format needs h5py: run `pip install h5py`"),
    ],
)
def test_any_failure_becomes_one_line(cli, monkeypatch, error, cause):
    def failing(recording, args):
        raise error

    monkeypatch.setattr(info, "analyse", failing)
    status, [result], _ = cli("info", "a.csv")
    assert status == 2
    assert result["error"].startswith(cause)


@pytest.mark.parametrize(
    ("model", "study", "folder"),
    [
        (None, "ecg", None),
        ("ecg/lead-I", "ecg", MODELS / "ecg/lead-I"),
        ("rhythm", "rhythm", None),
        ("mine", "rhythm", Path("mine")),
        ("unnamed", "ecg", Path("unnamed")),
    ],
)
def test_export_finds_the_study_and_the_folder_of_a_model(monkeypatch, model, study, folder):
    write_json("mine/model.json", {"format_version": 1, "study": "rhythm", "logit_scale": 1})
    write_json("unnamed/model.json", {"format_version": 1, "normal_up_to": 0})
    monkeypatch.setattr(_exports, "export_of_study", lambda study, folder: (study, folder))
    assert _exports.export_of(model, "name") == (study, folder)


def test_a_folder_named_like_a_study_counts_only_if_it_holds_a_model(monkeypatch):
    monkeypatch.setattr(_exports, "export_of_study", lambda study, folder: folder)
    write_text("rhythm/notes.txt", "")
    assert _exports.export_of("rhythm", "name") is None
    write_json("rhythm/model.json", {"format_version": 1, "study": "rhythm", "logit_scale": 1})
    assert _exports.export_of("rhythm", "name") == Path("rhythm")


@pytest.mark.parametrize(
    ("model", "message"), [("gone", "ecg/lead-I"), ("notch", "is one of notch"), ("mine", "is one of stress")]
)
def test_export_refuses_what_it_cannot_compile(tmp_path, capsys, model, message):
    write_json("notch/model.json", {"format_version": 1, "study": "notch"})
    write_json("mine/model.json", {"format_version": 1, "study": "stress"})
    assert main(["export", model, "--out", "c"]) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "c").exists()


def test_a_cohorts_row_has_single_values_and_the_size_and_tally_of_lists(tmp_path):
    windows = [{"decision": "normal"}, {"decision": "review"}, {"decision": "normal"}, {"decision": None}]
    result = {"format_version": 1, "warnings": ["a", "b"], "channel": "II", "windows": windows, "nested": {"x": 1}}
    assert table_row(SheetRow(2, tmp_path, "a.edf", "ecg", "p1"), result) == {
        **{"file": "a.edf", "analysis": "ecg", "subject": "p1", "label": "", "error": "", "summary": ""},
        **{"warnings": "a; b", "channel": "II", "windows": 4, "windows_normal": 2, "windows_review": 1, "nested_x": 1},
    }


def test_a_cohort_lists_its_failures_and_keeps_names_as_text(tmp_path, caplog):
    write_text("s.csv", "file,analysis,subject,rate\na.csv,info,=<b>,10\ngone.csv,info,,\nb.csv,monitor,,\n")
    sheet = read_sheet("s.csv")
    results = [tmp_path / f"rows/{row.line}/result.json" for row in sheet]
    for row, result in zip(sheet, results, strict=True):
        write_json(result, analyse_row(row, result.parent))
    write_cohort(sheet, results, "table.csv", "report.html")

    rows = rows_of(tmp_path / "table.csv")
    assert [row["error"] for row in rows] == ["", "no such file", "monitor needs the sheet's age column"]
    assert (rows[0]["subject"], rows[0]["channels"]) == ("'=<b>", "1")
    page = (tmp_path / "report.html").read_text()
    assert "1 of 3 rows analysed." in page
    assert "<td>=&lt;b&gt;</td>" in page
    assert page.count("<img") == 1
    assert "not analysed: 'gone.csv'" in caplog.text
