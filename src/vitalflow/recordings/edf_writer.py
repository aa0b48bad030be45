"""Write EDF+ through pyedflib."""

import warnings
from collections.abc import Sequence
from datetime import datetime

import numpy as np

from vitalflow.files import StrPath, atomic_path
from vitalflow.recordings.recording import Annotation, Channel

UNKNOWN_START = datetime(1985, 1, 1)  # what EDF+ prescribes for an anonymous date


def write_edf(
    path: StrPath, channels: Sequence[Channel], start: datetime | None = None, annotations: Sequence[Annotation] = ()
) -> None:
    """Records last 1 s, so rates must be whole numbers. Gaps and the end of the last record hold the lowest value."""
    import pyedflib

    with atomic_path(path) as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")
        with pyedflib.EdfWriter(str(scratch), len(channels), pyedflib.FILETYPE_EDFPLUS) as writer:
            headers = [_signal_header(channel) for channel in channels]
            seconds = int(np.ceil(max((channel.duration_s for channel in channels), default=0)))
            writer.setStartdatetime((start or UNKNOWN_START).replace(microsecond=0, tzinfo=None))
            if channels:
                writer.setSignalHeaders(headers)
                # Each annotation signal holds one annotation per record.
                writer.set_number_of_annotation_signals(min(len(annotations) // max(seconds, 1) + 1, 64))
            for first in range(0, seconds, 600):
                blocks = []
                for channel, header in zip(channels, headers, strict=True):
                    fs = header["sample_frequency"]
                    block = np.full(min(600, seconds - first) * fs, float(header["physical_min"]))
                    values = channel.read(first * fs, first * fs + len(block))
                    block[: len(values)] = np.nan_to_num(values, nan=header["physical_min"])
                    blocks.append(block.reshape(-1, fs))
                for record in np.hstack(blocks):
                    if writer.blockWritePhysicalSamples(record) < 0:
                        raise OSError(f"cannot write {path}: is the disk full?")
            for note in annotations:
                writer.writeAnnotation(note.onset_s, -1 if note.duration_s is None else note.duration_s, note.text)


def _signal_header(channel: Channel) -> dict:
    ranges = [(np.fmin.reduce(block), np.fmax.reduce(block)) for block in channel.blocks()]
    low, high = np.nan_to_num([np.fmin.reduce(ranges, axis=None), np.fmax.reduce(ranges, axis=None)])
    # The header has 8 characters per number: round outwards to what fits.
    decimals = max(0, 6 - len(str(int(max(abs(low), abs(high))))))
    low, high = np.floor(low * 10**decimals), np.floor(high * 10**decimals) + 1
    return {
        "label": channel.name.encode("ascii", "replace").decode()[:16],
        "dimension": channel.unit.encode("ascii", "replace").decode()[:8],
        "sample_frequency": round(channel.rate),
        "physical_min": low / 10**decimals if decimals else int(low),
        "physical_max": high / 10**decimals if decimals else int(high),
        "digital_min": -32768,
        "digital_max": 32767,
    }
