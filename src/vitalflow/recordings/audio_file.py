"""Read WAV, RF64, FLAC, OGG and MP3, through libsndfile."""

import logging
import os
import re
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
import soundfile

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Channel, Recording

log = logging.getLogger(__name__)


class _Stream(soundfile.SoundFile):
    def seekable(self) -> bool:
        """Keep soundfile from seeking after every read, which resets an MP3 decoder and damages the next block."""
        return False


def read_audio(path: Path) -> Recording:
    """Open a sound file, whose samples are decoded as they are asked for."""
    try:
        stream = _Stream(os.fsencode(path))  # as bytes, since the name may not be UTF-8
    except soundfile.LibsndfileError as error:
        raise InputError(f"the audio cannot be decoded ({error.error_string.strip()})") from error
    if re.search(r"^data : \d+ \(should be", stream.extra_info, re.M):  # in libsndfile's log of the header
        log.warning("the file is shorter than its header says: using the %d samples present", stream.frames)
    position = 0  # the frame at which the decoder stands

    @lru_cache(maxsize=1)  # the channels of one block are usually wanted one after another
    def frames(start: int, stop: int) -> np.ndarray:
        """Decode the samples start:stop of all channels, as an array of shape (samples, channels)."""
        nonlocal position
        try:
            if start != position:
                stream.seek(start)
            block = stream.read(stop - start, always_2d=True)
        except soundfile.LibsndfileError as error:
            raise InputError(
                f"the audio is damaged after {start / stream.samplerate:.1f} s ({error.error_string})"
            ) from error
        position = start + len(block)
        if position != stop:  # an MP3's length is an estimate, so the end may be missing
            block = np.pad(block, ((0, stop - position), (0, 0)), constant_values=np.nan)
        return block

    def read(index: int, start: int, stop: int) -> np.ndarray:
        return frames(start, stop)[:, index]

    channels = [
        Channel(name, float(stream.samplerate), "", stream.frames, partial(read, index))
        for index, name in enumerate(channel_names(stream.channels))
    ]
    return Recording(path, f"audio ({stream.format})", channels)


def channel_names(count: int) -> list[str]:
    """Name the channels of a sound that has so many."""
    if count == 1:
        return ["audio"]
    if count == 2:
        return ["left", "right"]
    return [f"audio {number}" for number in range(1, count + 1)]
