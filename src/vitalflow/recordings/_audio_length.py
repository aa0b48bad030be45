"""Open a sound whose stated length may be wrong, so that no part of a night is dropped or invented.

A WAV's size is too small if its recorder was cut off, or if it has wrapped round at 4 GB. An MP3's length is a guess
from its first frame's bit rate, unless it starts with an index.
"""

import io
import logging
import os
import re
import struct
from dataclasses import replace
from functools import lru_cache, partial
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
import soundfile

from vitalflow.errors import InputError
from vitalflow.recordings.audio_file import read_audio
from vitalflow.recordings.recording import Recording

log = logging.getLogger(__name__)
_SAMPLE_BYTES = {"PCM_U8": 1, "ULAW": 1, "ALAW": 1, "PCM_16": 2, "PCM_24": 3, "PCM_32": 4, "FLOAT": 4, "DOUBLE": 8}
_RIFF_HEADER_BYTES = 12
_CHUNK_HEADER = struct.Struct("<4sI")  # a name, and the size of what follows
_CHUNK_NAME = re.compile(rb"[A-Za-z_][A-Za-z0-9_ ]{3}")
_SIZE_CYCLE = 1 << 32  # a chunk's size has 32 bits
_TAG_STARTS = (b"ID3", b"TAG", b"APETAGEX")  # which programs append without making a chunk of them
_PADDING_BYTES = 4096  # so few bytes after the sound only fill up a block of the disk
_MP3_SLACK_S = 0.5  # an encoder adds less than this before and after the sound
_MP3_INDEX_REACH = 1 << 20  # bytes, in which an index follows any tag and its picture


class _Chunk(NamedTuple):
    name: bytes
    start: int  # of its content, in the file
    size: int

    @property
    def end(self) -> int:
        return self.start + self.size + self.size % 2  # chunks start at even places


def read_whole_audio(path: Path) -> Recording:
    """Open a sound file at its true length."""
    recording = read_audio(path)
    if recording.format in ("audio (WAV)", "audio (WAVEX)"):
        return _whole_wav(recording)
    if recording.format == "audio (MP3)":
        return _whole_mp3(recording)
    return recording


def _whole_wav(recording: Recording) -> Recording:
    with recording.path.open("rb") as file:
        stated = _data_chunk(file)
        true_size = _true_size(file, stated) if stated else None
    if not stated or true_size is None:
        return recording
    stream = soundfile.info(os.fsencode(recording.path))
    if stream.subtype not in _SAMPLE_BYTES:
        log.warning("%d bytes of sound lie beyond the stated size, and are not read", true_size - stated.size)
        return recording
    frame_bytes = _SAMPLE_BYTES[stream.subtype] * stream.channels
    samples = true_size // frame_bytes
    log.warning(
        "the header states %.0f s of sound and the file holds %.0f s, which are all used",
        stream.duration,
        samples / stream.samplerate,
    )
    layout = {"samplerate": stream.samplerate, "channels": stream.channels, "subtype": stream.subtype}

    @lru_cache(maxsize=1)  # the channels of one block are usually wanted one after another
    def frames(start: int, stop: int) -> np.ndarray:
        offset = stated.start + start * frame_bytes
        stored = np.fromfile(recording.path, np.uint8, (stop - start) * frame_bytes, offset=offset)
        return soundfile.read(io.BytesIO(stored.tobytes()), always_2d=True, format="RAW", endian="LITTLE", **layout)[0]

    def read(index: int, start: int, stop: int) -> np.ndarray:
        return frames(start, stop)[:, index]

    channels = [
        replace(channel, samples=samples, source=partial(read, index))
        for index, channel in enumerate(recording.channels)
    ]
    return replace(recording, channels=channels)


def _chunk_at(file: BinaryIO, position: int) -> _Chunk | None:
    file.seek(position)
    header = file.read(_CHUNK_HEADER.size)
    if len(header) < _CHUNK_HEADER.size or not _CHUNK_NAME.match(header):
        return None
    name, size = _CHUNK_HEADER.unpack(header)
    return _Chunk(name, position + _CHUNK_HEADER.size, size)


def _data_chunk(file: BinaryIO) -> _Chunk | None:
    """Find the chunk that holds the sound, as its header states it. The rare big-endian form is left alone."""
    if file.read(len(b"RIFF")) != b"RIFF":
        return None
    chunk = _chunk_at(file, _RIFF_HEADER_BYTES)
    while chunk and chunk.name != b"data":
        chunk = _chunk_at(file, chunk.end)
    return chunk


def _true_size(file: BinaryIO, stated: _Chunk) -> int | None:
    """Return the sound's size in bytes if that is more than stated, or else None."""
    file_size = file.seek(0, os.SEEK_END)
    if _ends_the_sound(file, stated, file_size):
        return None
    whole_cycles = (file_size - stated.start - stated.size) // _SIZE_CYCLE
    wrapped = stated._replace(size=stated.size + whole_cycles * _SIZE_CYCLE)
    return wrapped.size if _ends_the_sound(file, wrapped, file_size) else file_size - stated.start


def _ends_the_sound(file: BinaryIO, data: _Chunk, file_size: int) -> bool:
    """Tell whether this chunk is followed by the file's end, by another chunk that fits in the file, or by a tag."""
    if file_size - data.end < _PADDING_BYTES:
        return True
    for position in (data.end, data.start + data.size):  # some writers forget the even place
        following = _chunk_at(file, position)
        if following and following.start + following.size <= file_size:
            return True
        file.seek(position)
        if file.read(_CHUNK_HEADER.size).startswith(_TAG_STARTS):
            return True
    return False


def _whole_mp3(recording: Recording) -> Recording:
    """Count an MP3's frames, and read it through PyAV if libsndfile has taken another length."""
    try:
        from vitalflow.recordings.phone_audio import read_phone_audio

        counted = read_phone_audio(recording.path, "mp3")
    except (ModuleNotFoundError, InputError):
        if not _has_index(recording.path):
            log.warning("this MP3 has no index, so its length may be far off: convert it to WAV, or `pip install av`")
        return recording
    difference_s = counted.channels[0].duration_s - recording.channels[0].duration_s
    return recording if abs(difference_s) <= _MP3_SLACK_S else replace(counted, format=recording.format)


def _has_index(path: Path) -> bool:
    with path.open("rb") as file:
        return bool(re.search(rb"Xing|Info|VBRI", file.read(_MP3_INDEX_REACH)))
