"""The numbers that the stress flow's C shares with Python, as its header of parameters."""

import math
from typing import Any

import numpy as np

from vitalflow.beats import _normal_intervals, detector, found
from vitalflow.dsp import conditioning, spectra
from vitalflow.dsp.conditioning import FS
from vitalflow.dsp.recursive import high_pass
from vitalflow.embed import c_source
from vitalflow.errors import InputError
from vitalflow.studies.stress import _unreadable, features, series
from vitalflow.studies.stress.analyse import WINDOW_S
from vitalflow.studies.stress.model import MAX_DEVIATIONS, Classifier, StressModel

# The order is that of an answer and of a stored baseline, so a change needs a new _BASELINE_VERSION.
SUMMARIES = ("heart_rate", "rmssd", "sdnn", "lf", "hf", "breathing_rate", "breathing_focus", "coherence", "t_wave")
FEATURE_NAMES = [f"summary: {name}" for name in SUMMARIES]
_BASELINE_MAGIC = int.from_bytes(b"VFSB", "little")
_BASELINE_VERSION = 1
# Their codes count from 1.
REASONS = {
    "gap": _unreadable.GAP,
    "lone_spikes": _unreadable.LONE_SPIKES,
    "too_few_beats": _unreadable.TOO_FEW_BEATS,
    "pause": _unreadable.PAUSE,
    "paced": _unreadable.PACED,
    "fibrillation": _unreadable.FIBRILLATION,
    "too_few_normal": _unreadable.TOO_FEW_NORMAL,
}


def params_header(model: StressModel) -> str:
    """Return the text of stress_flow_params.h, or refuse a model that needs what the C does not measure."""
    if model["respiration"] == "measured":
        raise InputError(
            "this stress model was trained on measured respiration, and the C takes only an ECG: "
            "train one whose sheet has `none` as its respiration"
        )
    constants = {
        **_beat_constants(),
        **_interval_constants(),
        **_feature_constants(),
        **_answer_constants(),
        "max_deviations": MAX_DEVIATIONS,
        "takes_baseline": model["with_baseline"] is not None,
        **_classifier_constants("plain", model["default"]),
        **_classifier_constants("change", model["with_baseline"]),
    }
    return c_source.header("stress_flow_params", constants)


def _classifier_constants(prefix: str, classifier: Classifier | None) -> dict[str, Any]:
    """Return a linear classifier's numbers for all the summaries. One that it did not choose has a weight of 0."""
    numbers = {"mean": np.zeros(len(SUMMARIES)), "scale": np.ones(len(SUMMARIES)), "weights": np.zeros(len(SUMMARIES))}
    if classifier:
        _refuse_if_unknown(classifier)
        chosen = [FEATURE_NAMES.index(name) for name in classifier["features"]]
        numbers["mean"][chosen] = classifier["mean"]
        numbers["scale"][chosen] = classifier["scale"]
        numbers["weights"][chosen] = classifier["weights"]
    arrays = {f"{prefix}_{key}": values.astype(np.float32) for key, values in numbers.items()}
    return {**arrays, f"{prefix}_intercept": float(classifier["intercept"]) if classifier else 0.0}


def _refuse_if_unknown(classifier: Classifier) -> None:
    if classifier["kind"] != "logistic":
        raise InputError(f"the C of stress has only the linear classifier, and this model's is {classifier['kind']}")
    unknown = [name for name in classifier["features"] if name not in FEATURE_NAMES]
    if unknown:
        raise InputError(f"the C of stress has only the nine summaries, and this model needs {', '.join(unknown)}")


def _beat_constants() -> dict[str, Any]:
    """Return how many beats a minute can hold, and how much of the ECG around each the features look at."""
    earliest_s = max(features._LEVEL_BEFORE_R_S)
    latest_s = max(features._T_WAVE_AFTER_R_S)
    return {
        "fs": FS,
        "window_s": WINDOW_S,
        "samples": WINDOW_S * FS,
        "most_beats": math.ceil(WINDOW_S / detector.FASTEST_S),
        "qrs_reach": series.QRS_REACH,
        "kept_before_r": max(2 * series.QRS_REACH, round(earliest_s * FS)),
        "kept_after_r": round(latest_s * FS),
        "fewest_spikes": found._FEWEST_SPIKES,
    }


