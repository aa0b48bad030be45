"""Download the needed files of a data set from the first of its addresses that delivers them."""

import hashlib
import logging
import zipfile
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from urllib.parse import quote, urlsplit

from vitalflow.datasets.archive import is_safe_name
from vitalflow.datasets.catalog import ALL, STANDARD, SUMS, Address, Source, parse_sums
from vitalflow.datasets.checksums import contents_digest, matches
from vitalflow.datasets.local_copy import ZIP_FAULTS, enclosed_sums, opened
from vitalflow.datasets.remote_zip import RemoteZip
from vitalflow.datasets.transfer import (
    CONNECTIONS,
    TIMEOUT_S,
    WRONG_SUM,
    AddressFailed,
    BadFile,
    Client,
    refuse_web_page,
)
from vitalflow.errors import InputError
from vitalflow.files import sha256, write_text

__all__ = ["CONNECTIONS", "TIMEOUT_S", "download", "local_copy_advice"]
log = logging.getLogger(__name__)
FEW_FILES = 200  # no whole archive is fetched for fewer, while another address serves them one by one
ARCHIVE_ATTEMPTS = 2


def download(source: Source, folder: Path, attempts: int = 5, pause_s: float = 1.0, records: str = ALL) -> str:
    """Bring `folder` to a verified copy, and return the address that completed it.

    Files that are already whole are not fetched again, whichever address they came from.
    """
    waiting, causes = source.addresses_for(records), []
    delivery = _Delivery(source, folder, records)
    while waiting:
        address = waiting.pop(0)
        log.info("%s: downloading from %s", source.name, address.url)
        try:
            delivery.take_from(address, Client(attempts, pause_s, has_fallback=bool(waiting)))
            return address.url
        except AddressFailed as error:
            log.warning("%s: %s", source.name, error)
            causes.append(str(error))
        if 0 < len(delivery.missing()) <= min(FEW_FILES, len(delivery.whole)):
            waiting.sort(key=lambda address: bool(address.archives))
    raise InputError(
        f"cannot download {source.title}: {'; '.join(causes) or 'it has no address'}. "
        f"What has arrived is kept for the next try. {local_copy_advice(source)}"
    )


