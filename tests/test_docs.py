"""The manual builds, and its commands and snippets run as they are written."""

import doctest
import os
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, planned_rules, run, stale_rules
from vitalflow.cli.main import build_parser, main
from vitalflow.pipeline.config import read_yaml

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
OWN_DATA = ROOT / "docs/tutorial-own-data.md"
COHORT = ROOT / "docs/tutorial-cohort.md"
OWN_NETWORK = ROOT / "docs/tutorial-own-network.md"
# They need the reader's own file, and have tests of their own.
NOT_AT_HAND = ("gesture.tflite", "gesture.keras", "my_models", "marks.sqlite")


def blocks_of(page):
    return re.findall(r"^```sh\n(.*?)^```", page.read_text(), re.M | re.S)


def in_its_tier(page):
    """Mark a page as slow if it plans the workflow, or builds C for the emulator."""
    is_slow = re.search(r"^vitalflow (run|export)\b", "".join(blocks_of(page)), re.M)
    return pytest.param(page, id=page.stem, marks=[pytest.mark.slow] if is_slow else [])


@pytest.mark.parametrize(
    "page", [in_its_tier(page) for page in PAGES if blocks_of(page) and page not in (OWN_DATA, OWN_NETWORK, COHORT)]
)
def test_a_pages_commands_run(page, samples, tmp_path, monkeypatch):
    """A workflow is only planned, since it would download or need a cluster."""
    shutil.copytree(samples, tmp_path / "samples")
    (tmp_path / "sheet.csv").write_text("file,analysis\nsamples/real-ecg.edf,beats\n")
    monkeypatch.chdir(tmp_path)
    for line in "".join(blocks_of(page)).splitlines():
        program, *words = shlex.split(line, comments=True)
        if program == "echo":
            run(["sh", "-c", line], tmp_path)
        elif program == "vitalflow":
            command = words[0]
            _, unknown_words = build_parser(command).parse_known_args(words)
            assert unknown_words == [] or command == "run"
            if command == "live" or any(name in line for name in NOT_AT_HAND):
                continue
            if command == "run":
                assert planned_rules(tmp_path, *words[1:])
            else:
                assert main(words) == 0, line


@pytest.mark.slow
def test_the_tutorial_on_ones_own_data_ends_in_checked_firmware(tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    for line in re.split(r"^(vitalflow run .*)\n", "".join(blocks_of(OWN_DATA)), flags=re.M):
        if line.startswith("vitalflow run"):  # checked first, so that this can never download
            assert "fetch" not in planned_rules(tmp_path, *shlex.split(line)[2:])
        run(["bash", "-ec", line], tmp_path, env=environment)
    assert '"mismatches": 0' in (tmp_path / "results/firmware/activity/cortex-m4.json").read_text()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("cmake"), reason="needs CMake")
def test_the_firmwares_page_leads_from_the_export_to_the_commands_decisions(samples, cli, tmp_path):
    shutil.copytree(samples, tmp_path / "samples")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    export, try_out, *_ = blocks_of(ROOT / "docs/firmware.md")
    output = run(["bash", "-ec", export + try_out], tmp_path, env=environment)
    assert "Start at generated/vf_ecg_flow.h" in output
    assert try_out.splitlines()[0] in output
    _, [result], _ = cli("ecg", tmp_path / "samples/real-ecg.edf")
    in_python = [window["decision"] for window in result["windows"]]
    assert re.findall(r"^\d+,(\w+)$", output, re.M) == in_python


@pytest.mark.slow
def test_the_tutorial_on_a_cohort_ends_in_a_paired_comparison(real_files, tmp_path):
    """The copy of EEGMAT that is at hand may lack some people, whose rows are left out of the sheet."""
    (tmp_path / "eegmat").symlink_to(real_files("eegmat", ".edf")[0].parent)
    header, *rows = (ROOT / "docs/eegmat-sheet.csv").read_text().splitlines()
    at_hand = [row for row in rows if (tmp_path / row.partition(",")[0]).exists()]
    (tmp_path / "sheet.csv").write_text("\n".join([header, *at_hand]))
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    run(["bash", "-ec", "".join(blocks_of(COHORT))], tmp_path, env=environment)
    [last_step] = re.findall(r"^```py\n(.*?)^```", COHORT.read_text(), re.M | re.S)
    people, faster_bpm, *_ = run([sys.executable, "-c", last_step], tmp_path).split()
    assert int(people) >= 0.4 * len(at_hand)
    assert float(faster_bpm) == pytest.approx(13, abs=3)


@pytest.mark.slow
def test_the_tutorial_on_ones_own_network_ends_in_checked_c(tmp_path):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    output = run(["bash", "-ec", "".join(blocks_of(OWN_NETWORK))], tmp_path, env=environment)
    assert "equal" in output
    assert "DEPTHWISE_CONV_2D" in (tmp_path / "generated/ecg_report.md").read_text()  # ours has none
    with (tmp_path / "my_network.py").open("a") as source:
        source.write("CHANGED = True\n")
    assert stale_rules(tmp_path, "results/demo/ecg/model.json", "--configfile", "mine.yaml") == {"ecg_train"}


@pytest.mark.parametrize("page", [page for page in PAGES if "```python" in page.read_text()], ids=lambda p: p.stem)
def test_a_pages_snippets_run(page, samples, tmp_path, monkeypatch):
    (tmp_path / "samples").symlink_to(samples)
    monkeypatch.chdir(tmp_path)
    result = doctest.testfile(str(page), module_relative=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    assert result.failed == 0
    assert result.attempted >= page.read_text().count("```python")


def test_the_page_of_settings_has_every_key_and_no_other():
    def keys(settings, above=""):
        for key, value in settings.items():
            yield from keys(value, f"{above}{key}.") if isinstance(value, dict) else [above + key]

    listed = re.findall(r"^\| `([\w.]+)` \|", (ROOT / "docs/settings.md").read_text(), re.M)
    assert sorted(listed) == sorted(keys(read_yaml(ROOT / "config/config.yaml")))


@pytest.mark.slow
def test_the_site_builds_strictly_with_the_docstrings(tmp_path):
    run([sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path], ROOT)
    assert "The sampling rate in Hz" in (tmp_path / "api/index.html").read_text()


def test_examples_overwrite_nothing_of_ones_own(tmp_path, capsys):
    (tmp_path / "simulated-wrist.csv").write_text("mine")
    assert main(["example", str(tmp_path)]) == 2
    assert "would be overwritten" in capsys.readouterr().err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
