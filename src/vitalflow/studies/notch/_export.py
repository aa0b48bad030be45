"""The detector as `vitalflow export` writes it, with a simulated wave as its self-test."""

from pathlib import Path

import numpy as np

from vitalflow.embed import c_source
from vitalflow.embed._origin import Origin
from vitalflow.embed._plain_export import PlainExport
from vitalflow.embed.application import Vectors
from vitalflow.files import StrPath
from vitalflow.resources import MODELS
from vitalflow.studies.notch.default import PulseDetector
from vitalflow.studies.notch.firmware import TOLERANCE, _as_floats, notch_sources
from vitalflow.studies.notch.landmarks import NotchModel

_HZ = 125
_SECONDS = 12
_PULSE_S = 0.87
# The direct wave and the reflected one: each has its centre and width in seconds, and its height in steps.
_WAVES = ((0.22, 0.075, 8000), (0.48, 0.1, 3500))


def _known_wave() -> np.ndarray:
    """Draw it by a formula in whole steps, so that it is the same on every computer."""
    into_pulse_s = np.arange(_SECONDS * _HZ) / _HZ % _PULSE_S
    waves = [height * np.exp(-0.5 * ((into_pulse_s - centre_s) / width_s) ** 2) for centre_s, width_s, height in _WAVES]
    return np.rint(np.sum(waves, axis=0)).astype(np.int16)


def export_model(folder: StrPath | None) -> PlainExport:
    """Prepare a folder's model, or the released one."""
    model = NotchModel.load(folder)
    wave = _known_wave()
    detector = PulseDetector(_HZ, model, screen=False)
    pulses = np.array([_as_floats(pulse) for pulse in detector.push(wave) + detector.finish()], np.float32)
    known = {"hz": _HZ, "tolerance_s": TOLERANCE, "samples": wave, "times_s": pulses[:, :3]}
    return PlainExport(
        name="notch",
        sources=notch_sources(model),
        known=c_source.header("notch_known", known),
        vectors=Vectors([np.insert(wave, 0, _HZ).astype(np.float32)], [pulses], TOLERANCE),
        first_record_s=_SECONDS,
        origin=Origin.of(Path(folder or MODELS / "notch", "model.json").read_bytes(), None),
    )
