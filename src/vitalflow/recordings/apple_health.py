"""The heart rates in Apple Health's export.xml, which can be gigabytes long.

Its records are picked out as text. That is far quicker than an XML parser, expands nothing, and also reads the
exports whose DTD or other elements iOS got wrong.
"""

import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from vitalflow.errors import InputError
from vitalflow.progress import progress
from vitalflow.recordings.gzip_file import unpacked_limit
from vitalflow.recordings.recording import Recording
from vitalflow.recordings.table_file import table_recording
from vitalflow.recordings.tables.cells import Row
from vitalflow.recordings.tables.stated import Label, Stated
from vitalflow.recordings.tables.table import stated_table
from vitalflow.recordings.xml_stream import ENTITIES

BLOCK_BYTES = 1 << 22
_RECORD = re.compile(rb'<Record\s[^<]*?type="HKQuantityTypeIdentifierHeartRate"[^<]*')
_FIELDS = [re.compile(rb'\s%b="([^"]*)"' % name) for name in (b"startDate", b"value")]


def read_apple_health(path: Path) -> Recording:
    with path.open("rb") as file:
        return _read(path, file, path.stat().st_size)


def read_zipped_apple_health(path: Path) -> Recording | None:
    """The zip as the phone shares it. The XML's name follows the phone's language."""
    try:
        with zipfile.ZipFile(path) as archive:
            for entry in (entry for entry in archive.infolist() if entry.filename.lower().endswith(".xml")):
                with archive.open(entry) as file:
                    if b"HealthData" not in file.read(1000):
                        continue
                    if entry.file_size > unpacked_limit(entry.compress_size):
                        raise InputError("it unpacks beyond the limit: if you trust it, unpack it first")
                    file.seek(0)
                    return _read(path, file, entry.file_size)
    except (zipfile.BadZipFile, RuntimeError, EOFError) as error:
        raise InputError(f"the zip archive cannot be read ({error}): unpack it first") from error
    return None


def _read(path: Path, file: IO[bytes], size: int) -> Recording:
    stated = Stated([Label("time"), Label("heart rate", "bpm")], _rows(file, size))
    return table_recording(path, "Apple Health", stated_table(stated), wearable=True)


def _rows(file: IO[bytes], size: int) -> Iterator[Row]:
    count, rest = 0, b""
    for block in progress(iter(lambda: file.read(BLOCK_BYTES), b""), size // BLOCK_BYTES + 1, "reading"):
        text, bracket, rest = (rest + block).rpartition(b"<")
        rest = bracket + rest[-BLOCK_BYTES:]
        if b"<!ENTITY" in text:
            raise InputError(ENTITIES)
        for record in _RECORD.findall(text):
            count += 1
            yield count, [found[1].decode("latin-1") if (found := field.search(record)) else "" for field in _FIELDS]
    if not count:
        raise InputError(
            "this export of Apple Health holds no heart rate; its ECGs are in the folder electrocardiograms"
        )
