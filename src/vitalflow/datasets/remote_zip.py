"""Read some members of a large zip on a server, in a few ranged requests."""

import io
import threading
import zipfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from vitalflow.datasets.transfer import Client

RUN_BYTES = 8 << 20  # the most that one request asks for, unless a single member is larger
GAP_BYTES = 64 << 10  # unwanted bytes that cost less than another request


@dataclass
class _Run:
    """Members that lie close together in the zip, and are fetched in one request for the bytes `start` to `stop`."""

    start: int
    stop: int
    members: list[str]

    def can_take(self, start: int, stop: int) -> bool:
        return start - self.stop <= GAP_BYTES and stop - self.start <= RUN_BYTES


class RemoteZip:
    """A zip on a server. Opening it fetches only its table of contents, which `archive` then offers."""

    def __init__(self, client: Client, url: str) -> None:
        self._client = client
        self._url = url
        self._file = _RemoteFile(client, url)
        self.archive = zipfile.ZipFile(self._file)

    def read_each(self, members: Iterable[str], receive: Callable[[str, bytes], None], label: str) -> None:
        """Fetch the members on several connections, and pass each one's name and content to `receive`."""
        unpacking = threading.Lock()  # the file holds one run at a time

        def deliver(run: _Run) -> None:
            content = self._fetch(run)
            with unpacking:
                self._file.hold(run.start, content)
                for member in run.members:
                    receive(member, self.archive.read(member))

        self._client.each(deliver, self._runs(set(members)), label)

    def read(self, member: str) -> bytes:
        [run] = self._runs({member})
        self._file.hold(run.start, self._fetch(run))
        return self.archive.read(member)

    def _fetch(self, run: _Run) -> bytes:
        return self._client.read(self._url, range(run.start, run.stop))

    def _runs(self, wanted: set[str]) -> list[_Run]:
        """Group the wanted members into requests."""
        entries = sorted(self.archive.infolist(), key=lambda entry: entry.header_offset)
        starts = [entry.header_offset for entry in entries]
        stops = [*starts[1:], self.archive.start_dir]  # the table of contents follows the last member
        runs: list[_Run] = []
        for entry, start, stop in zip(entries, starts, stops, strict=True):
            if entry.filename not in wanted:
                continue
            if runs and runs[-1].can_take(start, stop):
                runs[-1].stop = stop
                runs[-1].members.append(entry.filename)
            else:
                runs.append(_Run(start, stop, [entry.filename]))
        return runs


class _RemoteFile(io.RawIOBase):
    """What zipfile reads from: the piece that is being held, or else the server."""

    def __init__(self, client: Client, url: str) -> None:
        self._client = client
        self._url = url
        self._size = client.size(url)
        self._position = 0
        self._held_from = 0
        self._held = b""

    def hold(self, start: int, content: bytes) -> None:
        """Keep the file's bytes from `start` at hand, in place of those held before."""
        self._held_from = start
        self._held = content

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origins = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size}
        self._position = max(origins[whence] + offset, 0)
        return self._position

    def readinto(self, buffer: Any) -> int:
        start = self._position
        stop = min(start + len(buffer), self._size)
        if start >= stop:
            return 0
        is_held = self._held_from <= start and stop <= self._held_from + len(self._held)
        if not is_held:
            self.hold(start, self._client.read(self._url, range(start, stop)))
        content = self._held[start - self._held_from : stop - self._held_from]
        buffer[: len(content)] = content
        self._position += len(content)
        return len(content)
