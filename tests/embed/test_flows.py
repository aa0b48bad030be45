"""The exports of one form as a user gets them. Each study's own tests compare its flow with Python."""

import json
import shutil
import subprocess

import numpy as np
import pytest

from tests.embed.machines import needs
from tests.support import run
from vitalflow.cli.main import main
from vitalflow.resources import MODELS
from vitalflow.studies.activity import _export as activity
from vitalflow.studies.notch import _export as notch

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("flows")]


@pytest.mark.parametrize("study", [notch, activity], ids=["notch", "activity"])
def test_risc_v_agrees_too(study):
    study.export_model(None).checked("rv32imc", is_counted=False)  # which refuses a wrong answer


@needs("cc", "cmake")
def test_they_share_a_folder_and_their_self_tests_and_examples_run(tmp_path):
    out = str(tmp_path / "c")
    mine = shutil.copytree(MODELS / "activity", tmp_path / "mine")
    for model in ("notch", str(mine), "monitor"):
        assert main(["export", model, "--out", out]) == 0
    assert main(["export", "activity", "--out", out, "--check"]) == 0
    assert json.loads((tmp_path / "c/notch_report.json").read_text())["flow"]["instructions_per_s"] > 0
    run(["cmake", "-S", "c", "-B", "build", "-DCMAKE_C_FLAGS=-Wall -Wextra -Werror"], tmp_path)
    run(["cmake", "--build", "build"], tmp_path)
    assert "0 tests failed out of 3" in run(["ctest"], tmp_path / "build")

    np.savetxt(tmp_path / "wrist.txt", activity._known_wrist())
    np.savetxt(tmp_path / "pulse.txt", notch._known_wave())
    levels = run(["sh", "-c", "build/activity_example 25 4096 < wrist.txt"], tmp_path).splitlines()
    assert levels[:3] == ["start_s,level,fault", "0,rest,", "8,moderate,"]
    assert levels[3:] == ["16,intense,an axis is stuck", "24,,an axis is stuck"]
    assert run(["sh", "-c", "build/notch_example 125 < pulse.txt"], tmp_path).count("good") >= 12

    for name, old, new in (("notch", "MIN_HEIGHT ", "MIN_HEIGHT 9 + "), ("activity", "S_GRAVITY ", "S_GRAVITY 9 * ")):
        header = tmp_path / f"c/{name}_params.h"
        header.write_text(header.read_text().replace(old, new).replace("DEEPEST ", "DEEPEST 9 + "))
    run(["cmake", "--build", "build"], tmp_path)
    assert b"2 tests failed out of 3" in subprocess.run(["ctest"], cwd=tmp_path / "build", capture_output=True).stdout
