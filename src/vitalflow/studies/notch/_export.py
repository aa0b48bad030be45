"""The detector as `vitalflow export` writes it, with a simulated wave as its self-test."""

from pathlib import Path

import numpy as np

from vitalflow.embed._form import Form, Member, Setting
from vitalflow.embed._known_run import KnownRun
from vitalflow.embed._model_folders import has_key
from vitalflow.embed._origin import Origin
from vitalflow.embed._plain_export import PlainExport
from vitalflow.files import StrPath
from vitalflow.resources import MODELS
from vitalflow.studies.notch.default import PulseDetector
from vitalflow.studies.notch.firmware import TOLERANCE, notch_sources
from vitalflow.studies.notch.landmarks import NotchModel

FORM = Form(
    name="notch",
    settings=(
        Setting("hz", "int32_t", "The sampling rate, from 25 to 1,000.", is_required=True),
        Setting("polarity", "int32_t", "1 if the pulses point up, and -1 if down. With 0, the last seconds decide."),
    ),
    sample="The pulse wave in any unit.",
    answer=(
        Member("onset_s", "The foot of the pulse."),
        Member("peak_s", "Its systolic peak."),
        Member("notch_s", "Its dicrotic notch.", when="answer->has_notch"),
        Member("good", "Whether it looks like its neighbours.", is_truth=True),
    ),
)
_TIMES = ("onset_s", "peak_s", "notch_s")
_HZ = 125
_SECONDS = 20
_PULSES_S = 12.18  # then come spikes, which the screen must leave out
_PULSE_S = 0.87
# The direct wave and the reflected one: each has its centre and width in seconds, and its height in steps.
_WAVES = ((0.22, 0.075, 8000), (0.48, 0.1, 3500))
_SPIKE = ((0.22, 0.012, 20000),)


def _known_wave() -> np.ndarray:
    """Draw it by a formula in whole steps, so that it is the same on every computer."""
    time_s = np.arange(_SECONDS * _HZ) / _HZ
    wave = np.where(time_s < _PULSES_S, _repeated(_WAVES, time_s), _repeated(_SPIKE, time_s))
    return np.rint(wave).astype(np.int16)


def _repeated(bumps: tuple[tuple[float, float, int], ...], time_s: np.ndarray) -> np.ndarray:
    into_pulse_s = time_s % _PULSE_S
    waves = [height * np.exp(-0.5 * ((into_pulse_s - centre_s) / width_s) ** 2) for centre_s, width_s, height in bumps]
    return np.sum(waves, axis=0)


def is_its_folder(folder: Path) -> bool:
    return has_key(folder, "delay_share")


def export_model(folder: StrPath | None) -> PlainExport:
    """Prepare a folder's model, or the released one."""
    model = NotchModel.load(folder)
    wave = _known_wave()
    detector = PulseDetector(_HZ, model)
    answers = [{time: getattr(pulse, time) for time in _TIMES} for pulse in detector.push(wave) + detector.finish()]
    return PlainExport(
        form=FORM,
        sources=notch_sources(model),
        known=KnownRun({"hz": _HZ}, wave, _SECONDS, answers, dict.fromkeys(_TIMES, TOLERANCE)),
        origin=Origin.of(Path(folder or MODELS / "notch", "model.json").read_bytes(), None),
    )
