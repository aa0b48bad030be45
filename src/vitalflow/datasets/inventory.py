"""Which data sets are at hand, which will be downloaded, and which the user must get."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from vitalflow.datasets.archive import Provenance
from vitalflow.datasets.catalog import ALL, Source
from vitalflow.datasets.checksums import matches
from vitalflow.datasets.download import local_copy_advice
from vitalflow.datasets.fetch import covers, earlier_provenances
from vitalflow.datasets.local_copy import chosen_files, copy_signature, enclosed_sums, find_local_copies, opened
from vitalflow.errors import InputError
from vitalflow.files import StrPath

# The states of a data set.
PRESENT = "present"  # in the user's folder, or from an earlier run
DOWNLOAD = "download"
MANUAL = "manual"  # the user must get it, or mend their copy

DOWNLOADS = "downloads"  # the folder of unfinished downloads, and of archives that were set aside
_MEGABYTE = 1e6
_GIGABYTE = 1e9


@dataclass(frozen=True)
class Holding:
    """How things stand with one data set: a row of `vitalflow data`."""

    name: str
    state: str  # PRESENT, DOWNLOAD or MANUAL
    optional: bool
    bytes: int  # of its download, roughly
    licence: str
    needed_by: list[str]
    title: str
    absent_files: int  # that a present copy lacks
    note: str  # where it lies or comes from, or what to do


class _Finding(NamedTuple):
    state: str
    note: str
    files_at_hand: int = 0


@dataclass(frozen=True)
class Inventory:
    """Looks for each data set in the user's folder, and among the archives of earlier runs."""

    catalog: dict[str, Source]
    data_dir: StrPath | None  # the user's folder of local copies, DATA
    records: str  # standard or all
    sources: str = "data/sources"  # the workflow's folder of archives

    def archive(self, name: str) -> str:
        """Return the path of the zip that the workflow makes of the set."""
        return f"{self.sources}/{name}/{name}.zip"

    def local_copies(self, name: str) -> list[Path]:
        return find_local_copies(self.catalog[name], self.data_dir)

    def content_key(self, name: str) -> list[str]:
        """Return the texts that decide what the set's archive holds, so that the workflow remakes it if one changes.

        Addresses are left out: the same files from another place need no new archive.
        """
        source = self.catalog[name]
        return [source.selection(self.records), source.title, source.licence, source.credit, source.home]

    def copy_signature(self, name: str) -> str | None:
        """Return a text that changes when DATA holds another copy than was read before, so that it is read anew.

        It stays the same when DATA moves or is left out. It is a digest of the files' names and sizes, with a + for
        each time that a damaged file was mended, since a mended file may have the size of the damaged one.
        """
        source = self.catalog[name]
        locations = self.local_copies(name)
        provenances = earlier_provenances(source, self.archive(name), DOWNLOADS)
        before = provenances[0] if provenances else Provenance()
        signature_before = before.get("copy")
        if not locations:
            return signature_before
        try:
            signature = copy_signature(source, locations)
            if not signature_before or not signature_before.startswith(signature):
                return signature
            if _has_been_mended(source, locations, before.get("damaged", [])):
                return signature_before + "+"
            return signature_before
        except InputError:
            return "unreadable"  # `holding` names the cause

    def holding(self, name: str) -> Holding:
        """Find out how things stand with a set."""
        source = self.catalog[name]
        found = self._look_for(source)
        return Holding(
            name=name,
            state=found.state,
            optional=source.optional,
            bytes=source.download_bytes(self.records),
            licence=source.licence,
            needed_by=source.needed_by,
            title=source.title,
            absent_files=source.absent(found.files_at_hand, self.records) if found.state == PRESENT else 0,
            note=found.note,
        )

    def _look_for(self, source: Source) -> _Finding:
        """Look in the order in which a run would: a local copy, an earlier archive, an address."""
        if locations := self.local_copies(source.name):
            return self._inspect_copy(source, locations)
        for earlier in earlier_provenances(source, self.archive(source.name), DOWNLOADS):
            if covers(source, earlier, self.records):
                return _Finding(PRESENT, f"kept from an earlier run in {self.sources}/{source.name}", earlier["files"])
        if addresses := source.addresses_for(self.records):
            return _Finding(DOWNLOAD, addresses[0].url)
        return _Finding(MANUAL, local_copy_advice(source))

    def _inspect_copy(self, source: Source, locations: list[Path]) -> _Finding:
        where = " with ".join(map(str, locations))
        try:
            with opened(locations) as members:
                files = chosen_files(source, members, self.records, where)
        except InputError as error:
            remedy = "Mend it" if source.optional else "Mend it, or remove it to have it downloaded"
            return _Finding(MANUAL, f"{error}. {remedy}")
        return _Finding(PRESENT, where, len(files))

    def blocks_the_run(self, holding: Holding) -> bool:
        """Tell whether the user must see to this set before the run can start."""
        if holding.state != MANUAL:
            return False
        # An optional set may be absent, but a copy of it that was given must be readable.
        return not holding.optional or bool(self.local_copies(holding.name))


def _has_been_mended(source: Source, locations: Sequence[Path], damaged: list[str]) -> bool:
    """Tell whether any of the files that were `damaged` now passes the copy's own checksum."""
    if not damaged:
        return False
    with opened(locations) as members:
        paths = source.choose(members, ALL)
        sums = enclosed_sums(source, members)
        checkable = [name for name in damaged if name in paths and name in sums]
        return any(matches(members[paths[name]].read(), sums[name]) for name in checkable)


def readable_size(size: int) -> str:
    """Write a number of bytes as MB or GB. A size of 0 is unknown."""
    if not size:
        return "unknown size"
    if size >= _GIGABYTE:
        return f"{size / _GIGABYTE:.1f} GB"
    return f"{max(size / _MEGABYTE, 1):.0f} MB"


def what_is_lacking(holdings: Sequence[Holding]) -> list[str]:
    """Return lines that name every set which is not at hand, and the total to download."""
    lines = []
    downloads = [holding for holding in holdings if holding.state == DOWNLOAD]
    if downloads:
        total = readable_size(sum(holding.bytes for holding in downloads))
        sizes = ", ".join(f"{holding.name} ({readable_size(holding.bytes)})" for holding in downloads)
        lines.append(f"To download, about {total} in all: {sizes}.")
    for holding in holdings:
        if holding.state == MANUAL:
            need = "optional" if holding.optional else "needed"
            lines.append(f"{holding.name} is {need} and not at hand. {holding.note}.")
        elif holding.absent_files:
            lines.append(
                f"{holding.name} lacks {holding.absent_files:,} of its files ({holding.note}); the rest is used."
            )
    return lines or ["Nothing to download."]
