"""Read WFDB records, through the wfdb package.

A record is a header and one or more signal files. These hold frames, each with one or more samples of every signal.
"""

import logging
import math
import tempfile
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from vitalflow.errors import InputError
from vitalflow.recordings.recording import MAX_SAMPLES, Channel, Recording, joined, unique_names
from vitalflow.recordings.wfdb_header import MendedHeader, mended_header

log = logging.getLogger(__name__)
# By the number of a storage format. The compressed ones are not listed.
BITS_PER_SAMPLE = {"8": 8, "16": 16, "24": 24, "32": 32, "61": 16, "80": 8, "160": 16, "212": 12, "310": 10, "311": 10}
READ_AT_ONCE = 1 << 20  # records with at most this many values in all are read in a single call
_TRIPLE_FORMATS = ("310", "311")  # three samples of 10 bits take 32
_MISSING_COUNT = -32768  # format 16's code for a missing sample


def read_wfdb(header_path: Path) -> Recording:
    """Open the record that a .hea file describes."""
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
    """Open a mended header. wfdb reads only files, so it goes into a temporary folder with links to the signals."""
    folder = tempfile.TemporaryDirectory(prefix="vitalflow-")
    for name, file in mended.files.items():
        if not file.is_file():
            raise InputError(f"the record's signal file {file.name} is missing: keep it beside the header")
        Path(folder.name, name).symlink_to(file.absolute())
    mended_path = Path(folder.name, "record.hea")
    mended_path.write_text(mended.text, encoding="ascii", errors="ignore")
    recording = read_wfdb(mended_path).keeping(folder)
    channels = _with_all_letters(recording.channels, mended)
    return replace(recording, path=header_path, start=mended.start, channels=channels)


def _with_all_letters(channels: list[Channel], mended: MendedHeader) -> list[Channel]:
    """Give back the names and units that wfdb has not seen whole, since they have letters beyond ASCII."""
    names = unique_names(list(mended.names))
    return [
        replace(channel, name=channel.name if name.isascii() else name, unit=channel.unit if unit.isascii() else unit)
        for channel, name, unit in zip(channels, names, mended.units, strict=True)
    ]


def _guarded(call: Callable[[], Any], part: str) -> Any:
    """Call the wfdb package, and turn its failure into a refusal that names the part of the record."""
    try:
        return call()
    except FileNotFoundError as error:
        raise InputError(f"the record's file {Path(error.filename or '').name} is missing") from error
    except Exception as error:  # wfdb raises plain Exception, IndexError and more on malformed files
        raise InputError(f"malformed WFDB {part} ({error})") from error


def _channels(header: Any, base: Path) -> list[Channel]:
    """Return the channels of a record of one segment. `base` is its header's path without the suffix."""
    described = len(header.file_name or [])
    if described != header.n_sig or not described:
        raise InputError(f"malformed WFDB header: it announces {header.n_sig} signals and describes {described}")
    frames = _checked_frames(header, base.parent)
    per_frame = [count or 1 for count in header.samps_per_frame]
    read = _choose_reader(header, base, frames, per_frame)
    names = unique_names([name or "" for name in header.sig_name])
    return [
        Channel(name, float(header.fs) * count, unit or "", frames * count, partial(read, index))
        for index, (name, unit, count) in enumerate(zip(names, header.units, per_frame, strict=True))
    ]


def _choose_reader(header: Any, base: Path, frames: int, per_frame: list[int]) -> Callable[[int, int, int], np.ndarray]:
    """Return a function of (index, start, stop) that reads part of a signal in the way that suits the record."""
    # The commonest layout is read directly: wfdb parses the header again on every call, which doubles a study's time.
    is_one_16_bit_file = set(header.fmt) == {"16"} and len(set(header.file_name)) == 1
    if is_one_16_bit_file and max(per_frame) == 1 and not any(header.skew):
        return partial(_read_16_bit_file, header, base.parent / header.file_name[0])

    # wfdb cannot read part of a record whose header omits the length.
    # Nor of one in format 8, which stores each sample's difference from the one before.
    must_be_read_whole = not header.sig_len or "8" in header.fmt
    if must_be_read_whole or frames * sum(per_frame) <= READ_AT_ONCE:
        all_signals = cache(partial(_read_frames, base, sampto=frames if header.sig_len else None))
        return lambda index, start, stop: all_signals()[index][start:stop]
    return partial(_read_part, base, per_frame)


