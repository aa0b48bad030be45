"""The recordings with which each screen can be tried, mostly those of `vitalflow example`."""

import io
import json
import tempfile
from pathlib import Path

import numpy as np
import soundfile

from vitalflow.beats import example as beats_example
from vitalflow.monitor._simulated_log import simulated_log
from vitalflow.studies.separation import example as chest_example
from vitalflow.studies.snore.simulate import FS, simulate_sound
from vitalflow.studies.stress import example as stress_example

_BREATH_S = 4
_BREATHS = 5  # that the night's sample has of each kind
_ROOM_SD = 0.01
_SNORE_LOUDNESS = {"quiet": 0, "simple": 0.1, "loud": 0.8}
# A whole night would be too large, so the page repeats those breaths. None is time that was not heard.
_NIGHT_MINUTES = (("quiet", 10), ("simple", 10), ("loud", 15), (None, 5), ("simple", 5), ("quiet", 15))
_LOG_DAYS = 3


def sample_files() -> dict[str, bytes]:
    """Return the samples by their paths within the app."""
    examples = {"ecg.edf": beats_example, "session.edf": stress_example, "chest.wav": chest_example}
    with tempfile.TemporaryDirectory() as folder:
        files = {name: example.write_example(Path(folder)).read_bytes() for name, example in examples.items()}
    files["day.csv"] = simulated_log(np.random.default_rng(0), _LOG_DAYS).encode()
    files["night.json"] = json.dumps([{"sound": kind, "minutes": count} for kind, count in _NIGHT_MINUTES]).encode()
    files |= {f"night-{kind}.wav": _breaths(loudness) for kind, loudness in _SNORE_LOUDNESS.items()}
    return {f"samples/{name}": content for name, content in files.items()}


def _breaths(loudness: float) -> bytes:
    rng = np.random.default_rng(0)
    snores = np.concatenate([simulate_sound(rng, "snoring")[: _BREATH_S * FS] for _ in range(_BREATHS)])
    file = io.BytesIO()
    soundfile.write(file, loudness * snores + rng.normal(0, _ROOM_SD, len(snores)), FS, format="WAV")
    return file.getvalue()
