"""Convert a float Keras file to an int8 TFLite model, and say what that costs in accuracy.

TensorFlow works in a child process. Its C++ writes to the terminal whatever it is told, and aborts on some models.
"""

import hashlib
import logging
import os
import pickle
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from vitalflow.errors import InputError, what_to_install

if TYPE_CHECKING:
    from vitalflow.embed._keras_results import Job, Outcome

log = logging.getLogger(__name__)

_SUFFIXES = (".keras", ".h5", ".hdf5")  # the legacy ones too, so that they are refused as what they are
_MARKS = (b"PK\x03\x04", b"\x89HDF")  # of a zip, and of HDF5
_TFLITE_MARK = b"TFL3"  # follows the first four bytes
_CHILD_SETTINGS = {
    "KERAS_BACKEND": "tensorflow",
    # So that the same files give the same bytes:
    "CUDA_VISIBLE_DEVICES": "-1",
    "TF_ENABLE_ONEDNN_OPTS": "0",
    "PYTHONHASHSEED": "0",
}
_QUOTED_CHARACTERS = 200


class Converted(NamedTuple):
    """An int8 model, with what to tell its owner."""

    tflite: bytes
    summary: list[str]  # sentences to print
    page: str  # Markdown
    source_digest: bytes  # SHA-256 over the model's file and the samples'


def is_keras_file(path: Path) -> bool:
    """Tell whether a file is one of Keras's, by its first bytes or else by its name."""
    if not path.is_file():
        return False
    with path.open("rb") as file:
        start = file.read(8)
    if start.endswith(_TFLITE_MARK):
        return False
    return start.startswith(_MARKS) or path.suffix.lower() in _SUFFIXES


def convert(model_path: Path, calibration_path: Path | None) -> Converted:
    """Quantize the model with scales that suit the samples. Log a warning for whatever looks wrong."""
    from vitalflow.embed import _keras_archive, _keras_report, _keras_samples
    from vitalflow.embed._keras_results import Job

    model_content = model_path.read_bytes()
    inputs = _keras_archive.checked_inputs(model_content, model_path.name)
    advice = _keras_samples.how_to_save(inputs)
    if calibration_path is None:
        raise InputError(f"{model_path.name} needs --calibration FILE, to choose its int8 scales: {advice}")
    if not calibration_path.is_file():
        raise InputError(f"--calibration needs a file, and {calibration_path} is none: {advice}")
    samples_content = calibration_path.read_bytes()
    samples = _keras_samples.read_samples(samples_content, calibration_path.name, inputs)
    _check_tensorflow_is_installed()
    doubts = _keras_samples.doubts(samples)
    _warn(doubts)

    log.info("Loading %s in TensorFlow", model_path.name)
    outcome = _run_in_child(Job(model_content, samples))
    _warn(_keras_report.warnings(outcome))
    digests = hashlib.sha256(model_content).digest() + hashlib.sha256(samples_content).digest()
    return Converted(
        tflite=outcome.tflite,
        summary=_keras_report.summary(outcome),
        page=_keras_report.page(outcome, doubts),
        source_digest=hashlib.sha256(digests).digest(),
    )


def _warn(warnings: list[str]) -> None:
    for warning in warnings:
        log.warning("Warning: %s", warning)


def _check_tensorflow_is_installed() -> None:
    for package in ("tensorflow", "keras"):
        if find_spec(package) is None:
            raise InputError(f"cannot convert a Keras file: {what_to_install(ModuleNotFoundError(name=package))}")


def _run_in_child(job: "Job") -> "Outcome":
    """Have the job done by _keras_child, and log its progress."""
    with tempfile.TemporaryDirectory(prefix="vitalflow-") as scratch:
        folder = Path(scratch)
        (folder / "job").write_bytes(pickle.dumps(job))
        # -P keeps a keras.py of the user's folder from being imported. The converter's own scratch goes with ours.
        command = [sys.executable, "-P", "-m", "vitalflow.embed._keras_child", scratch]
        environment = os.environ | _CHILD_SETTINGS | {"TMPDIR": scratch}
        with (
            (folder / "chatter").open("wb") as chatter,
            subprocess.Popen(command, stdout=subprocess.PIPE, stderr=chatter, env=environment) as child,
        ):
            try:
                for line in child.stdout or ():
                    log.info("%s", line.decode(errors="replace").rstrip())
            except BaseException:
                child.kill()
                raise
        if not (folder / "result").exists():
            raise InputError(_why_it_stopped(child.returncode, (folder / "chatter").read_text(errors="replace")))
        result: Outcome | InputError = pickle.loads((folder / "result").read_bytes())
    if isinstance(result, InputError):
        raise result
    return result


def _why_it_stopped(status: int, chatter: str) -> str:
    lines = [line.strip() for line in chatter.splitlines() if line.strip()]
    last_words = lines[-1][:_QUOTED_CHARACTERS] if lines else "no message"
    return (
        f"TensorFlow stopped with status {status} ({last_words!r}): "
        "check that it imports and has enough memory, or convert the model yourself and export the .tflite"
    )
