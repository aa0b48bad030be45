"""Read the heart rates in Apple Health's export.xml, which can be gigabytes long.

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
from vitalflow.recordings._apple_records import heart_rate_cells
from vitalflow.recordings.gzip_file import unpacked_limit
from vitalflow.recordings.recording import Recording
from vitalflow.recordings.table_file import table_recording
from vitalflow.recordings.tables.cells import Row
from vitalflow.recordings.tables.stated import Label, Stated
from vitalflow.recordings.tables.table import stated_table
from vitalflow.recordings.xml_stream import ENTITIES

BLOCK_BYTES = 1 << 22
_HEAD_BYTES = 1000  # of an XML file in the zip, in which the export names its root element
_RECORD = re.compile(rb'<Record\s[^<]*?type="HKQuantityTypeIdentifierHeartRate"[^<]*')
# The first exports give the average of a few readings in place of each value.
_FIELDS = [re.compile(rb'\s%b="([^"]*)"' % name) for name in (b"startDate", b"(?:value|average)", b"unit")]


def read_apple_health(path: Path) -> Recording:
    """Read an export.xml that has been unpacked."""
    with path.open("rb") as file:
        return _read(path, file, path.stat().st_size)


def read_zipped_apple_health(path: Path) -> Recording | None:
    """Read the zip as the phone shares it, or return None if it is another archive."""
    try:
        with zipfile.ZipFile(path) as archive:
            # The export's name follows the phone's language, so look into every XML file.
            xml_entries = [entry for entry in archive.infolist() if entry.filename.lower().endswith(".xml")]
            for entry in xml_entries:
                with archive.open(entry) as file:
                    if b"HealthData" not in file.read(_HEAD_BYTES):
                        continue
                    if entry.file_size > unpacked_limit(entry.compress_size):
                        raise InputError("it unpacks beyond the limit: if you trust it, unpack it first")
                    file.seek(0)
                    return _read(path, file, entry.file_size)
    except (zipfile.BadZipFile, RuntimeError, EOFError) as error:
        raise InputError(f"the zip archive cannot be read ({error}): unpack it first") from error
    return None


def _read(path: Path, file: IO[bytes], size_bytes: int) -> Recording:
    stated = Stated([Label("time"), Label("heart rate", "bpm")], _rows(file, size_bytes))
    return table_recording(path, "Apple Health", stated_table(stated), wearable=True)


def _rows(file: IO[bytes], size_bytes: int) -> Iterator[Row]:
    """Yield each record of a heart rate as a numbered row with its time and value."""
    count = 0
    for text in _blocks_of_whole_tags(file, size_bytes):
        if b"<!ENTITY" in text:
            raise InputError(ENTITIES)
        for record in _RECORD.findall(text):
            count += 1
            matches = [field.search(record) for field in _FIELDS]
            time, value, unit = (match[1].decode("latin-1") if match else "" for match in matches)
            yield count, heart_rate_cells(time, value, unit)
    if not count:
        raise InputError(
            "this export of Apple Health holds no heart rate; any ECGs are in the folder electrocardiograms"
        )


def _blocks_of_whole_tags(file: IO[bytes], size_bytes: int) -> Iterator[bytes]:
    """Yield the file in blocks. The last tag of each may be cut, so it is carried over to the next."""
    blocks = iter(lambda: file.read(BLOCK_BYTES), b"")
    carried = b""
    for block in progress(blocks, size_bytes // BLOCK_BYTES + 1, "reading"):
        text, bracket, last_tag = (carried + block).rpartition(b"<")
        carried = bracket + last_tag[-BLOCK_BYTES:]  # bounded, in case no tag ever follows
        yield text
