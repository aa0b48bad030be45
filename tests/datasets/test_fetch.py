import hashlib
import threading
import zipfile
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest

from tests.support import ROOT, kill_when, run_workflow
from vitalflow.datasets.archive import read_provenance, unpacked
from vitalflow.datasets.catalog import Source
from vitalflow.datasets.download import download
from vitalflow.datasets.fetch import fetch, find_local_copy
from vitalflow.errors import InputError
from vitalflow.files import write_json
from vitalflow.pipeline.config import read_yaml

CATALOG = {name: Source.from_entry(name, entry) for name, entry in read_yaml(ROOT / "config/datasets.yaml").items()}
SIGNAL = "records100/00000/00001_lr.dat"
FILES = {
    "ptbxl_database.csv": b"table",
    "scp_statements.csv": b"statements",
    SIGNAL: np.random.default_rng(0).bytes(200_000),
    "records500/00000/00001_hr.dat": b"not needed",
}
FILES["SHA256SUMS.txt"] = "".join(f"{hashlib.sha256(v).hexdigest()} {k}\n" for k, v in FILES.items()).encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        name = self.path[1:]
        start = int(self.headers.get("Range", "bytes=0-")[6:-1])
        self.server.requests.append((name, start))
        fault = self.server.faults.pop(0) if name == SIGNAL and self.server.faults else None
        if isinstance(fault, int):
            return self.send_error(fault)
        start = 0 if fault == "ignore range" else start
        body = (bytes(len(FILES[name])) if fault == "wrong" else FILES[name])[start:]
        self.send_response(206 if start else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault in ("cut", "stall") else body)
        if fault == "stall":
            self.rfile.read()  # until the client is gone

    def log_message(self, *args):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests = []
        server.faults = []
        server.source = replace(CATALOG["ptb-xl"], url=f"http://127.0.0.1:{server.server_port}/", sha256={})
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


def local_zip(path, files=FILES):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(f"release/{name}", content)
    return path


def test_only_needed_files_are_downloaded_and_only_once(server, tmp_path):
    for _ in range(2):
        download(server.source, tmp_path)
    names = [name for name, _ in server.requests if name != "SHA256SUMS.txt"]
    assert sorted(names) == ["ptbxl_database.csv", SIGNAL, "scp_statements.csv"]


@pytest.mark.parametrize("faults", [["cut"], ["cut", "cut"], ["cut", "ignore range"], ["wrong"], [503]])
def test_passing_faults_are_survived(server, tmp_path, faults):
    server.faults += faults
    download(server.source, tmp_path, pause_s=0)
    assert (tmp_path / SIGNAL).read_bytes() == FILES[SIGNAL]
    starts = [start for name, start in server.requests if name == SIGNAL]
    assert len(starts) == sum(fault != "ignore range" for fault in faults) + 1
    assert (starts[1] > 0) == (faults[0] == "cut")


@pytest.mark.parametrize(("faults", "cause"), [(["wrong"] * 5, "published checksum"), ([404], "answered 404")])
def test_lasting_faults_are_named_and_leave_no_file(server, tmp_path, faults, cause):
    server.faults += faults
    with pytest.raises(InputError, match=cause):
        download(server.source, tmp_path, pause_s=0)
    assert not (tmp_path / SIGNAL).exists()


@pytest.mark.slow
def test_a_workflow_killed_during_a_download_resumes_it(server, tmp_path):
    write_json(tmp_path / "mirror.yaml", {"ptb-xl": {k: v for k, v in vars(server.source).items() if k != "name"}})
    words = ["data/sources/ptb-xl/ptb-xl.zip", "--real", "--config", "datasets=mirror.yaml"]
    part = tmp_path / f"downloads/ptb-xl/{SIGNAL}.part"
    server.faults.append("stall")
    kill_when(tmp_path, lambda: part.exists() and part.stat().st_size, *words)
    assert not (tmp_path / words[0]).exists()
    run_workflow(tmp_path, *words)
    assert zipfile.ZipFile(tmp_path / words[0]).read(SIGNAL) == FILES[SIGNAL]
    assert [start > 0 for name, start in server.requests if name == SIGNAL] == [False, True]


def test_another_version_on_the_server_is_refused(server, tmp_path):
    with pytest.raises(InputError, match=r"not that of version 1\.0\.3"):
        download(replace(server.source, sha256=CATALOG["ptb-xl"].sha256), tmp_path)


def test_offline_error_says_how_to_use_a_local_copy(server, publisher, tmp_path):
    with pytest.raises(InputError, match=r"no working connection.*make reproduce DATA="):
        download(replace(server.source, url=publisher.dead), tmp_path, pause_s=0)


def test_download_zip_and_folder_give_one_digest(server, tmp_path):
    with zipfile.ZipFile(local_zip(tmp_path / "ptb-xl.zip")) as archive:
        archive.extractall(tmp_path / "folders/ptb-xl")
    records = []
    for data_dir in (None, tmp_path, tmp_path / "folders"):
        fetch(server.source, find_local_copy(server.source, data_dir), tmp_path / "downloads", tmp_path / "out.zip")
        records.append(read_provenance(tmp_path / "out.zip"))
    assert len({record["digest"] for record in records}) == 1
    assert records[0]["files"] == 3
    assert records[1]["zip_sha256"] == hashlib.sha256((tmp_path / "ptb-xl.zip").read_bytes()).hexdigest()


def test_damaged_local_record_is_left_out_and_listed(tmp_path):
    fetch(CATALOG["ptb-xl"], local_zip(tmp_path / "a.zip", FILES | {SIGNAL: b"?"}), tmp_path, tmp_path / "out.zip")
    assert read_provenance(tmp_path / "out.zip")["damaged"] == [SIGNAL]
    assert SIGNAL not in zipfile.ZipFile(tmp_path / "out.zip").namelist()


def test_wrong_local_copy_is_refused(tmp_path):
    with pytest.raises(InputError, match="lacks ptbxl_database"):
        fetch(CATALOG["ptb-xl"], local_zip(tmp_path / "a.zip", {"other": b""}), tmp_path, tmp_path / "out.zip")
    assert not (tmp_path / "out.zip").exists()


def test_chapman_stops_where_the_other_hospital_begins():
    wanted = [n for n in range(1, 45552) if CATALOG["chapman"].needed_name(f"WFDBRecords/01/010/JS{n:05d}.mat")]
    assert wanted == list(range(1, 10647))


@pytest.mark.parametrize("name", ["../escape", "/absolute", "a/../../b", "C:\\x", "..\\x"])
def test_zip_entries_cannot_escape(tmp_path, name):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr(name, "x")
    with pytest.raises(InputError, match="outside its folder"), unpacked(tmp_path / "a.zip"):
        pass
