"""The pair of WAV files that `vitalflow separate` writes."""

import os
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import soundfile

from vitalflow.recordings import Channel

_SOFTWARE = "vitalflow"  # in each file's tags, by which a later run knows that it may replace the file
_FIRST_CHUNK_AT = 12
_CHUNK_HEADER = struct.Struct("<4sI")  # its name and size
_FIELD_BYTES = 4


@contextmanager
def writing_sound(path: Path, fs: float, file_format: str) -> Iterator[soundfile.SoundFile]:
    """Open a mono file of floats for writing, and report a failure to write it as the system's other ones are."""
    try:
        # The name goes as bytes, since it may not be UTF-8.
        with soundfile.SoundFile(os.fsencode(path), "w", round(fs), 1, "FLOAT", format=file_format) as file:
            file.software = _SOFTWARE
            yield file
        _clear_time_stamp(path)
    except soundfile.LibsndfileError as error:
        raise OSError(f"cannot write the sounds into {path.parent}: is the disk full, or write-protected?") from error


def _clear_time_stamp(path: Path) -> None:
    """Zero the time of writing, which libsndfile puts in the PEAK chunk, so that equal sounds give equal bytes."""
    with path.open("rb+") as file:
        file.seek(_FIRST_CHUNK_AT)
        while len(header := file.read(_CHUNK_HEADER.size)) == _CHUNK_HEADER.size:
            name, size = _CHUNK_HEADER.unpack(header)
            if name == b"data":
                return
            if name == b"PEAK":
                file.seek(_FIELD_BYTES, os.SEEK_CUR)  # past the chunk's version
                file.write(bytes(_FIELD_BYTES))
                return
            file.seek(size + size % 2, os.SEEK_CUR)  # chunks are padded to an even length


def are_our_sounds(paths: tuple[Path, Path], mixture: Channel, path: Path) -> bool:
    """Tell whether `path`, which is one of the pair `paths`, was written by an earlier separation.

    Earlier releases set no tag. Theirs are known by being a pair of mono floats with the mixture's rate and length.
    """
    try:
        with soundfile.SoundFile(os.fsencode(path)) as file:
            if file.software.startswith(_SOFTWARE):
                return True
        return all(_has_our_layout(part, mixture) for part in paths)
    except soundfile.LibsndfileError:
        return False


def _has_our_layout(path: Path, mixture: Channel) -> bool:
    with soundfile.SoundFile(os.fsencode(path)) as file:
        layout = (file.subtype, file.channels, file.samplerate, file.frames)
    return layout == ("FLOAT", 1, round(mixture.rate), mixture.samples)