def _read_16_bit_file(header: Any, file: Path, index: int, start: int, stop: int) -> np.ndarray:
    """Read part of a signal from a file whose frames hold one 16-bit sample of each signal."""
    frame_bytes = 2 * header.n_sig
    offset = (header.byte_offset[0] or 0) + start * frame_bytes
    interleaved = np.fromfile(file, "<i2", (stop - start) * header.n_sig, offset=offset)
    counts = interleaved[index :: header.n_sig]
    values = (counts - float(header.baseline[index])) / header.adc_gain[index]
    return np.where(counts == _MISSING_COUNT, np.nan, values)


def _read_part(base: Path, per_frame: list[int], index: int, start: int, stop: int) -> np.ndarray:
    """Read part of a signal through wfdb, which takes whole frames only."""
    first_frame, skipped = divmod(start, per_frame[index])
    stop_frame = math.ceil(stop / per_frame[index])
    [values] = _read_frames(base, sampfrom=first_frame, sampto=stop_frame, channels=[index])
    return values[skipped : skipped + stop - start]


def _read_frames(base: Path, **selection: Any) -> list[np.ndarray]:
    """Return each selected signal in its physical unit, at its own rate."""
    import wfdb

    record = _guarded(partial(wfdb.rdrecord, str(base), smooth_frames=False, **selection), "signal file")
    return record.e_p_signal


def _checked_frames(header: Any, folder: Path) -> int:
    """Return the number of frames: that in the header, unless a signal file holds fewer."""
    frames = header.sig_len
    for file_name in dict.fromkeys(header.file_name):
        file = folder / file_name
        if not file.is_file():
            raise InputError(f"the record's signal file {file_name} is missing: keep it beside the header")
        in_file = [index for index, name in enumerate(header.file_name) if name == file_name]
        frame_bits = sum(_bits_per_frame(header, index) for index in in_file)
        if not frame_bits:  # compressed: the size says nothing
            continue
        data_bytes = file.stat().st_size - (header.byte_offset[in_file[0]] or 0)
        held = max(data_bytes * 8 // frame_bits, 0)
        frames = frames or held  # a header may omit the length
        _check_length(file.resolve().name, header.sig_len or frames, held, header.fs)  # a mended header has links
        frames = min(frames, held)
    return frames or 0


def _check_length(file_name: str, claimed: int, held: int, frames_per_s: float) -> None:
    """Warn of a signal file that is shorter or longer than its header says, or refuse it if next to nothing is left."""
    lengths = f"the header claims {claimed:,} samples of each signal and it holds {held:,}"
    if held < claimed and (held < frames_per_s or claimed > MAX_SAMPLES):
        raise InputError(f"{file_name} is truncated: {lengths}, so get a fresh copy")
    if held < claimed:
        log.warning("%s is truncated: %s, so the last %s are missing", file_name, lengths, f"{claimed - held:,}")
    elif held - claimed > frames_per_s:  # less is the padding of a last block
        message = "the last %.0f s of %s are not read: %s. If they belong, put that number in the header's first line"
        log.warning(message, (held - claimed) / frames_per_s, file_name, lengths)


def _bits_per_frame(header: Any, index: int) -> Fraction:
    storage = header.fmt[index]
    bits = Fraction(32, 3) if storage in _TRIPLE_FORMATS else Fraction(BITS_PER_SAMPLE.get(storage, 0))
    return bits * (header.samps_per_frame[index] or 1)


def _joined_segments(header: Any, folder: Path) -> list[Channel]:
    """Join segments by signal name. Where a segment is null or lacks the signal, there is a gap."""

    def samples_per_frame(channel: Channel) -> int:
        return round(channel.rate / header.fs)

    pieces_by_signal: dict[str, list[tuple[int, Channel]]] = {}  # each piece with its first sample
    frames_so_far = 0
    for segment_name, frames, segment in zip(header.seg_name, header.seg_len, header.segments, strict=True):
        if segment is not None and frames:
            for piece in _channels(segment, folder / segment_name):
                first_sample = frames_so_far * samples_per_frame(piece)
                pieces_by_signal.setdefault(piece.name, []).append((first_sample, piece))
        frames_so_far += frames

    channels = []
    for name, pieces in pieces_by_signal.items():
        _, first = pieces[0]
        if any((piece.fs, piece.unit) != (first.fs, first.unit) for _, piece in pieces):
            raise InputError(f"signal {name!r} changes its rate or unit between segments: open the segments one by one")
        channels.append(joined(pieces, frames_so_far * samples_per_frame(first)))
    return channels
