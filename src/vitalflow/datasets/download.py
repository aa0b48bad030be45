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
from vitalflow.datasets.local_copy import ZIP_FAULTS, _is_table, enclosed_sums, opened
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
_NAMED_AT_MOST = 3  # of the files that an address lacks


def download(source: Source, folder: Path, attempts: int = 5, pause_s: float = 1.0, records: str = ALL) -> str:
    """Bring `folder` to a verified copy, and return the address that completed it.

    Files that are already whole are not fetched again, whichever address they came from.
    """
    untried = source.addresses_for(records)
    delivery = _Delivery(source, folder, records)
    causes = []
    while untried:
        address = untried.pop(0)
        log.info("%s: downloading from %s", source.name, address.url)
        try:
            delivery.take_from(address, Client(attempts, pause_s, has_fallback=bool(untried)))
            return address.url
        except AddressFailed as error:
            log.warning("%s: %s", source.name, error)
            causes.append(str(error))
        if delivery.lacks_only_a_few():
            untried.sort(key=lambda address: bool(address.archives))  # whole archives last
    raise InputError(
        f"cannot download {source.title}: {'; '.join(causes) or 'it has no address'}. "
        f"What has arrived is kept for the next try. {local_copy_advice(source)}"
    )


@dataclass
class _Delivery:
    """One set's files as they gather in a folder, from one address after another.

    A file's *name* is ours, and says where it goes in the folder. Its *path* is where an address keeps it.
    """

    source: Source
    folder: Path
    records: str  # STANDARD or ALL
    wanted: dict[str, str | None] = field(default_factory=dict)  # each file's checksum, if it has one
    whole: set[str] = field(default_factory=set)  # the wanted files that are here, and right

    def take_from(self, address: Address, client: Client) -> None:
        """Fetch what is missing and write the folder's list of checksums, or raise AddressFailed."""
        if address.files:
            self._take_files(address.files.rstrip("/"), client)
        elif address.parts:
            self._take_parts(address.parts, client)
        else:
            self._take_archives(address.archives, client)
        if missing := self.missing():
            raise BadFile(f"{missing[0]} from {address.url} {WRONG_SUM}")
        sums = {name: sha256(self.folder / name) for name in sorted(self.wanted)}
        self._check_contents(sums, address.url)
        write_text(self.folder / SUMS, "".join(f"{digest} {name}\n" for name, digest in sums.items()))

    def missing(self) -> list[str]:
        return sorted(self.wanted.keys() - self.whole)

    def lacks_only_a_few(self) -> bool:
        """Tell whether the missing files are few, and no more than have arrived."""
        return 0 < len(self.missing()) <= min(FEW_FILES, len(self.whole))

    def _check_contents(self, sums: dict[str, str], where: str) -> None:
        """Check the files against our digests of them, which stand in where a zip has no published checksum.

        `sums` holds each file's SHA-256 by name, and `where` names the address in an error.
        """
        for pattern, expected in self.source.contents.items():
            matching = {name: digest for name, digest in sums.items() if fnmatchcase(name, pattern)}
            if contents_digest(matching) != expected:
                raise AddressFailed(f"the files from {where} are not those of version {self.source.version}")

    def _take_files(self, base: str, client: Client) -> None:
        """Fetch the missing files one by one."""
        self._expect(self._checksums_of_files_at(base, client), base)

        def save(name: str) -> None:
            url = f"{base}/{quote(self.source.prefix + name)}"
            client.save(url, self.folder / name, lambda part: self._is_right(name, part))
            self.whole.add(name)

        client.each(save, self.missing(), f"downloading {self.source.name}")

    def _checksums_of_files_at(self, base: str, client: Client) -> dict[str, str | None]:
        """Map the run's files to checksums: ours if we list any, or else those of the server's list."""
        if self.records == STANDARD and any(self.source.listed.values()):
            return dict(self.source.listed)
        listing_url = f"{base}/{SUMS}"
        listing = client.read(listing_url)
        refuse_web_page(listing_url, listing)
        sums_by_path = parse_sums(listing.decode(errors="replace"))
        paths = self.source.choose(sums_by_path, self.records)
        return {name: sums_by_path[path] for name, path in paths.items() if path == self.source.prefix + name}

    def _take_parts(self, url: str, client: Client) -> None:
        """Fetch the missing files out of a zip that stays on the server."""
        try:
            remote = RemoteZip(client, url)
            sums = self._checksums_inside(remote)
            paths = self.source.choose(remote.archive.namelist(), self.records)
            self._expect({name: sums.get(name) for name in paths}, url)
            names_by_path = {paths[name]: name for name in self.missing()}

            def keep(path: str, content: bytes) -> None:
                self._keep_if_right(names_by_path[path], content)

            remote.read_each(names_by_path, keep, f"downloading {self.source.name} in parts")
        except ZIP_FAULTS as error:
            raise AddressFailed(f"{url} is a damaged zip ({error})") from error

    def _checksums_inside(self, remote: RemoteZip) -> dict[str, str]:
        """Map files' names to the checksums of the zip's topmost list, if it has one."""
        listings = [path for path in remote.archive.namelist() if path.rpartition("/")[2] == SUMS]
        if not listings:
            return {}
        listing = remote.read(min(listings, key=len))
        sums_by_path = parse_sums(listing.decode(errors="replace"))
        return {name: sums_by_path[path] for name, path in self.source.choose(sums_by_path, ALL).items()}

    def _take_archives(self, archives: dict[str, str | None], client: Client) -> None:
        """Fetch whole zips, take the missing files out, and delete the zips."""
        saved = [self._save_archive(url, checksum, client) for url, checksum in archives.items()]
        where = " and ".join(archives)
        try:
            self._unpack(saved, where)
        except InputError as error:
            _delete(saved)
            raise AddressFailed(f"{where} could not be unpacked ({error})") from error
        _delete(saved)

    def _save_archive(self, url: str, checksum: str | None, client: Client) -> Path:
        def is_right(path: Path) -> bool:
            return matches(path, checksum) if checksum else zipfile.is_zipfile(path)

        # A folder for each address, because two publishers' zips of one name must not be joined on resuming.
        address_folder = self.folder / ".archives" / hashlib.sha256(url.encode()).hexdigest()[:12]
        served = Path(urlsplit(url).path)
        target = address_folder / (served.name if _is_table(served.name) else f"{served.stem}.zip")
        if not (target.is_file() and is_right(target)):
            fault = WRONG_SUM if checksum else "is not a whole zip"
            client.save(url, target, is_right, ARCHIVE_ATTEMPTS, fault)
        return target

    def _unpack(self, archives: list[Path], where: str) -> None:
        with opened(archives) as members:
            enclosed = enclosed_sums(self.source, members)
            paths = self.source.choose(members, self.records)
            self._expect({name: enclosed.get(name) or self.source.listed.get(name) for name in paths}, where)
            for name in self.missing():
                self._keep_if_right(name, members[paths[name]].read())

    def _expect(self, offered: dict[str, str | None], where: str) -> None:
        """Note the files and checksums that an address offers, and which of those files are here already."""
        offered = {name: checksum for name, checksum in offered.items() if is_safe_name(name)}
        self._check_offer(offered, where)
        self.wanted = offered
        # A file without a checksum may have been cut short, so it is fetched again.
        checkable = [name for name, checksum in offered.items() if checksum and (self.folder / name).is_file()]
        self.whole = {name for name in checkable if self._is_right(name, self.folder / name)}

    def _check_offer(self, offered: dict[str, str | None], where: str) -> None:
        """Refuse an address that lacks files which the run must have, or that serves another version."""
        with_our_checksum = [name for name, checksum in self.source.listed.items() if checksum]
        lacking = self.source.lacking(offered) + [name for name in with_our_checksum if name not in offered]
        if lacking:
            raise AddressFailed(f"{where} lacks {', '.join(lacking[:_NAMED_AT_MOST])}")
        for name, published in self.source.sha256.items():
            if offered.get(name) != published:
                raise AddressFailed(f"the checksum of {name} at {where} is not that of version {self.source.version}")

    def _is_right(self, name: str, content: bytes | Path) -> bool:
        checksum = self.wanted[name]
        return checksum is None or matches(content, checksum)

    def _keep_if_right(self, name: str, content: bytes) -> None:
        if not self._is_right(name, content):
            return
        target = self.folder / name
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(content)  # if this is cut short, the next try sees it by its checksum
        self.whole.add(name)


def _delete(paths: list[Path]) -> None:
    for path in paths:
        path.unlink()


def local_copy_advice(source: Source) -> str:
    """Tell the user how to supply the set without a download."""
    return (
        f"To use a local copy, get it from {source.home}, put it in a folder as it comes or as {source.name}.zip, "
        "and run `make reproduce DATA=that/folder` (or `vitalflow run --real --data that/folder`)"
    )
