"""Which data sets are at hand, which will be downloaded, and which the user must get."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from vitalflow.datasets.archive import Provenance
from vitalflow.datasets.catalog import ALL, Source
from vitalflow.datasets.checksums import matches
from vitalflow.datasets.download import local_copy_advice
from vitalflow.datasets.fetch import covers, earlier_provenances
from vitalflow.datasets.local_copy import chosen_files, copy_signature, enclosed_sums, find_local_copies, opened
from vitalflow.errors import InputError
from vitalflow.files import StrPath

PRESENT = "present"
DOWNLOAD = "download"
MANUAL = "manual"
DOWNLOADS = "downloads"


@dataclass(frozen=True)
class Holding:
    name: str
    state: str
    optional: bool
    bytes: int  # of its download, roughly
    licence: str
    needed_by: list[str]
    title: str
    absent_files: int  # that a present copy lacks
    note: str  # where it lies or comes from, or what to do


@dataclass(frozen=True)
class Inventory:
    catalog: dict[str, Source]
    data_dir: StrPath | None
    records: str
    sources: str = "data/sources"

    def archive(self, name: str) -> str:
        return f"{self.sources}/{name}/{name}.zip"

    def local_copies(self, name: str) -> list[Path]:
        return find_local_copies(self.catalog[name], self.data_dir)

    def content_key(self, name: str) -> list[str]:
        """What the set's archive holds and says of itself, wherever it comes from."""
        source = self.catalog[name]
        return [source.selection(self.records), source.title, source.licence, source.credit, source.home]

    def copy_signature(self, name: str) -> str | None:
        """Changes when DATA holds another copy than was read before, but not when DATA moves or is left out."""
        source, locations = self.catalog[name], self.local_copies(name)
        before = next(iter(earlier_provenances(source, self.archive(name), DOWNLOADS)), Provenance())
        read_before = before.get("copy")
        if not locations:
            return read_before
        try:
            signature = copy_signature(source, locations)
            if not (read_before and read_before.startswith(signature)):
                return signature
            return read_before + "+" * _has_been_mended(source, locations, before.get("damaged", []))
        except InputError:
            return "unreadable"  # `holding` names the cause

    def holding(self, name: str) -> Holding:
        source = self.catalog[name]
        state, note, files = self._state(source)
        return Holding(
            name=name,
            state=state,
            optional=source.optional,
            bytes=source.download_bytes(self.records),
            licence=source.licence,
            needed_by=source.needed_by,
            title=source.title,
            absent_files=source.absent(files, self.records) if state == PRESENT else 0,
            note=note,
        )

    def _state(self, source: Source) -> tuple[str, str, int]:
        """With a note, and the number of files at hand."""
        if locations := self.local_copies(source.name):
            where = " with ".join(map(str, locations))
            try:
                with opened(locations) as members:
                    return PRESENT, where, len(chosen_files(source, members, self.records, where))
            except InputError as error:
                remedy = "Mend it" + ", or remove it to have it downloaded" * (not source.optional)
                return MANUAL, f"{error}. {remedy}", 0
        for earlier in earlier_provenances(source, self.archive(source.name), DOWNLOADS):
            if covers(source, earlier, self.records):
                return PRESENT, f"kept from an earlier run in {self.sources}/{source.name}", earlier["files"]
        if addresses := source.addresses_for(self.records):
            return DOWNLOAD, addresses[0].url, 0
        return MANUAL, local_copy_advice(source), 0

    def blocks_the_run(self, holding: Holding) -> bool:
        """An optional set may be absent, but a copy of it that was given must be readable."""
        return holding.state == MANUAL and (not holding.optional or bool(self.local_copies(holding.name)))


def _has_been_mended(source: Source, locations: Sequence[Path], damaged: list[str]) -> bool:
    """A mended file may have the size of the damaged one."""
    if not damaged:
        return False
    with opened(locations) as members:
        paths, sums = source.choose(members, ALL), enclosed_sums(source, members)
        return any(
            matches(members[paths[name]].read(), sums[name]) for name in paths.keys() & sums.keys() & set(damaged)
        )


def readable_size(size: int) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 1):.0f} MB" if size else "unknown size"


def what_is_lacking(holdings: Sequence[Holding]) -> list[str]:
    """Lines that name every set which is not at hand, and the total to download."""
    downloads = [holding for holding in holdings if holding.state == DOWNLOAD]
    total = readable_size(sum(holding.bytes for holding in downloads))
    sizes = ", ".join(f"{holding.name} ({readable_size(holding.bytes)})" for holding in downloads)
    lines = [f"To download, about {total} in all: {sizes}."] if downloads else []
    for holding in holdings:
        if holding.state == MANUAL:
            need = "is optional and not at hand" if holding.optional else "is needed and not at hand"
            lines.append(f"{holding.name} {need}. {holding.note}.")
        elif holding.absent_files:
            lines.append(
                f"{holding.name} lacks {holding.absent_files:,} of its files ({holding.note}); the rest is used."
            )
    return lines or ["Nothing to download."]
