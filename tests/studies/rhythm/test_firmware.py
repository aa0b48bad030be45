from dataclasses import replace

import numpy as np
import pytest
from sleepecg import get_toy_ecg

from tests.support import SANITIZING_CC
from vitalflow.cli.main import main
from vitalflow.embed.application import adapter, check_image
from vitalflow.embed.toolchain import build_image
from vitalflow.studies.rhythm.firmware import export_model, rhythm_sources, rhythm_vectors
from vitalflow.studies.rhythm.frontend import to_samples
from vitalflow.studies.rhythm.model import NEVER, RhythmModel
from vitalflow.studies.rhythm.simulate import simulate_rhythm
from vitalflow.studies.rhythm.strips import RHYTHMS


def windows(count):
    rng = np.random.default_rng(0)
    real, fs = get_toy_ecg()
    made = [
        simulate_rhythm(rng, rhythm, rng.uniform(9, 61), 100, rng.uniform(35, 140))
        for rhythm in (*RHYTHMS, "sinus") * count
    ]
    return [to_samples(piece, fs) for piece in real.reshape(10, -1)] + [to_samples(one, 100) for one in made]


def test_the_exported_c_calls_its_own_window_sinus_and_agrees_on_odd_ones(tmp_path):
    export = export_model(None)
    assert export.path_check.expected["rhythm"] == RHYTHMS.index("sinus")
    build_image(export.sources | adapter("rhythm"), "host", tmp_path / "host")
    vectors = rhythm_vectors(RhythmModel.load(), [export.path_check.samples])
    assert check_image(tmp_path / "host", "host", vectors)["mismatches"] == 0


@pytest.mark.slow
def test_host_equals_python_under_sanitizers_and_a_wrong_threshold_is_noticed(tmp_path):
    model = RhythmModel.load().with_miss_rate(0.3)
    vectors = rhythm_vectors(model, windows(12))
    rhythm, send = np.array(vectors.expected)[:, 4:6].T
    assert (set(rhythm), set(send)) == ({0, 1, 2, 3}, {0, 1})
    for built_from, agrees in ((model, True), (replace(model, skip_from=NEVER), False)):
        build_image(rhythm_sources(built_from) | adapter("rhythm"), "host", tmp_path / "host", SANITIZING_CC)
        assert (check_image(tmp_path / "host", "host", vectors)["mismatches"] == 0) == agrees


@pytest.mark.slow
def test_released_model_fits_its_cortex_m4_budget(tmp_path):
    model = RhythmModel.load()
    build_image(rhythm_sources(model) | adapter("rhythm"), "cortex-m4", tmp_path / "m4.elf")
    result = check_image(tmp_path / "m4.elf", "cortex-m4", rhythm_vectors(model, windows(0)).first(5), counted=1)
    assert result["mismatches"] == 0
    assert result["macs"] / 2 < result["instructions"] <= 16_000_000
    assert result["ram_bytes"] <= 32_000
    assert result["flash_bytes"] <= 64_000


@pytest.mark.slow
@pytest.mark.parametrize("name", ["rhythm", "ecg"])
def test_a_released_model_is_exported_by_its_name(tmp_path, name):
    assert main(["export", name, "--out", str(tmp_path)]) == 0
    assert (tmp_path / f"vf_{name}.h").is_file()
