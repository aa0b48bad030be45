import errno
import fcntl
import hashlib
import os
import subprocess
import sys
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import pytest
from snakemake.persistence.file import FilePersistence

from tests.support import run_workflow
from vitalflow.errors import InputError
from vitalflow.files import host_tag, partial_name, read_json, write_text
from vitalflow.pipeline import snakemake_records
from vitalflow.pipeline.run_folder import RunFolder


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Listing every installed package, for each manifest, would be most of these tests' time.
    monkeypatch.setattr(metadata, "distributions", lambda: [SimpleNamespace(name="numpy", version="2")])


def new_run():
    folder = RunFolder("data", "results")
    folder.on_start()
    return folder


def no_locks(*arguments):
    raise OSError(errno.ENOLCK, "No locks available")


@pytest.mark.parametrize("locks", [True, False])
def test_one_run_at_a_time(monkeypatch, locks):
    if not locks:
        monkeypatch.setattr(fcntl, "flock", no_locks)
    first = new_run()
    with pytest.raises(InputError, match="another run"):
        new_run()
    first.on_end({}, True)
    new_run().on_end({}, True)


def test_the_manifest_is_not_complete_while_a_run_may_be_killed():
    new_run().on_end({}, True)
    running = new_run()
    assert not read_json("results/manifest.json")["complete"]
    running.on_end({}, True)
    assert read_json("results/manifest.json")["complete"]


def test_the_manifest_has_the_digest_of_each_input_and_output_of_this_run_only():
    folder = new_run()
    for name in ("data/a/table.csv", "results/a/model.json", "results/demo/a/model.json"):
        write_text(name, name)
        snakemake_records.write_record(name, {"rule": "fit", "input": []})
    folder.on_end({"seed": 3}, True, ["results/a/model.json"])
    manifest = read_json("results/manifest.json", 1)
    assert manifest["inputs"] == {"data/a/table.csv": hashlib.sha256(b"data/a/table.csv").hexdigest()}
    assert manifest["outputs"] == {"results/a/model.json": hashlib.sha256(b"results/a/model.json").hexdigest()}
    assert (manifest["config"], manifest["packages"]) == ({"seed": 3}, {"numpy": "2"})


def test_without_locks_a_killed_runs_marker_is_taken_over(monkeypatch):
    killed = "import fcntl, os\ndef flock(*a): raise OSError\nfrom vitalflow.pipeline.run_lock import acquire\n"
    subprocess.run([sys.executable, "-c", killed + "fcntl.flock = flock; held = acquire('results'); os._exit(0)"])
    assert Path(".snakemake/results.holder").exists()
    monkeypatch.setattr(fcntl, "flock", no_locks)
    new_run().on_end({}, True)


def test_only_abandoned_partial_files_are_removed():
    ended = subprocess.Popen(["true"])
    ended.wait()
    names = {
        "live": partial_name("a"),
        "dead": f".partial-{ended.pid}@{host_tag()}-a",
        "on a node": f".partial-{ended.pid}@elsewhere-a",
        "on a node, long ago": f".partial-{ended.pid}@elsewhere-b",
    }
    for name in names.values():
        write_text(f"results/ecg/{name}", "")
    os.utime(f"results/ecg/{names['on a node, long ago']}", (0, 0))
    new_run().on_end({}, True)
    assert {path.name for path in Path("results/ecg").iterdir()} == {names["live"], names["on a node"]}


@pytest.mark.parametrize(
    ("squeue", "refusal"), [("echo 7 4242", "scancel 4242"), ("exit 1", "squeue fails"), ("echo 7", "")]
)
def test_a_restart_waits_for_the_cluster_jobs_of_a_killed_run(tmp_path, monkeypatch, squeue, refusal):
    FilePersistence()._mark_incomplete("results/ecg/model.tflite", "4242")
    write_text("bin/squeue", f"#!/bin/sh\n{squeue}\n")
    Path("bin/squeue").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    if refusal:
        with pytest.raises(InputError, match=refusal):
            new_run()
    else:
        new_run().on_end({}, True)


@pytest.mark.parametrize("output", ["results/a.json", "results/" + "long/" * 80 + "a.json"])
def test_snakemake_reads_the_records_that_we_write(output):
    snakemake_records.write_record(output, {"rule": "fit", "input": []})
    assert FilePersistence()._read_record(output).rule == "fit"


@pytest.mark.parametrize("record", [None, {"inputs": []}])
def test_a_manifest_without_a_digest_is_never_complete(record):
    folder = new_run()
    write_text("results/ecg/model.json", "{}")
    if record:
        snakemake_records.write_record("results/ecg/model.json", record)
    with pytest.raises(InputError, match=r"record of results/ecg/model\.json"):
        folder.on_end({}, True, ["results/ecg/model.json"])
    assert not read_json("results/manifest.json")["complete"]


@pytest.mark.parametrize(
    ("backend", "keeps", "option"), [("db", True, "backend db"), ("file", False, "--drop-metadata")]
)
def test_options_without_records_are_named(backend, keeps, option):
    snakemake_records.check_settings("FILE")
    with pytest.raises(InputError, match=option):
        snakemake_records.check_settings(backend, keeps)


def test_local_jobs_and_markers_that_were_cut_short_are_no_cluster_jobs():
    FilePersistence()._mark_incomplete("results/on the cluster", "7")
    FilePersistence()._mark_incomplete("results/local", None)
    write_text(snakemake_records.UNFINISHED / "cut", '{"external_jo')
    assert snakemake_records.unfinished_cluster_jobs() == {"7"}


@pytest.mark.slow
@pytest.mark.parametrize("option", ["--persistence-backend db", "--drop-metadata"])
def test_a_run_that_would_keep_no_records_is_refused(tmp_path, option):
    output = run_workflow(tmp_path, "data/demo/sources/wisdm/wisdm.zip", *option.split(), succeeds=False)
    assert f"leave out {option}" in output
    assert not (tmp_path / "results").exists()
