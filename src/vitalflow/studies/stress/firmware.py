"""The acquisition filters, SVM and PCA-fuzzy-kNN as C, and the records on which they must agree with Python."""

from typing import Any, cast

import numpy as np
from scipy.signal import sosfilt

from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.dsp import conditioning
from vitalflow.embed import c_source
from vitalflow.embed.application import Vectors
from vitalflow.embed.toolchain import handwritten
from vitalflow.studies.stress.model import StressModel, stress_probability

FRAMES = 40  # per record
TOLERANCE = 2e-3  # float32 against float64, on signals of about 1 and levels from 0 to 1


def stress_sources(model: StressModel) -> dict[str, str]:
    sections = {f"ecg_{hz}hz": conditioning.ecg_sections(hz) for hz in conditioning.MAINS_HZ}
    sections["respiration"] = conditioning.respiration_sections()
    constants: dict[str, Any] = {"fs": conditioning.FS, "bench_frames": FRAMES}
    constants |= {"ecg_sections": len(sections["ecg_50hz"]), "respiration_sections": len(sections["respiration"])}
    constants |= {name: values.astype(np.float32) for name, values in sections.items()}
    for prefix, classifier in (("svm", model["svm"]), ("knn", model["fuzzy_knn"])):
        constants[f"{prefix}_feature_names"] = ",".join(classifier["features"])
        for key, value in cast(dict[str, Any], classifier).items():
            if key in ("features", "vectors", "axes", "points"):
                constants[f"{prefix}_{key}_count"] = len(value)
            if key not in ("kind", "space", "features"):
                constants[f"{prefix}_{key}"] = np.array(value, np.float32) if np.ndim(value) else value
    return handwritten("stress") | {"stress_params.h": c_source.header("stress_params", constants)}


def stress_vectors(model: StressModel, table: Any) -> Vectors:
    """Each record has a row of the table for both classifiers, and the next samples of a simulated recording."""
    rows, fs, rng = len(table), conditioning.FS, np.random.default_rng(0)
    time = np.arange(rows * FRAMES) / fs
    ecg = simulate_ecg(rng, len(time) / fs, fs) + 0.3 * np.sin(2 * np.pi * 50 * time)
    nostrils = np.sin(2 * np.pi * 0.3 * time)[:, None] * [1, 0.6, 0] + rng.normal(0.2, 0.05, (len(time), 3))
    flow = nostrils[:, :2].mean(axis=1) - nostrils[:, 2]
    filters = (conditioning.ecg_sections(50), ecg), (conditioning.respiration_sections(), flow)
    filtered = np.column_stack(
        [sosfilt(sections.astype(np.float32).astype(float), values) for sections, values in filters]
    )
    classifiers = model["svm"], model["fuzzy_knn"]
    records = np.hstack(
        [*(table[c["features"]] for c in classifiers), np.column_stack([ecg, nostrils]).reshape(rows, -1)]
    )
    expected = np.column_stack([*(stress_probability(c, table) for c in classifiers), filtered.reshape(rows, -1)])
    return Vectors(list(records.astype(np.float32)), list(expected.astype(np.float32)), TOLERANCE)
