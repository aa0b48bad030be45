"""A job's notes, the ledger and its verdicts, on a chain of two steps and without Snakemake."""

import os
import shutil
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from tests.support import run
from vitalflow.errors import InputError
from vitalflow.files import read_json, write_json, write_text
from vitalflow.pipeline._judge import Judge, Step
from vitalflow.pipeline._own_files import own_digest, source_digest
from vitalflow.pipeline._tracing import trace_path
from vitalflow.pipeline.ledger import adopt_restored_outputs, write_ledgers
from vitalflow.pipeline.snakemake_records import read_record

ROOTS = ["data", "results"]
TABLE = "data/a/table.csv"
MODEL = "results/a/model.json"
PREPARE = Step("prepare", [TABLE], [], [], {}, "wiring", "logs/prepare.log", intermediates=frozenset([TABLE]))
FIT = Step("fit", [MODEL], [TABLE], [], {"training": {"epochs": 3}}, "wiring", "logs/fit.log")
MODULE = "vitalflow/files.py"


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def make(step, code_digest=None):
    """Leave what a job would, and have it recorded."""
    write_text(step.outputs[0], step.rule)
    write_json(trace_path(step.log), {"loaded": {MODULE: code_digest or own_digest(MODULE)}, "read": []})
    Judge().record(step)


@pytest.fixture
def finished():
    make(PREPARE)
    make(FIT)
    write_ledgers(ROOTS)


def reasons(step):
    return [change.text for change in Judge().changes(step)]


def test_an_input_counts_by_its_content(finished):
    os.utime(TABLE, (2e9, 2e9))
    assert reasons(FIT) == []
    write_text(TABLE, "edited")
    assert reasons(FIT) == [f"the input {TABLE} changed"]
    assert Judge().edited_outputs(PREPARE) == [TABLE]


def test_a_changed_setting_or_rule_is_named(finished):
    assert reasons(replace(FIT, settings={"training": {"epochs": 5}})) == ["the setting epochs (3 to 5) changed"]
    assert reasons(replace(FIT, wiring="other")) == ["the rule has other inputs, outputs or another script"]


def test_a_changed_recording_is_not_called_a_setting(finished):
    of_sheet = "the sheet or a file that it names changed"
    assert reasons(replace(FIT, settings=FIT.settings | {"sheet": "a digest"})) == [of_sheet]
    both = replace(FIT, settings={"training": {"epochs": 5}, "sheet": "a digest"})
    assert reasons(both) == [of_sheet, "the setting epochs (3 to 5) changed"]


def test_touching_forgives_changed_code_and_no_setting():
    make(FIT, code_digest="as it was then")
    assert reasons(FIT) == [f"{MODULE} changed"]
    longer = replace(FIT, settings={"training": {"epochs": 5}})
    Judge().record_as_current(longer)
    assert reasons(FIT) == []
    assert reasons(longer) == ["the setting epochs (3 to 5) changed"]


def test_comments_and_docstrings_are_no_change_of_code():
    assert source_digest(b'"""Doc."""\nx=1  # why') == source_digest(b"x = 1") != source_digest(b"x = 2")


def test_deleted_data_is_not_missed_and_a_deleted_result_is(finished):
    shutil.rmtree("data")
    assert reasons(PREPARE) + reasons(FIT) == []
    Path(MODEL).unlink()
    assert reasons(FIT) == ["a result is missing"]


def test_a_result_of_unknown_origin_is_made_again():
    assert reasons(FIT) == ["not made yet"]
    write_text(MODEL, "from somewhere")
    assert reasons(FIT) == ["no ledger says how the result was made"]


def test_restored_outputs_get_records_and_dates_in_the_order_of_their_steps(finished):
    shutil.rmtree(".snakemake")
    os.utime(MODEL, (5, 5))
    adopt_restored_outputs(ROOTS)
    assert read_record(MODEL)["input"] == [TABLE]
    assert Path(MODEL).stat().st_mtime_ns > Path(TABLE).stat().st_mtime_ns
    assert reasons(FIT) == []


def test_an_output_restored_beside_another_input_is_dated_before_it(finished):
    shutil.rmtree(".snakemake")
    write_text(TABLE, "another version")
    os.utime(TABLE, (5, 5))
    adopt_restored_outputs(ROOTS)
    assert read_record(TABLE) is None
    assert Path(MODEL).stat().st_mtime < Path(TABLE).stat().st_mtime == 5


@pytest.mark.parametrize("name", ["notes.txt", "results/../notes.txt"])
def test_a_ledger_cannot_redate_a_file_outside_the_run(finished, name):
    shutil.copy(MODEL, "notes.txt")
    os.utime("notes.txt", (5, 5))
    ledger = read_json("results/a/.ledger.json")
    ledger["outputs"][name] = ledger["outputs"][MODEL]
    write_json("results/a/.ledger.json", ledger)
    adopt_restored_outputs(ROOTS)
    assert Path("notes.txt").stat().st_mtime == 5


@pytest.mark.parametrize("content", ["{", '{"format_version": 1}'])
def test_a_damaged_ledger_is_named_with_the_remedy(content):
    write_text("results/a/.ledger.json", content)
    with pytest.raises(InputError, match=r"results/a/\.ledger\.json.*delete it and run again"):
        adopt_restored_outputs(ROOTS)


def run_job(work, succeeds):
    """Run a line of Python as a job, in a process of its own, since a job's audit hook cannot be removed."""
    script = f"""
from types import SimpleNamespace
from vitalflow.errors import InputError
from vitalflow.pipeline.job import job
with job(SimpleNamespace(rule="fit", log=["fit.log"])):
    {work}
"""
    return run([sys.executable, "-c", script], Path.cwd(), succeeds)


def test_a_job_notes_what_it_loaded_and_read_and_its_memory():
    write_text(TABLE, "")
    run_job(f"import vitalflow.progress; open({TABLE!r}).close(); held = b'x' * 150_000_000", succeeds=True)
    trace = read_json("fit.trace.json")
    assert trace["read"] == [TABLE]
    assert trace["loaded"]["vitalflow/progress.py"] == own_digest("vitalflow/progress.py")
    assert "vitalflow/cli/main.py" not in trace["loaded"]
    assert 150 < read_json("fit.usage.json")["peak_mb"] < 100_000


def test_a_job_with_bad_input_ends_with_one_line_and_no_trace():
    write_json("fit.trace.json", {"loaded": {}, "read": []})
    assert run_job("raise InputError('no rows')", succeeds=False) == "[fit] error: no rows\n"
    assert Path("fit.log").read_text() == "[fit] error: no rows\n"
    assert not Path("fit.trace.json").exists()
