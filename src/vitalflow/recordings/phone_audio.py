"""M4A, AAC and the other sound files of phones, through PyAV."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path

import av
import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.audio_file import channel_names
from vitalflow.recordings.recording import Channel, Recording

KEPT_S = 120  # behind the last read, since analyses read with margins and decoding only runs forwards


class _Decoder:
    def __init__(self, path: Path, container: str) -> None:
        self._path, self._container = path, container
        with path.open("rb") as file, av.open(file, "r", format=container) as opened:
            if not opened.streams.audio:
                raise InputError("the file has no sound track")
            stream = opened.streams.audio[0]
            packets = (packet for packet in opened.demux(stream) if packet.size)
            ticks, first = 0, None
            for packet in packets:  # a stated duration may be a guess, or absent
                ticks += packet.duration or 0
                first = first or next(iter(packet.decode()), None)
                ticks += min(packet.pts or 0, 0)  # the encoder's lead-in is not played
            if first is None or not stream.time_base:
                raise InputError("the sound track is empty")
            self.fs, self.count = first.sample_rate, first.layout.nb_channels
            self.samples, self.codec = round(ticks * stream.time_base * self.fs), stream.codec_context.name
        self._restart()

    def _restart(self) -> None:
        self._frames, self._first, self._held = self._decoded(), 0, np.empty((self.count, 0), np.float32)

    def _decoded(self) -> Iterator[np.ndarray]:
        with self._path.open("rb") as file, av.open(file, "r", format=self._container) as opened:
            stream = opened.streams.audio[0]
            to_floats = av.AudioResampler("fltp", f"{self.count}c", self.fs)
            for packet in opened.demux(stream):
                try:
                    yield from (out.to_ndarray() for frame in packet.decode() for out in to_floats.resample(frame))
                except av.InvalidDataError:  # a damaged packet is a gap
                    lost = round((packet.duration or 0) * (stream.time_base or 0) * self.fs)
                    yield np.full((self.count, lost), np.nan, np.float32)

    def read(self, channel: int, start: int, stop: int) -> np.ndarray:
        if start < self._first:
            self._restart()
        pieces, end = [self._held], self._first + self._held.shape[1]
        try:
            while end < stop and (piece := next(self._frames, None)) is not None:
                if end < start - KEPT_S * self.fs:
                    pieces, self._first = [], end
                pieces.append(piece)
                end += piece.shape[1]
        except (av.FFmpegError, ValueError) as error:
            raise InputError(f"the audio is damaged after {end / self.fs:.1f} s ({error})") from error
        held = np.hstack(pieces) if len(pieces) > 1 else pieces[0]
        spent = min(max(start - KEPT_S * self.fs - self._first, 0), held.shape[1])
        self._held, self._first = held[:, spent:], self._first + spent
        values = self._held[channel, start - self._first : stop - self._first]
        return np.pad(values, (0, stop - start - len(values)))  # a codec may end some milliseconds early


def read_phone_audio(path: Path, container: str) -> Recording:
    """`container` is FFmpeg's name for it. Naming it keeps FFmpeg from following a playlist to other files."""
    try:
        decoder = _Decoder(path, container)
    except av.FFmpegError as error:
        raise InputError(
            f"the audio cannot be decoded ({error.strerror}): if it plays, convert it, as with `ffmpeg -i FILE out.wav`"
        ) from error
    channels = [
        Channel(name, float(decoder.fs), "", decoder.samples, partial(decoder.read, index))
        for index, name in enumerate(channel_names(decoder.count))
    ]
    return Recording(path, f"audio ({decoder.codec.upper()})", channels)
