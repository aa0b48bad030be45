"""A cohort's tables, their dictionary and its page, without the workflow around them."""

import csv
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from vitalflow import InputError, analyse, analyse_sheet
from vitalflow.cli._cohort.batches import plan_cohort, read_plan
from vitalflow.cli._cohort.sheet import read_cohort
from vitalflow.cli._steps.cohort import write_planned_cohort
from vitalflow.cli._steps.cohort_rows import write_batch
from vitalflow.files import read_json
from vitalflow.resources import MODELS
from vitalflow.studies._list import ANALYSES

RR = "RR\n" + "990\n1000\n1010\n1000\n" * 25 + "740\n750\n760\n750\n" * 50  # 100 s at 60 bpm, and 150 s at 80


@pytest.fixture(autouse=True)
def in_a_folder_with_a_list(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study").mkdir()
    (tmp_path / "study/rr.csv").write_text(RR)


def sheet(text, name="study/sheet.csv"):
    Path(name).write_text(text, encoding="utf-8")
    return name


def run(path, plots="none"):
    """Do what the workflow does, and return a function that reads one of its tables."""
    for batch in plan_cohort(read_cohort(path), "plans", plots).batches:
        write_batch("plans", f"out/rows/batches/{batch}.json")
    write_planned_cohort("plans", "out/table.csv", "out/report.html")
    return lambda name: pd.read_csv(f"out/{name}.csv", dtype=str, keep_default_na=False)


def test_every_column_is_carried_as_typed_and_every_figure_is_flat():
    lines = [
        "File;Analysis;Subject;Group;visit;dose (mg);stage;age;condition;label;error;channel;Start (min);end",
        "rr.csv;beats;NA;n/a;007;-0,50;1e3;18-25;rest;a;none;;0;100",
        "rr.csv;beats;p2;=SUM(A1);TRUE;;II;NA;task;b;;RR;2;+1min",
    ]
    table = run(sheet("\n".join(lines)))("table")
    typed = pd.DataFrame([line.split(";") for line in lines[1:]], columns=lines[0].split(";"))
    renamed = typed.rename(
        columns={"File": "file", "Analysis": "analysis", "Subject": "subject", "error": "sheet_error"}
    )
    assert table[renamed.columns].equals(renamed.replace("=SUM(A1)", "'=SUM(A1)"))
    assert list(table.columns[:7]) == ["file", "analysis", "subject", "label", "error", "summary", "warnings"]
    figures = table[["heart_rate_bpm", "hrv_rmssd_ms", "from_s", "to_s"]].astype(float)
    assert figures.to_numpy() == pytest.approx(np.array([[60, 10, 0, 100], [80, 10, 120, 180]]), abs=0.01)
    assert table["result_channel"].tolist() == ["RR", "RR"]
    frame = analyse_sheet("study/sheet.csv")
    assert frame[renamed.columns].astype(str).equals(renamed)
    assert list(frame.columns) == [column for column in table.columns if column != "folder"]


def test_long_tables_join_the_sheet_and_one_that_is_no_longer_made_goes():
    read = run(sheet("file,analysis,group,epoch,baseline\nrr.csv,beats,a,100,\nrr.csv,stress,b,,1min\ngone,beats,c,,"))
    assert read("epochs")[["row", "group", "start_s", "heart_rate_bpm"]].to_numpy().tolist() == [
        ["1", "a", start_s, bpm] for start_s, bpm in (("0.0", "60.0"), ("100.0", "80.0"), ("200.0", "80.0"))
    ]
    assert (len(read("beats")), set(read("beats")["group"])) == (301, {"a"})
    assert read("windows")[["group", "is_baseline"]].to_numpy().tolist() == [["b", "True"]] + [["b", "False"]] * 3
    assert analyse_sheet("study/sheet.csv", "epochs")["heart_rate_bpm"].tolist() == [60, 80, 80]
    with pytest.raises(InputError, match="it has table, beats, epochs, windows"):
        analyse_sheet("study/sheet.csv", "pulses")
    run(sheet("file,analysis\nrr.csv,beats"))
    with pytest.raises(FileNotFoundError):
        read("epochs")


def test_the_dictionary_explains_every_column_of_every_command(samples):
    files = {"stress": "simulated-session.edf", "notch": "simulated-pulse.edf", "separate": "simulated-chest.wav"}
    files |= {"snore": "simulated-night.wav", "activity": "simulated-wrist.csv", "monitor": "simulated-heart-rate.csv"}
    epochs = {"monitor": "1d", "snore": "10min", "separate": "5", "notch": "15"}
    rows = [f"{samples / files.get(name, 'real-ecg.edf')},{name},35,0.5,{epochs.get(name, 120)}" for name in ANALYSES]
    read = run(sheet("\n".join(["file,analysis,age,from,epoch", *rows])))
    assert read("table")["error"].tolist() == [""] * len(ANALYSES)
    assert set(read("epochs")["analysis"]) == set(ANALYSES)
    dictionary = read("dictionary")
    assert dictionary.loc[dictionary["meaning"] == "", "column"].tolist() == []
    for name, columns in dictionary.groupby("table")["column"]:
        assert list(dict.fromkeys(columns)) == list(read(name.removesuffix(".csv")).columns)
    units = dict(zip(dictionary["column"], dictionary["unit"], strict=True))
    assert [units[name] for name in ("hrv_lf_ms2", "prv_rmssd_ms", "r_peaks_s", "peak_bpm")] == [
        "ms²",
        "ms",
        "",
        "beats/min",
    ]
    for name in ("windows", "pulses", "segments", "alerts", "efforts", "hours", "bouts"):
        assert len(read(name)) > 0
    for result_file in Path("out/rows").glob("*/result.json"):  # no column of a long table is left out
        for name, rows in read_json(result_file).items():
            if isinstance(rows, list) and rows and isinstance(rows[0], dict):
                assert rows[0].keys() <= set(read(name).columns)


def test_any_option_can_be_a_column_with_its_files_beside_the_sheet(tmp_path):
    shutil.copytree(MODELS / "ectopy", "study/mine")
    sheet(RR, "study/rest.csv")
    lines = [
        "file,analysis,--model,Baseline,resting_rate,age,plot",
        "rr.csv,beats,mine,,,,a.png",
        "rr.csv,beats,gone,,,,",
    ]
    lines += ["rr.csv,stress,,rest.csv,,,", 'rr.csv,monitor,,,"55,5",40,', "rr.csv,monitor,,,fast,40,"]
    table = analyse_sheet(sheet("\n".join(lines)))
    assert table["quality"].tolist() == ["good", "failed", "good", "good", "failed"]
    assert "gone" in table["error"][1] and "'fast' is not a positive number" in table["error"][4]
    assert (
        table["stress_probability"][2]
        == analyse("study/rr.csv", "stress", baseline="study/rest.csv")["stress_probability"]
    )
    assert table["resting_bpm"][3] == 55.5
    assert (tmp_path / "study/a.png").exists()
    with pytest.raises(InputError, match="lines 2 and 3 both write"):
        read_cohort(sheet("file,analysis,plot\nrr.csv,beats,a.png\nrr.csv,stress,a.png"))


def test_a_misspelt_column_gets_a_warning_and_the_users_own_none():
    cohort = read_cohort(sheet("file,analysis,basline,chanel,--fast,date,race,stage,site,sex\nrr.csv,stress"))
    assert [doubt.split("'")[1::2] for doubt in cohort.doubts] == [
        ["basline", "baseline"],
        ["chanel", "channel"],
        ["--fast"],
    ]


@pytest.mark.parametrize(
    ("columns", "meant"),
    [
        ("start_time,End time (s)", ["start", "end"]),
        ("onset,offset", ["start", "end"]),
        ("start,ned", ["end"]),
        ("start,end,start_time,onset", []),
    ],
)
def test_another_word_for_a_parts_limit_gets_a_warning_where_the_limit_is_missing(columns, meant):
    cohort = read_cohort(sheet(f"file,analysis,{columns}\nrr.csv,beats"))
    assert [doubt.split("'")[-2] for doubt in cohort.doubts] == meant


@pytest.mark.slow
@pytest.mark.parametrize("limits", ["start,end", "from_s,to_s"])
def test_the_methods_count_what_was_analysed_and_give_the_parts_lengths(limits, tmp_path, caplog):
    lines = ["rr.csv,beats,0,60", "rr.csv,beats,100,220", "rr.csv,beats", "gone.csv,beats,0,9"]
    run(sheet("\n".join([f"file,analysis,{limits}", *lines])), plots="all")
    methods = (tmp_path / "out/methods.txt").read_text()
    assert methods.startswith("1 recording was analysed")
    assert "2 of the analyses were of a part of their recording, which lasted 60 to 120 s." in methods
    assert "from 100 to 220 s" in (tmp_path / "out/report.html").read_text()
    assert "'gone.csv' in row 4" in caplog.text


def test_an_epoch_that_is_too_short_is_not_called_the_recording(samples):
    epochs = analyse_sheet(sheet(f"file,analysis,end,epoch\n{samples}/simulated-session.edf,stress,60,30s"), "epochs")
    assert epochs["error"][0].startswith("the epoch lasts")


def test_the_page_opens_with_quality_and_gives_methods(tmp_path):
    uneven = "RR\n" + "\n".join(map(str, np.random.default_rng(0).integers(400, 1100, 200)))
    sheet(uneven, "study/af.csv")
    read = run(sheet("file,analysis,modle\nrr.csv,beats\naf.csv,beats\n<gone>,beats"), plots="auto")
    assert read("table")["quality"].tolist() == ["good", "doubtful", "failed"]
    page = (tmp_path / "out/report.html").read_text()
    in_order = ["Good: 1. Doubtful: 1. Failed: 1.", "did you mean", "&lt;gone&gt;", "fibrillation", ">Methods<", "<img"]
    assert sorted(in_order, key=page.index) == in_order
    methods = (tmp_path / "out/methods.txt").read_text()
    assert all(
        words in methods for words in (f"NumPy {np.__version__}", "Task Force (1996)", "Circulation", "1 failed")
    )
    assert "snor" not in methods


def test_only_rows_that_are_new_or_whose_inputs_changed_make_a_batch():
    def batches(text):
        names = plan_cohort(read_cohort(sheet(f"file,analysis,group,start,baseline\n{text}")), "plans", "none").batches
        return {name: [row.options.get("from") for row in read_plan("plans", name).rows] for name in names}

    sheet(RR, "study/rest.csv")
    rows = ["rr.csv,beats,a,1,", "rr.csv,beats,a,2,", "rr.csv,stress,a,3,rest.csv"]
    first = batches("\n".join(rows))
    assert sorted(first.values()) == [["1", "2"], ["3"]]
    assert batches("\n".join(reversed(rows)).replace(",a,", ",b,")) == first
    grown = batches("\n".join(["rr.csv,beats,a,4,", *rows[1:]]))
    assert [grown[name] for name in grown.keys() - first.keys()] == [["4"]]
    sheet(RR + "750\n", "study/rest.csv")
    changed = batches("\n".join(["rr.csv,beats,a,4,", *rows[1:]]))
    assert [changed[name] for name in changed.keys() - grown.keys()] == [["3"]]


def test_a_header_that_a_spreadsheet_would_run_stays_text(tmp_path):
    run(sheet("file,analysis,=cmd\nrr.csv,beats,@x"))
    for name in ("table", "beats"):
        [row, *_] = csv.DictReader((tmp_path / f"out/{name}.csv").read_text().splitlines())
        assert row["'=cmd"] == "'@x"
