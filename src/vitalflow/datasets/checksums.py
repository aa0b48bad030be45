"""Check a file against a checksum: bare SHA-256, `md5:...`, or `loudness:...` for a sound."""

import hashlib
import io
from pathlib import Path

import numpy as np

LOUDNESS_FS = 8000
LOUDNESS_STEP_DB = 2
LOUDNESS_TOLERANCE_DB = 3  # on average over the clip
_PIECES_PER_S = 2
_PIECE_SLACK = 0.01  # of a piece, so that a clip which is a few samples short keeps its last one
_LEAST_POWER = 1e-9  # relative to the loudest piece, so that silence has a logarithm
_LARGEST_HEX_DIGIT = 0xF


def matches(content: bytes | Path, checksum: str) -> bool:
    """Tell whether some bytes, or a file's, have this checksum."""
    kind, _, expected = checksum.rpartition(":")
    stream = content.open("rb") if isinstance(content, Path) else io.BytesIO(content)
    with stream:
        if kind == "loudness":
            return _sounds_alike(loudness_digest(stream.read()), expected)
        return hashlib.file_digest(stream, kind or "sha256").hexdigest() == expected.lower()


def contents_digest(sums: dict[str, str]) -> str:
    """Return one digest of files' names and SHA-256, which does not depend on how they were packed."""
    listing = "".join(f"{sums[name]} {name}\n" for name in sorted(sums))
    return hashlib.sha256(listing.encode()).hexdigest()


def loudness_digest(sound: bytes) -> str:
    """Return a hex digit for each half second of a sound file: how many steps it lies below the loudest.

    Unlike a hash, it is the same for copies of a clip at other rates and gains. It is empty if the sound cannot be
    decoded, is silent or is too short.
    """
    import soundfile

    from vitalflow.dsp.resample import resample

    try:
        samples, fs = soundfile.read(io.BytesIO(sound), always_2d=True)
    except soundfile.LibsndfileError:
        return ""
    piece_count = int(_PIECES_PER_S * len(samples) / fs + _PIECE_SLACK)
    if not piece_count or not np.ptp(samples):
        return ""
    piece_length = LOUDNESS_FS // _PIECES_PER_S
    mono = resample(samples.mean(axis=1), fs, LOUDNESS_FS, piece_count * piece_length)
    power = mono.reshape(piece_count, piece_length).var(axis=1)
    below_loudest_db = -10 * np.log10(power / power.max() + _LEAST_POWER)
    steps = np.rint(below_loudest_db / LOUDNESS_STEP_DB).clip(0, _LARGEST_HEX_DIGIT).astype(int)
    return "".join(f"{step:x}" for step in steps)


def _sounds_alike(found: str, expected: str) -> bool:
    """Compare two loudness digests."""
    if len(found) != len(expected):
        return False
    steps_apart = [abs(int(one, 16) - int(other, 16)) for one, other in zip(found, expected, strict=True)]
    mean_difference_db = LOUDNESS_STEP_DB * sum(steps_apart) / len(steps_apart)
    return mean_difference_db <= LOUDNESS_TOLERANCE_DB
