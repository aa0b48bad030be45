from dataclasses import replace

import numpy as np
import pytest
from sleepecg import get_toy_ecg

from tests.support import SANITIZING_CC
from vitalflow.beats._labeller import Labeller
from vitalflow.beats._stretches import stretch_of
from vitalflow.beats.analyse import find_beats
from vitalflow.embed.application import adapter, check_image
from vitalflow.embed.toolchain import build_image
from vitalflow.studies.ectopy.firmware import ectopy_sources, ectopy_vectors
from vitalflow.studies.ectopy.simulate import _Heart, _simulate_holter

HEARTS = [_Heart("NNNANNV"), _Heart("//////V", "(P"), _Heart("NNNNNNNV", "(AFIB")]


@pytest.fixture(scope="module")
def vectors():
    rng = np.random.default_rng(0)
    real, fs = get_toy_ecg()
    pieces = [(piece, fs) for piece in real.reshape(10, -1)]
    pieces += [(_simulate_holter(rng, heart, rng.uniform(9, 60), 250).leads[:, 0], 250) for heart in HEARTS * 3]
    stretches = []
    for ecg, fs in pieces:
        beats_s = find_beats(ecg, fs).r_peaks_s
        stretches.append(stretch_of(ecg, fs, beats_s, np.ones(len(beats_s), bool)))
    return ectopy_vectors(Labeller.load(), stretches)


def mismatches(labeller, vectors, folder, compiler=None):
    build_image(ectopy_sources(labeller) | adapter("ectopy"), "host", folder / "host", compiler)
    return check_image(folder / "host", "host", vectors)["mismatches"]


def test_the_c_gives_pythons_logits_and_labels_under_sanitizers(vectors, tmp_path):
    assert np.array(vectors.expected)[:, :4].any(axis=0).all()  # every label occurs
    assert mismatches(Labeller.load(), vectors, tmp_path, SANITIZING_CC) == 0


def test_one_step_of_one_logit_is_noticed(vectors, tmp_path):
    *hidden, last = Labeller.load().with_shapes
    moved = replace(last, biases=last.biases + np.eye(len(last.biases), dtype=np.int32)[3] * (1 << last.shifts))
    assert mismatches(replace(Labeller.load(), with_shapes=(*hidden, moved)), vectors.first(1), tmp_path) == 1


@pytest.mark.slow
def test_it_is_exact_and_small_on_a_cortex_m4(vectors, tmp_path):
    build_image(ectopy_sources(Labeller.load()) | adapter("ectopy"), "cortex-m4", tmp_path / "m4.elf")
    result = check_image(tmp_path / "m4.elf", "cortex-m4", vectors.first(2), counted=1)
    assert result["mismatches"] == 0
    assert result["flash_bytes"] <= 40_000
    assert result["ram_bytes"] <= 52_000
