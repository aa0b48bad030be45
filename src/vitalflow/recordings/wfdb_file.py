"""WFDB records, through the wfdb package."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.recording import Channel, Recording, joined, unique_names
from vitalflow.recordings.wfdb_header import MendedHeader, mended_header

BITS_PER_SAMPLE = {"8": 8, "16": 16, "24": 24, "32": 32, "61": 16, "80": 8, "160": 16, "212": 12, "310": 10, "311": 10}
READ_AT_ONCE = 1 << 20  # records with at most this many values in all are read in a single call


def read_wfdb(header_path: Path) -> Recording:
    import wfdb

    base = header_path.absolute().with_suffix("")
    if mended := mended_header(header_path):
        return _read_mended(header_path, mended)
    header = _guarded(partial(wfdb.rdheader, str(base), rd_segments=True), "header")
    if isinstance(header, wfdb.MultiRecord):
        channels = _joined_segments(header, base.parent)
    else:
        channels = _channels(header, base)
    return Recording(header_path, "WFDB", channels, header.base_datetime)


def _read_mended(header_path: Path, mended: MendedHeader) -> Recording:
    """wfdb reads only from files, so the mended header goes into a temporary folder, beside links to the signals."""
    folder = tempfile.TemporaryDirectory(prefix="vitalflow-")
    for name, file in mended.files.items():
        if not file.is_file():
            raise InputError(f"the record's signal file {file.name} is missing: keep it beside the header")
        Path(folder.name, name).symlink_to(file.absolute())
    Path(folder.name, "record.hea").write_text(mended.text, encoding="utf-8")
    return replace(read_wfdb(Path(folder.name, "record.hea")).keeping(folder), path=header_path, start=mended.start)


def _guarded(call: Callable[[], Any], part: str) -> Any:
    try:
        return call()
    except FileNotFoundError as error:
        raise InputError(f"the record's file {Path(error.filename or '').name} is missing") from error
    except Exception as error:  # wfdb raises plain Exception, IndexError and more on malformed files
        raise InputError(f"malformed WFDB {part} ({error})") from error


def _channels(header: Any, base: Path) -> list[Channel]:
    import wfdb

    described = len(header.file_name or [])
    if described != header.n_sig or not described:
        raise InputError(f"malformed WFDB header: it announces {header.n_sig} signals and describes {described}")
    frames = _checked_frames(header, base.parent)
    per_frame = [count or 1 for count in header.samps_per_frame]
    # wfdb cannot read part of a record whose header omits the length.
    # Nor of one in format 8, which stores each sample's difference from the one before.
    at_once = not header.sig_len or "8" in header.fmt or frames * sum(per_frame) <= READ_AT_ONCE
    # The commonest layout is read directly: wfdb parses the header again on every call, which doubles a study's time.
    plain = set(header.fmt) == {"16"} and len(set(header.file_name)) == max(per_frame) == 1 and not any(header.skew)
    whole: list[np.ndarray] = []

    def read_frames(**part: Any) -> list[np.ndarray]:
        return _guarded(partial(wfdb.rdrecord, str(base), smooth_frames=False, **part), "signal file").e_p_signal

    def read(index: int, start: int, stop: int) -> np.ndarray:
        if plain:
            offset = (header.byte_offset[0] or 0) + 2 * start * described
            file = base.parent / header.file_name[0]
            digital = np.fromfile(file, "<i2", (stop - start) * described, offset=offset)[index::described]
            return np.where(
                digital == -32768, np.nan, (digital - float(header.baseline[index])) / header.adc_gain[index]
            )
        if at_once:
            whole[:] = whole or read_frames()
            return whole[index][start:stop]
        count = per_frame[index]
        values = read_frames(sampfrom=start // count, sampto=-(-stop // count), channels=[index])[0]
        return values[start % count :][: stop - start]

    names = unique_names([name or "" for name in header.sig_name])
    return [
        Channel(name, float(header.fs) * count, unit or "", frames * count, partial(read, index))
        for index, (name, unit, count) in enumerate(zip(names, header.units, per_frame, strict=True))
    ]


def _checked_frames(header: Any, folder: Path) -> int:
    """The number of frames, once the signal files are known to hold that many."""
    frames = header.sig_len
    for file_name in dict.fromkeys(header.file_name):
        signals = [index for index, name in enumerate(header.file_name) if name == file_name]
        if not (folder / file_name).is_file():
            raise InputError(f"the record's signal file {file_name} is missing: keep it beside the header")
        bits = sum(BITS_PER_SAMPLE.get(header.fmt[i], 0) * (header.samps_per_frame[i] or 1) for i in signals)
        if not bits:  # compressed: the size says nothing
            continue
        held = ((folder / file_name).stat().st_size - (header.byte_offset[signals[0]] or 0)) * 8 // bits
        frames = frames or held
        if held < frames:
            raise InputError(f"{file_name} is truncated: the header claims {frames:,} frames and it holds {held:,}")
    return frames or 0


def _joined_segments(header: Any, folder: Path) -> list[Channel]:
    """Join segments by signal name. Where a segment is null or lacks the signal, there is a gap."""
    pieces: dict[str, list[tuple[int, Channel]]] = {}
    position = 0
    for name, length, segment in zip(header.seg_name, header.seg_len, header.segments, strict=True):
        for channel in _channels(segment, folder / name) if segment is not None and length else []:
            pieces.setdefault(channel.name, []).append((position * round(channel.rate / header.fs), channel))
        position += length

    channels = []
    for name, parts in pieces.items():
        first = parts[0][1]
        if any((part.fs, part.unit) != (first.fs, first.unit) for _, part in parts):
            raise InputError(f"signal {name!r} changes its rate or unit between segments: open the segments one by one")
        channels.append(joined(parts, position * round(first.rate / header.fs)))
    return channels
