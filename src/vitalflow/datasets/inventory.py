"""Which data sets are at hand, which will be downloaded, and which the user must get."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from vitalflow.datasets.catalog import Source
from vitalflow.datasets.download import local_copy_advice
from vitalflow.datasets.fetch import covers, earlier_provenances
from vitalflow.datasets.local_copy import chosen_files, copy_signature, find_local_copies, opened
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
        return [source.selection(self.records), source.title, source.licence, source.credit]

    def copy_signature(self, name: str) -> str | None:
        """Changes when DATA holds another copy than was read before, but not when DATA moves or is left out."""
        source = self.catalog[name]
        if locations := self.local_copies(name):
            try:
                return copy_signature(source, locations)
            except InputError:
                return "unreadable"  # `holding` names the cause
        return next((before.get("copy") for before in earlier_provenances(source, self.archive(name), DOWNLOADS)), None)

    def holding(self, name: str) -> Holding:
        source = self.catalog[name]
        state, note = self._state(source)
        size = source.download_bytes(self.records)
        return Holding(name, state, source.optional, size, source.licence, source.needed_by, source.title, note)

    def _state(self, source: Source) -> tuple[str, str]:
        if locations := self.local_copies(source.name):
            where = " with ".join(map(str, locations))
            try:
                with opened(locations) as members:
                    chosen_files(source, members, self.records, where)
            except InputError as error:
                return MANUAL, f"{error}. Replace it" + ", or remove it to have it downloaded" * (not source.optional)
            return PRESENT, where
        earlier = earlier_provenances(source, self.archive(source.name), DOWNLOADS)
        if any(covers(source, provenance, self.records) for provenance in earlier):
            return PRESENT, "kept from an earlier run"
        if addresses := source.addresses_for(self.records):
            return DOWNLOAD, addresses[0].url
        return MANUAL, local_copy_advice(source)

    def blocks_the_run(self, holding: Holding) -> bool:
        """An optional set may be absent, but a copy of it that was given must be readable."""
        return holding.state == MANUAL and (not holding.optional or bool(self.local_copies(holding.name)))


def readable_size(size: int) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 1):.0f} MB" if size else "unknown size"


def what_is_lacking(holdings: Sequence[Holding]) -> list[str]:
    """Lines that name every set which is not at hand, and the total to download."""
    downloads = [holding for holding in holdings if holding.state == DOWNLOAD]
    total = readable_size(sum(holding.bytes for holding in downloads))
    sizes = ", ".join(f"{holding.name} ({readable_size(holding.bytes)})" for holding in downloads)
    lines = [f"To download, about {total} in all: {sizes}." if downloads else "Nothing to download."]
    for holding in holdings:
        if holding.state == MANUAL:
            need = "is optional and not at hand" if holding.optional else "is needed and not at hand"
            lines.append(f"{holding.name} {need}. {holding.note}.")
    return lines
