"""Read M4A, AAC and the other sound files of phones, through PyAV."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import av
import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.audio_file import channel_names
from vitalflow.recordings.recording import Channel, Recording

KEPT_S = 120  # of sound before the last read's start, since analyses read with margins and decoding only runs forwards


class _Decoder:
    """Decodes a sound track forwards, and starts again when it is asked for samples that it has let go."""

    def __init__(self, path: Path, container: str) -> None:
        self._path = path
        self._container = container
        with path.open("rb") as file, av.open(file, "r", format=container) as opened:
            if not opened.streams.audio:
                raise InputError("the file has no sound track")
            stream = opened.streams.audio[0]
            # A stated duration may be a guess, or absent, so add up the packets'.
            duration_ticks = 0
            first_frame = None
            for packet in opened.demux(stream):
                if not packet.size:
                    continue
                duration_ticks += packet.duration or 0
                if first_frame is None:
                    first_frame = next(iter(packet.decode()), None)
                duration_ticks += min(packet.pts or 0, 0)  # the encoder's lead-in lies before 0, and is not played
            if first_frame is None or not stream.time_base:
                raise InputError("the sound track is empty")
            self.fs = first_frame.sample_rate
            self.channel_count = first_frame.layout.nb_channels
            self.samples = round(duration_ticks * stream.time_base * self.fs)
            self.codec = stream.codec_context.name
        self._restart()

    def _restart(self) -> None:
        self._pieces_ahead = self._decoded_pieces()
        self._held = np.empty((self.channel_count, 0), np.float32)
        self._held_from = 0  # the number of the first sample that is held

    def _decoded_pieces(self) -> Iterator[np.ndarray]:
        """Yield the sound from its start, in arrays of shape (channels, samples)."""
        with self._path.open("rb") as file, av.open(file, "r", format=self._container) as opened:
            stream = opened.streams.audio[0]
            to_floats = av.AudioResampler("fltp", f"{self.channel_count}c", self.fs)  # a row for each channel
            for packet in opened.demux(stream):
                try:
                    for frame in packet.decode():
                        for converted in to_floats.resample(frame):
                            yield converted.to_ndarray()
                except av.InvalidDataError:  # a damaged packet is a gap
                    lost_samples = round((packet.duration or 0) * (stream.time_base or 0) * self.fs)
                    yield np.full((self.channel_count, lost_samples), np.nan, np.float32)

    def read(self, channel: int, start: int, stop: int) -> np.ndarray:
        if start < self._held_from:
            self._restart()
        self._hold(keep_from=start - KEPT_S * self.fs, stop=stop)
        values = self._held[channel, start - self._held_from : stop - self._held_from]
        return np.pad(values, (0, stop - start - len(values)))  # a codec may end some milliseconds early

    def _hold(self, keep_from: int, stop: int) -> None:
        """Decode up to the sample `stop`, and let go of all before `keep_from`."""
        pieces = [self._held]
        end = self._held_from + self._held.shape[1]
        try:
            while end < stop:
                piece = next(self._pieces_ahead, None)
                if piece is None:
                    break
                if end < keep_from:  # on a long jump ahead, do not pile up what lies between
                    pieces = []
                    self._held_from = end
                pieces.append(piece)
                end += piece.shape[1]
        except (av.FFmpegError, ValueError) as error:
            raise InputError(f"the audio is damaged after {end / self.fs:.1f} s ({error})") from error
        held = np.hstack(pieces) if len(pieces) > 1 else pieces[0]
        dropped = min(max(keep_from - self._held_from, 0), held.shape[1])
        self._held = held[:, dropped:]
        self._held_from += dropped


def read_phone_audio(path: Path, container: str) -> Recording:
    """Open the first sound track of a file.

    `container` is FFmpeg's name for its format. Naming it keeps FFmpeg from following a playlist to other files.
    """
    try:
        decoder = _Decoder(path, container)
    except av.FFmpegError as error:
        raise InputError(
            f"the audio cannot be decoded ({error.strerror}): if it plays, convert it, as with `ffmpeg -i FILE out.wav`"
        ) from error
    channels = [
        Channel(name, float(decoder.fs), "", decoder.samples, partial(decoder.read, index))
        for index, name in enumerate(channel_names(decoder.channel_count))
    ]
    return Recording(path, f"audio ({decoder.codec.upper()})", channels)