@dataclass
class _Delivery:
    source: Source
    folder: Path
    records: str
    wanted: dict[str, str | None] = field(default_factory=dict)  # each file's checksum, if it has one
    whole: set[str] = field(default_factory=set)

    def take_from(self, address: Address, client: Client) -> None:
        if address.files:
            self._take_files(address.files.rstrip("/"), client)
        elif address.parts:
            self._take_parts(address.parts, client)
        else:
            self._take_archives(address.archives, client)
        if missing := self.missing():
            raise BadFile(f"{missing[0]} from {address.url} {WRONG_SUM}")
        sums = {name: sha256(self.folder / name) for name in sorted(self.wanted)}
        for pattern, digest in self.source.contents.items():
            if contents_digest({name: own for name, own in sums.items() if fnmatchcase(name, pattern)}) != digest:
                raise AddressFailed(f"the files from {address.url} are not those of version {self.source.version}")
        write_text(self.folder / SUMS, "".join(f"{digest} {name}\n" for name, digest in sums.items()))

    def missing(self) -> list[str]:
        return sorted(self.wanted.keys() - self.whole)

    def _take_files(self, base: str, client: Client) -> None:
        if self.records == STANDARD and any(self.source.listed.values()):
            self._expect(dict(self.source.listed), base)
        else:
            listing = client.read(f"{base}/{SUMS}")
            refuse_web_page(f"{base}/{SUMS}", listing)
            served = parse_sums(listing.decode(errors="replace"))
            paths = self.source.choose(served, self.records)
            self._expect(
                {name: served[path] for name, path in paths.items() if path == self.source.prefix + name}, base
            )

        def save(name: str) -> None:
            url = f"{base}/{quote(self.source.prefix + name)}"
            client.save(url, self.folder / name, lambda part: self._is_right(name, part))
            self.whole.add(name)

        client.each(save, self.missing(), f"downloading {self.source.name}")

    def _take_parts(self, url: str, client: Client) -> None:
        try:
            remote = RemoteZip(client, url)
            members = remote.archive.namelist()
            lists = sorted((member for member in members if member.rpartition("/")[2] == SUMS), key=len)
            served = parse_sums(remote.read(lists[0]).decode(errors="replace")) if lists else {}
            sums = {name: served[path] for name, path in self.source.choose(served, ALL).items()}
            paths = self.source.choose(members, self.records)
            self._expect({name: sums.get(name) for name in paths}, url)
            names = {paths[name]: name for name in self.missing()}
            label = f"downloading {self.source.name} in parts"
            remote.read_each(names, lambda member, content: self._keep(names[member], content), label)
        except ZIP_FAULTS as error:
            raise AddressFailed(f"{url} is a damaged zip ({error})") from error

    def _take_archives(self, archives: dict[str, str | None], client: Client) -> None:
        saved = [self._save_archive(url, checksum, client) for url, checksum in archives.items()]
        where = " and ".join(archives)
        try:
            with opened(saved) as members:
                sums = enclosed_sums(self.source, members)
                paths = self.source.choose(members, self.records)
                self._expect({name: sums.get(name) or self.source.listed.get(name) for name in paths}, where)
                for name in self.missing():
                    self._keep(name, members[paths[name]].read())
        except InputError as error:
            self._discard(saved)
            raise AddressFailed(f"{where} could not be unpacked ({error})") from error
        self._discard(saved)

    def _save_archive(self, url: str, checksum: str | None, client: Client) -> Path:
        def is_right(path: Path) -> bool:
            return matches(path, checksum) if checksum else zipfile.is_zipfile(path)

        # A folder for each address, because two publishers' zips of one name must not be joined on resuming.
        own_folder = self.folder / ".archives" / hashlib.sha256(url.encode()).hexdigest()[:12]
        path = own_folder / f"{Path(urlsplit(url).path).stem}.zip"
        if not (path.is_file() and is_right(path)):
            client.save(url, path, is_right, ARCHIVE_ATTEMPTS, WRONG_SUM if checksum else "is not a whole zip")
        return path

    @staticmethod
    def _discard(archives: list[Path]) -> None:
        for path in archives:
            path.unlink()

    def _expect(self, sums: dict[str, str | None], where: str) -> None:
        """Note what an address offers, and which of that is here already."""
        sums = {name: checksum for name, checksum in sums.items() if is_safe_name(name)}
        unlisted = [name for name, ours in self.source.listed.items() if ours and name not in sums]
        if missing := self.source.lacking(sums) + unlisted:
            raise AddressFailed(f"{where} lacks {', '.join(missing[:3])}")
        for name, digest in self.source.sha256.items():
            if sums.get(name) != digest:
                raise AddressFailed(f"the checksum of {name} at {where} is not that of version {self.source.version}")
        self.wanted = sums
        here = (name for name, checksum in sums.items() if checksum and (self.folder / name).is_file())
        self.whole = {name for name in here if self._is_right(name, self.folder / name)}

    def _is_right(self, name: str, content: bytes | Path) -> bool:
        checksum = self.wanted[name]
        return checksum is None or matches(content, checksum)

    def _keep(self, name: str, content: bytes) -> None:
        if self._is_right(name, content):
            (self.folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / name).write_bytes(content)  # if this is cut short, the next try sees it by its checksum
            self.whole.add(name)


def local_copy_advice(source: Source) -> str:
    return (
        f"To use a local copy, get it from {source.home}, put it in a folder as it comes or as {source.name}.zip, "
        "and run `make reproduce DATA=that/folder` (or `vitalflow run --real --data that/folder`)"
    )