def _interval_constants() -> dict[str, Any]:
    return {
        "fewest_beats": series._FEWEST_BEATS,
        "mostly_paced": _unreadable._MOSTLY,
        "fibrillation_share": _unreadable._FIBRILLATION_SHARE,
        "fewest_to_compare": _normal_intervals._FEWEST_TO_COMPARE,
        "of_the_longer": _normal_intervals._OF_THE_LONGER,
        "of_both_neighbours": _normal_intervals._OF_BOTH_NEIGHBOURS,
        "sudden_step": _normal_intervals._SUDDEN_STEP,
        "longer_around": _normal_intervals._AROUND,
        "longer_rank": _normal_intervals._AROUND * _normal_intervals._LONGER_PERCENTILE // 100,
        "shorter_around": series._LOCAL_INTERVALS,
        "shorter_rank": series._LOCAL_INTERVALS * series._SHORTER_PERCENTILE // 100,
        "most_ranked": max(_normal_intervals._AROUND, series._LOCAL_INTERVALS),
        "max_interval_change": series.MAX_INTERVAL_CHANGE,
        "min_likeness": series.MIN_LIKENESS,
        "min_coverage": series.MIN_COVERAGE,
    }


def _feature_constants() -> dict[str, Any]:
    drift = high_pass(conditioning.RESPIRATION_BAND_HZ[0], series.SERIES_FS)
    flat = np.zeros(WINDOW_S * series.SERIES_FS)
    segment = series._BREATHING_SEGMENT_S * series.SERIES_FS
    bins_hz = spectra.welch(flat, flat, series.SERIES_FS, segment).frequency
    slowest_hz, fastest_hz = series.BREATHING_HZ
    level_start, level_stop = (round(before_s * FS) for before_s in features._LEVEL_BEFORE_R_S)
    t_wave_start_s, t_wave_end_s = features._T_WAVE_AFTER_R_S
    return {
        "series_fs": series.SERIES_FS,
        "points": len(flat),
        "drift": drift.astype(np.float32),
        "drift_margin": 3 * (2 * len(drift) + 1),  # as `forwards_and_back` has it
        "welch_segment": segment,
        "welch_points": 2 * (len(bins_hz) - 1),
        "slowest_breathing_bin": np.searchsorted(bins_hz, slowest_hz),
        "fastest_breathing_bin": np.searchsorted(bins_hz, fastest_hz, "right") - 1,
        "mvdr_order": features.MVDR_ORDER,
        "loading": spectra.LOADING,
        "step_hz": features.STEP_HZ,
        "frequencies": len(features.FREQUENCY),
        "first_lf_step": np.searchsorted(features.FREQUENCY, features.BANDS_HZ["lf"][0]),
        "first_hf_step": np.searchsorted(features.FREQUENCY, features.BANDS_HZ["hf"][0]),
        "least_variability_s": features._LEAST_VARIABILITY_S,
        "least_power_bpm2": features._LEAST_POWER_BPM2,
        "level_before_r": level_start,
        "level_samples": level_start - level_stop,
        "t_wave_start": round(t_wave_start_s * FS),
        "t_wave_latest_end_s": t_wave_end_s,
        "t_wave_last_share": features._T_WAVE_LAST_SHARE,
    }


def _answer_constants() -> dict[str, Any]:
    return {
        "features": len(SUMMARIES),
        **{name: place for place, name in enumerate(SUMMARIES)},
        "reason_none": 0,
        **{f"reason_{name}": code for code, name in enumerate(REASONS, 1)},
        **{f"words_{name}": unreadable.reason for name, unreadable in REASONS.items()},
        "baseline_magic": _BASELINE_MAGIC,
        "baseline_version": _BASELINE_VERSION,
    }
