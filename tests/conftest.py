import json
import os
import shutil
import zipfile

import numpy as np
import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from tests.support import ROOT, SHARED, copy_project, run_workflow
from vitalflow.cli.main import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=40, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before -m selects
def pytest_collection_modifyitems(items):
    for test in items:
        if "demo" in test.fixturenames:
            test.add_marker(pytest.mark.slow)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.fixture(scope="session")
def shared():
    if not SHARED.is_dir():
        pytest.skip("needs the public data in ../shared, which is not here")
    return SHARED


@pytest.fixture(scope="session")
def real_files(shared, tmp_path_factory):
    """Unpack the files of a public data set whose names contain `part`, and return their paths."""

    def unpack(name, part=""):
        folder = tmp_path_factory.mktemp(name)
        with zipfile.ZipFile(shared / "data" / f"{name}.zip") as archive:
            archive.extractall(folder, [member for member in archive.namelist() if part in member])
        return sorted(path for path in folder.rglob("*") if path.is_file())

    return unpack


@pytest.fixture
def cli(capsys):
    """Run a command with --json, and return its exit status, objects and stderr."""

    def run(*words):
        status = main([*map(str, words), "--json"])
        output = capsys.readouterr()
        return status, [json.loads(line) for line in output.out.splitlines()], output.err

    return run


@pytest.fixture(scope="session")
def samples(tmp_path_factory):
    """What `vitalflow example` writes."""
    folder = tmp_path_factory.mktemp("samples")
    assert main(["example", str(folder)]) == 0
    return folder


@pytest.fixture(scope="session")
def demo(tmp_path_factory, worker_id):
    """A folder in which the whole demo has run. One worker runs it, in a path with spaces, and each gets a copy."""
    workers_folder = tmp_path_factory.getbasetemp()
    first = (workers_folder if worker_id == "master" else workers_folder.parent) / "a demo run"
    witness = {"PYTHONPATH": str(ROOT / "tests/workflow/witness"), "WITNESS_FOLDER": str(first / "witnessed")}
    with FileLock(first.with_suffix(".lock")):
        first.mkdir(exist_ok=True)
        run_workflow(first, "--cores", "2", env=os.environ | witness)
        return shutil.copytree(first, workers_folder / "the demo")


@pytest.fixture
def checkout(demo, tmp_path):
    """A copy of the project, with the demo's results copied in without dates or Snakemake's records."""
    folder = copy_project(tmp_path / "a checkout")
    for name in ("data", "results"):
        shutil.copytree(demo / name, folder / name, copy_function=shutil.copy)
    return folder
