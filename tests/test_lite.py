"""vitalflow-lite's wheel works with nothing but its own dependencies."""

import json
import sys
import tomllib
import zipfile
from importlib import import_module, metadata

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.support import ROOT, run
from vitalflow import __version__
from vitalflow.studies import SIGNAL_COMMANDS

FULL = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
LITE = tomllib.loads((ROOT / "lite/pyproject.toml").read_text())["project"]
# Runs commands from the unpacked wheel, with the modules in absent.json taken as not installed.
PROGRAM = """
import json, sys
sys.path.insert(0, "wheel")
sys.modules.update(dict.fromkeys(json.load(open("absent.json"))))
from vitalflow.cli.main import __file__ as home, main
assert "wheel" in home
print([main(words) for words in json.loads(sys.argv[1])])
"""


def needed_by(requirements, found):
    for requirement in map(Requirement, requirements):
        name = canonicalize_name(requirement.name)
        if name not in found and (not requirement.marker or requirement.marker.evaluate({"extra": ""})):
            found.add(name)
            needed_by(metadata.requires(name) or [], found)
    return found


@pytest.fixture(scope="module")
def lite(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lite")
    present = needed_by(LITE["dependencies"], set())
    run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", folder], ROOT / "lite")
    with zipfile.ZipFile(next(folder.glob(f"vitalflow_lite-{__version__}-*.whl"))) as wheel:
        assert not [name for name in wheel.namelist() if "__pycache__" in name]
        wheel.extractall(folder / "wheel")
    owners = metadata.packages_distributions().items()
    absent = {module for module, names in owners if not present & set(map(canonicalize_name, names))}
    assert {"tensorflow", "snakemake", "ziglang"} <= absent
    (folder / "absent.json").write_text(json.dumps(sorted(absent - {"vitalflow", "__pycache__"})))
    return lambda *lines: run([sys.executable, "-c", PROGRAM, json.dumps(lines, default=str)], folder)


def test_it_is_a_part_of_the_full_distribution():
    assert LITE["requires-python"] == FULL["requires-python"]
    extras = {requirement for extra in LITE["optional-dependencies"].values() for requirement in extra}
    assert {*LITE["dependencies"], *extras} <= {*FULL["dependencies"], *FULL["optional-dependencies"]["live"]}


@pytest.mark.slow
def test_every_analysis_runs_with_its_plot_and_report(lite, tmp_path):
    lines = [["example", tmp_path / "samples"]]
    for name, command in SIGNAL_COMMANDS.items():
        if command.analyses_files:
            path = import_module(command.example).write_example(tmp_path, short=True)
            report = ["--report", f"{name}.pdf"] * (name in ("rhythm", "snore"))
            lines.append([name, path, *command.example_options, "--plot", f"{name}.png", *report])
    output = lite(*lines)
    assert output.endswith(f"{[0] * len(lines)}\n"), output


def test_what_needs_more_says_what_to_install(lite, samples):
    nmf = ["separate", samples / "simulated-chest.wav", "--out", "a", "--method", "nmf"]
    output = lite(["run"], nmf, ["export", "--out", "c"], ["live", samples / "real-ecg.edf"])
    assert output.count("pip install") == 4
    assert "./lite[live]" in output
    assert output.endswith("[2, 2, 2, 2]\n")


@pytest.mark.parametrize(
    ("name", "content", "package"),
    [
        ("a.acq", b"\1\2\3" * 99, "bioread"),
        ("a.mat", b"MATLAB 7.3 MAT-file".ljust(512) + b"\x89HDF", "h5py"),
        ("a.m4a", b"\0\0\0\x18ftypM4A " + bytes(99), "av"),
    ],
    ids=["acq", "mat", "m4a"],
)
def test_a_format_whose_reader_is_not_installed_is_not_called_damaged(lite, tmp_path, name, content, package):
    (tmp_path / name).write_bytes(content)
    output = lite(["info", tmp_path / name])
    assert f"run `pip install {package}`" in output
    assert "not a readable" not in output
    assert output.endswith("[2]\n")
