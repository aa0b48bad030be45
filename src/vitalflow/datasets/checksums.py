"""Check a file against a checksum: bare SHA-256, `md5:...`, or `loudness:...` for a sound."""

import hashlib
import io
from pathlib import Path

import numpy as np

LOUDNESS_FS = 8000
LOUDNESS_STEP_DB = 2
LOUDNESS_TOLERANCE_DB = 3  # on average over the clip


def matches(content: bytes | Path, checksum: str) -> bool:
    kind, _, expected = checksum.rpartition(":")
    with content.open("rb") if isinstance(content, Path) else io.BytesIO(content) as stream:
        if kind == "loudness":
            return _sounds_alike(loudness_digest(stream.read()), expected)
        return hashlib.file_digest(stream, kind or "sha256").hexdigest() == expected.lower()


def contents_digest(sums: dict[str, str]) -> str:
    """Of files' names and SHA-256, so that it does not depend on how they were packed."""
    return hashlib.sha256("".join(f"{sums[name]} {name}\n" for name in sorted(sums)).encode()).hexdigest()


def loudness_digest(sound: bytes) -> str:
    """A hex digit for each half second: how far it lies below the loudest. Empty if the sound cannot be decoded.

    Unlike a hash, it is the same for copies of a clip at other rates and gains.
    """
    import soundfile

    from vitalflow.dsp.resample import resample

    try:
        samples, fs = soundfile.read(io.BytesIO(sound), always_2d=True)
    except soundfile.LibsndfileError:
        return ""
    size = LOUDNESS_FS // 2
    count = int(2 * len(samples) / fs + 0.01)
    if not count or not np.ptp(samples):
        return ""
    power = resample(samples.mean(axis=1), fs, LOUDNESS_FS, count * size).reshape(count, size).var(axis=1)
    below_db = -10 * np.log10(power / power.max() + 1e-9)
    return "".join(f"{step:x}" for step in np.rint(below_db / LOUDNESS_STEP_DB).clip(0, 15).astype(int))


def _sounds_alike(found: str, expected: str) -> bool:
    if len(found) != len(expected):
        return False
    steps = [abs(int(a, 16) - int(b, 16)) for a, b in zip(found, expected, strict=True)]
    return LOUDNESS_STEP_DB * sum(steps) / len(steps) <= LOUDNESS_TOLERANCE_DB
