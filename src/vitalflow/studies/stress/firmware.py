"""Write the filters, the SVM and the PCA-fuzzy-kNN as C, with the records on which that C must agree with Python."""

from typing import Any, cast

import numpy as np
from scipy.signal import sosfilt

from vitalflow.datasets.simulate.heartbeats import simulate_ecg
from vitalflow.dsp import conditioning
from vitalflow.embed import c_source
from vitalflow.embed.application import Vectors
from vitalflow.embed.toolchain import handwritten
from vitalflow.studies.stress.model import Classifier, StressModel, stress_probability

FRAMES = 40  # per record; a frame is one sample each of the ECG, both nostrils and their reference
TOLERANCE = 2e-3  # float32 against float64, on signals of about 1 and scores from 0 to 1
_REFERENCE_FILES = ("vf_stress.c", "vf_stress.h")  # the rest of firmware/stress is the flow
_TESTED_MAINS_HZ = 50
_COUNTED_KEYS = ("features", "vectors", "axes", "points")  # of a classifier: the C needs their lengths
_WORDED_KEYS = ("kind", "space", "features")  # these hold no numbers


def stress_sources(model: StressModel) -> dict[str, str]:
    """Return the text of each C file by its name: the filters and classifiers, and a header with their numbers."""
    constants = {
        "fs": conditioning.FS,
        "bench_frames": FRAMES,
        **_filter_constants(),
        **_classifier_constants("svm", model["svm"]),
        **_classifier_constants("knn", model["fuzzy_knn"]),
    }
    written = handwritten("stress")
    sources = {name: written[name] for name in _REFERENCE_FILES}
    return sources | {"stress_params.h": c_source.header("stress_params", constants)}


def _filter_constants() -> dict[str, Any]:
    """Return each filter's second-order sections, and how many there are."""
    filters = {f"ecg_{hz}hz": conditioning.ecg_sections(hz) for hz in conditioning.MAINS_HZ}
    filters["respiration"] = conditioning.respiration_sections()
    return {
        "ecg_sections": len(filters["ecg_50hz"]),
        "respiration_sections": len(filters["respiration"]),
        **{name: sections.astype(np.float32) for name, sections in filters.items()},
    }


def _classifier_constants(prefix: str, classifier: Classifier) -> dict[str, Any]:
    constants: dict[str, Any] = {f"{prefix}_feature_names": ",".join(classifier["features"])}
    for key, value in cast(dict[str, Any], classifier).items():
        if key in _COUNTED_KEYS:
            constants[f"{prefix}_{key}_count"] = len(value)
        if key not in _WORDED_KEYS:
            constants[f"{prefix}_{key}"] = np.array(value, np.float32) if np.ndim(value) else value
    return constants


def stress_vectors(model: StressModel, table: Any) -> Vectors:
    """Make a test record of each row of a table of features, with the answer that the firmware must give for it.

    A record holds the SVM's features, the kNN's, and the next frames of a simulated recording. Its answer holds both
    classifiers' scores, and those frames' filtered ECG and airflow.
    """
    record_count = len(table)
    frames = _simulated_frames(record_count * FRAMES)
    svm = model["svm"]
    knn = model["fuzzy_knn"]
    records = np.hstack([table[svm["features"]], table[knn["features"]], frames.reshape(record_count, -1)])
    filtered = _filtered(frames).reshape(record_count, -1)
    answers = np.column_stack([stress_probability(svm, table), stress_probability(knn, table), filtered])
    return Vectors(list(records.astype(np.float32)), list(answers.astype(np.float32)), TOLERANCE)


def _simulated_frames(count: int) -> np.ndarray:
    """Return (count, 4): an ECG with mains hum, two unequal nostrils, and a reference that has only their offset."""
    rng = np.random.default_rng(0)
    fs = conditioning.FS
    time_s = np.arange(count) / fs
    hum = 0.3 * np.sin(2 * np.pi * _TESTED_MAINS_HZ * time_s)
    ecg = simulate_ecg(rng, count / fs, fs) + hum
    breathing = np.sin(2 * np.pi * 0.3 * time_s)
    offset_and_noise = rng.normal(0.2, 0.05, (count, 3))
    sensors = breathing[:, None] * [1, 0.6, 0] + offset_and_noise
    return np.column_stack([ecg, sensors])


def _filtered(frames: np.ndarray) -> np.ndarray:
    """Return (frames, 2) of ECG and airflow as the firmware filters them: forwards only, with float32 coefficients."""
    ecg, left, right, reference = frames.T
    airflow = (left + right) / 2 - reference
    ecg_filter = conditioning.ecg_sections(_TESTED_MAINS_HZ).astype(np.float32).astype(float)
    airflow_filter = conditioning.respiration_sections().astype(np.float32).astype(float)
    return np.column_stack([sosfilt(ecg_filter, ecg), sosfilt(airflow_filter, airflow)])
