"""Read some members of a large zip on a server, in a few ranged requests."""

import io
import threading
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from vitalflow.datasets.transfer import Client

RUN_BYTES = 8 << 20
GAP_BYTES = 64 << 10  # unwanted bytes that cost less than another request


@dataclass
class _Run:
    """Members that lie close together."""

    start: int
    stop: int
    members: list[str]


class RemoteZip:
    def __init__(self, client: Client, url: str) -> None:
        self._client, self._url = client, url
        self._file = _RemoteFile(client, url)
        self.archive = zipfile.ZipFile(self._file)

    def read_each(self, members: Iterable[str], receive: Callable[[str, bytes], None], label: str) -> None:
        reading = threading.Lock()

        def deliver(run: _Run) -> None:
            content = self._client.read(self._url, range(run.start, run.stop))
            with reading:
                self._file.hold(run.start, content)
                for member in run.members:
                    receive(member, self.archive.read(member))

        self._client.each(deliver, self._runs(set(members)), label)

    def read(self, member: str) -> bytes:
        [run] = self._runs({member})
        self._file.hold(run.start, self._client.read(self._url, range(run.start, run.stop)))
        return self.archive.read(member)

    def _runs(self, wanted: set[str]) -> list[_Run]:
        entries = sorted(self.archive.infolist(), key=lambda entry: entry.header_offset)
        stops = [*(entry.header_offset for entry in entries[1:]), self.archive.start_dir]
        runs: list[_Run] = []
        for entry, stop in zip(entries, stops, strict=True):
            if entry.filename not in wanted:
                continue
            if not runs or entry.header_offset - runs[-1].stop > GAP_BYTES or stop - runs[-1].start > RUN_BYTES:
                runs.append(_Run(entry.header_offset, stop, []))
            runs[-1].stop = stop
            runs[-1].members.append(entry.filename)
        return runs


class _RemoteFile(io.RawIOBase):
    """What zipfile reads from: the piece that is being held, or else the server."""

    def __init__(self, client: Client, url: str) -> None:
        self._client, self._url = client, url
        self._size, self._position = client.size(url), 0
        self.hold(0, b"")

    def hold(self, start: int, content: bytes) -> None:
        self._held_from, self._held = start, content

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = max(offset + (0, self._position, self._size)[whence], 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        start, stop = self._position, min(self._position + len(buffer), self._size)
        if start >= stop:
            return 0
        if start < self._held_from or stop > self._held_from + len(self._held):
            self.hold(start, self._client.read(self._url, range(start, stop)))
        content = self._held[start - self._held_from : stop - self._held_from]
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)
