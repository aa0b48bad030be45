"""The default model as `vitalflow export` writes it, with two simulated minutes as its self-test."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from vitalflow.beats._labelling_c import beat_flow_sources, only_with_32_bits
from vitalflow.embed._form import Answer, Form, Member, Setting
from vitalflow.embed._known_run import KnownRun
from vitalflow.embed._model_folders import has_key
from vitalflow.embed._origin import Origin
from vitalflow.embed._plain_export import PlainExport
from vitalflow.embed.toolchain import handwritten
from vitalflow.files import StrPath
from vitalflow.recordings import Channel
from vitalflow.resources import MODELS
from vitalflow.studies.stress._flow_params import FEATURE_NAMES, REASONS, SUMMARIES, params_header
from vitalflow.studies.stress.analyse import WINDOW_S, minutes, score_minutes
from vitalflow.studies.stress.features import window_features
from vitalflow.studies.stress.model import Classifier, StressModel, load_model

_READABLE = "!answer->reason"
FORM = Form(
    name="stress",
    settings=(
        Setting("hz", "int32_t", "The sampling rate.", is_required=True),
        Setting("mains_hz", "int32_t", "50 or 60. With 0, whichever hums more."),
        Setting("baseline_minutes", "int32_t", "So many minutes at the start are rest, and become the baseline."),
    ),
    sample="One lead of the ECG, as a whole number in any unit.",
    answer=(
        Member("start_s", "The start of the minute."),
        Member("heart_rate_bpm", "The mean rate of its normal beats.", when=_READABLE),
        Member("breaths_per_min", "The rate of the breathing that is derived from the ECG.", when=_READABLE),
        Member("stress_probability", "From 0 to 1.", when=_READABLE),
        Member("is_baseline", "Whether it joins the baseline, and is scored without one.", is_truth=True),
        Member("is_against_baseline", "Whether it is scored by its changes from the baseline.", is_truth=True),
        Member(
            "reason",
            "Why it has no probability.",
            when="answer->reason",
            words={code: unreadable.reason for code, unreadable in enumerate(REASONS.values(), 1)},
        ),
        Member(
            "features",
            f"What the model sees, most as logarithms: {', '.join(SUMMARIES)}.",
            length="answer->reason ? 0 : STRESS_FLOW_PARAMS_FEATURES",
        ),
    ),
    stored_bytes="VF_STRESS_BASELINE_BYTES",
)
_REFERENCE_FILES = ("vf_stress.c", "vf_stress.h")  # the paper's classifiers, of which the flow needs nothing
_REMARK = "A minute is answered at its last sample. A few pushes do nearly all the work, so queue samples meanwhile."


class _Minute(NamedTuple):
    """How the known person's heart beats. The breathing rate lies on one of Welch's frequencies, far from a tie."""

    bpm: float
    swing_bpm: float  # with each breath
    breathing_hz: float


_HZ = 128
_MINUTES = (_Minute(bpm=72, swing_bpm=4, breathing_hz=60 / 256), _Minute(bpm=77, swing_bpm=3, breathing_hz=80 / 256))
_SLOW_WAVE_HZ = 0.09
_SLOW_WAVE_BPM = 2
_HEIGHT_SWING = 0.15  # with each breath
_HUM_HZ = 50
_HUM_STEPS = 30
# P, Q, R, S and T: each has its centre and width in seconds, and its height in steps.
_WAVES = ((-0.17, 0.025, 600), (-0.035, 0.012, -500), (0, 0.013, 5000), (0.035, 0.013, -1100), (0.26, 0.05, 1400))
_FEATURE_TOLERANCE = 0.002  # half of the last decimal, and ten times the C's own error
_RATE_TOLERANCE = 0.1  # per minute; Python rounds to that
_ROUNDING_TOLERANCE = 0.001  # of a probability
_DECIMALS = 3  # of the known numbers, so that they are the same on every computer


def flow_sources(model: StressModel) -> dict[str, str]:
    """Return all the C behind vf_stress_flow.h by file name. As in Python, the released model labels the beats."""
    own = {name: text for name, text in handwritten("stress").items() if name not in _REFERENCE_FILES}
    return only_with_32_bits(own) | {"stress_flow_params.h": params_header(model)} | beat_flow_sources()


def _known_minute(minute: _Minute) -> np.ndarray:
    """Draw it by a formula in whole steps, so that it is the same on every computer."""
    time_s = np.arange(WINDOW_S * _HZ) / _HZ
    breathing = np.sin(2 * np.pi * minute.breathing_hz * time_s)
    slow_wave = np.sin(2 * np.pi * _SLOW_WAVE_HZ * time_s)
    cycles = np.cumsum(minute.bpm + minute.swing_bpm * breathing + _SLOW_WAVE_BPM * slow_wave) / 60 / _HZ
    beats_s = np.interp(np.arange(0.5, cycles[-1] - 0.5), cycles, time_s)
    after_beats_s = time_s[:, None] - beats_s
    waves = [
        height * np.exp(-0.5 * ((after_beats_s - centre_s) / width_s) ** 2) for centre_s, width_s, height in _WAVES
    ]
    ecg = np.sum(waves, axis=(0, 2)) * (1 + _HEIGHT_SWING * breathing)
    return np.rint(ecg + _HUM_STEPS * np.sin(2 * np.pi * _HUM_HZ * time_s)).astype(np.int16)


def _probability_tolerance(classifier: Classifier | None) -> float:
    """Return how far features within their tolerance, and a baseline within it too, can move a probability."""
    if not classifier:
        return 0
    steepest = np.abs(np.divide(classifier["weights"], classifier["scale"])).sum() / 4  # the logistic's slope is 1/4
    return math.ceil(2 * _FEATURE_TOLERANCE * steepest / _ROUNDING_TOLERANCE + 1) * _ROUNDING_TOLERANCE


def _known_run(model: StressModel) -> KnownRun:
    """Score the first minute without a baseline, and the second against the first if the model can."""
    ecg = np.concatenate([_known_minute(minute) for minute in _MINUTES])
    baseline_minutes = 1 if model["with_baseline"] else 0
    all_series = [series for series in minutes(Channel.from_array(ecg.astype(float), _HZ)) if series]
    answers: list[Answer] = []
    for series, window in zip(all_series, score_minutes(iter(all_series), model, None, baseline_minutes), strict=True):
        features = window_features(series, measured_respiration=False)
        answer = {
            name: getattr(window, name) for name in ("start_s", "heart_rate_bpm", "breaths_per_min", "is_baseline")
        }
        answer["stress_probability"] = round(window.stress_probability or 0, _DECIMALS)
        answer["features"] = [round(features[name], _DECIMALS) for name in FEATURE_NAMES]
        answers.append(answer)
    tolerances = {
        "heart_rate_bpm": _RATE_TOLERANCE,
        "breaths_per_min": _RATE_TOLERANCE,
        "features": _FEATURE_TOLERANCE,
        "stress_probability": max(map(_probability_tolerance, (model["default"], model["with_baseline"]))),
    }
    settings = {"hz": _HZ, "baseline_minutes": baseline_minutes}
    return KnownRun(settings, ecg, len(ecg) / _HZ, answers, tolerances)


def is_its_folder(folder: Path) -> bool:
    return has_key(folder, "with_baseline")


def export_model(folder: StrPath | None) -> PlainExport:
    """Prepare a folder's model, or the released one."""
    model = load_model(folder)
    return PlainExport(
        form=FORM,
        sources=flow_sources(model),
        known=_known_run(model),
        origin=Origin.of(Path(folder or MODELS / "stress", "model.json").read_bytes(), None),
        remarks=(_REMARK,),
    )
