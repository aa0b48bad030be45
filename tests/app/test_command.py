"""What `vitalflow app` writes, serves and refuses."""

import json
import shutil
import urllib.error
import urllib.request

import pytest

from tests.app.conftest import serving
from tests.support import rules_run, run_workflow
from vitalflow.app._build import write_app
from vitalflow.cli.app import _exports_with
from vitalflow.cli.main import main
from vitalflow.files import read_json
from vitalflow.resources import MODELS


def listing(*names):
    return {"app.json": json.dumps({"models": {}, "files": names}).encode()}


def test_a_later_app_removes_only_what_the_earlier_one_wrote(tmp_path):
    site = tmp_path / "site"
    (tmp_path / "outside").write_text("mine")
    write_app({"old.js": b"1", **listing("old.js", "../outside")}, site)
    (site / "notes.txt").write_text("mine")
    write_app({"new.js": b"2", **listing("new.js")}, site)
    assert {path.name for path in site.iterdir()} == {"app.json", "new.js", "notes.txt"}
    assert (tmp_path / "outside").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--out", "."], "holds other files"),
        (["--out", "index.html/app"], "is a file"),
        (["--model", "nowhere"], "needs a study's folder"),
        (["--model", "."], "holds no model"),
        (["--model", str(MODELS / "notch")], "the app has only"),
    ],
)
def test_a_wrong_folder_is_refused_and_kept(tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "index.html").write_text("mine")
    assert main(["app", *words]) == 2
    assert cause in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


@pytest.mark.slow
def test_a_users_model_replaces_the_released_one_alone(tmp_path):
    mine = shutil.copytree(MODELS / "rhythm", tmp_path / "mine")
    (mine / "model.json").write_text(json.dumps(read_json(mine / "model.json") | {"skip_from": 12345}))
    exports = _exports_with([mine])
    assert "SKIP_FROM 12345\n" in exports["rhythm"].sources["rhythm_params.h"]


def test_the_server_gives_only_its_own_files_with_their_types(tmp_path):
    (tmp_path / "a.wasm").write_bytes(b"\0asm")
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with serving(tmp_path) as address:
        with direct.open(f"{address}a.wasm?v=1") as reply:
            assert (reply.read(), reply.headers["Content-Type"]) == (b"\0asm", "application/wasm")
        with pytest.raises(urllib.error.HTTPError, match="404"):
            direct.open(f"{address}../{tmp_path.name}/a.wasm")


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_workflow_builds_it_with_its_own_models_and_measures_each_screen(checkout):
    run_workflow(checkout, "results/demo/app/benchmark.json", "--config", "benchmark_scale=0.02")
    assert rules_run(checkout) == {"app", "app_benchmark"}
    found = read_json(checkout / "results/demo/app/benchmark.json", format_version=1)
    assert [(row["screen"], row["signal_s"]) for row in found["timings"]] == [("night", 72), ("chest", 60), ("ecg", 72)]
    assert [row["hours"] for row in found["memory"] if row["held_mb"] > 0] == [0.02, 0.16]
