"""The public data sets, as config/datasets.yaml describes them."""

import difflib
import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any

from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.pipeline.config import read_yaml, schema_problems
from vitalflow.resources import PROJECT

SUMS = "SHA256SUMS.txt"
# The values of the setting `records`.
STANDARD = "standard"
ALL = "all"
_SEE_OURS = "An address is written `- files: URL`; config/datasets.yaml explains every key"


@dataclass(frozen=True)
class Address:
    """One place that serves a data set, in one of three forms."""

    files: str | None = None  # a base address that serves each file
    parts: str | None = None  # a large zip, of which only the needed members are fetched
    archives: dict[str, str | None] = field(default_factory=dict)  # whole zips, each with its checksum if it has one
    only: str | None = None  # STANDARD or ALL, where the address suits only that run

    @property
    def url(self) -> str:
        return self.files or self.parts or next(iter(self.archives))


@dataclass(frozen=True)
class Source:
    """config/datasets.yaml explains the fields."""

    name: str
    title: str
    version: str
    licence: str
    credit: str
    home: str
    files: str
    folder: str = ""
    url: str | None = None
    prefix: str = ""
    required: list[str] = field(default_factory=list)
    sha256: dict[str, str] = field(default_factory=dict)
    addresses: list[dict[str, Any]] = field(default_factory=list)
    names: list[str] = field(default_factory=list)
    within: list[str] = field(default_factory=list)
    standard: str | None = None
    records: str | None = None
    optional: bool = False
    needed_by: list[str] = field(default_factory=list)
    contents: dict[str, str] = field(default_factory=dict)
    count: dict[str, int] = field(default_factory=dict)
    megabytes: dict[str, float] = field(default_factory=dict)

    @classmethod
    def from_entry(cls, name: str, entry: dict[str, Any]) -> "Source":
        return cls(name=name, **entry)

    def needed_name(self, path: str) -> str | None:
        """The tail of `path` that names a file which the studies can use, or None."""
        match = re.search(rf"(?:^|/)({self.files})$", path)
        return match[1] if match else None

    def takes(self, name: str, records: str) -> bool:
        """Whether a run with this `records` setting takes the usable file `name`."""
        if records == ALL or name in self.required:
            return True
        if self.standard and not re.fullmatch(self.standard, name):
            return False
        return not self.records or name in self.listed or PurePosixPath(name).stem in self.listed

    def choose(self, paths: Iterable[str], records: str) -> dict[str, str]:
        """Of a copy's paths, the one to read for each file that the run takes."""
        usable = [(name, path) for path in paths if "__MACOSX" not in path and (name := self.needed_name(path))]
        for folder in self.within:
            if inside := [(name, path) for name, path in usable if PurePosixPath(path).parent.name == folder]:
                usable = inside
                break
        usable.sort(key=lambda found: found[1].count("/"))  # some releases keep older files of a name in a subfolder
        return {name: path for name, path in reversed(usable) if self.takes(name, records)}

    def lacking(self, names: Iterable[str]) -> list[str]:
        """What a copy with these files lacks to be usable at all."""
        present = set(names)
        folders = {f"{PurePosixPath(name).parent}/" for name in present}
        missing = [name for name in self.required if name not in present | folders]
        return missing if present else missing or ["the records"]

    @property
    def listed(self) -> dict[str, str | None]:
        """The standard run's records, each with our checksum if the publisher gives none."""
        return _read_record_list(PROJECT / "config" / self.records) if self.records else {}

    @property
    def has_subset(self) -> bool:
        return bool(self.standard or self.records)

    def selection(self, records: str) -> str:
        """Equal wherever the same files are taken."""
        subset = (self.standard, sorted(self.listed)) if records == STANDARD and self.has_subset else ()
        return hashlib.sha256(repr((self.version, self.files, self.within, subset)).encode()).hexdigest()[:16]

    def addresses_for(self, records: str) -> list[Address]:
        if self.url:
            return [Address(files=self.url)]
        return [address for entry in self.addresses if (address := Address(**entry)).only in (None, records)]

    def absent(self, files: int, records: str) -> int:
        """How many files a copy with this many lacks."""
        return max(self.count.get(records, self.count.get(STANDARD, 0)) - files, 0)

    def download_bytes(self, records: str) -> int:
        return round(1e6 * self.megabytes.get(records, self.megabytes.get(STANDARD, 0)))


def load_catalog(replacement: StrPath | None = None) -> dict[str, Source]:
    """Every data set. Each entry of the file `replacement` stands in for ours of that name."""
    entries = read_yaml(PROJECT / "config/datasets.yaml")
    if replacement:
        own = read_yaml(replacement)
        if problems := schema_problems(own, read_yaml(PROJECT / "workflow/schemas/datasets.yaml")):
            raise InputError(f"{replacement} is not a valid list of data sets: {'; '.join(problems)}. {_SEE_OURS}")
        for name in own.keys() - entries.keys():
            if close := difflib.get_close_matches(name, entries, 1, 0.75):
                raise InputError(f"{replacement} names an unknown data set {name!r}: did you mean {close[0]!r}?")
        entries |= {name: _with_own_list(entry, Path(replacement).parent) for name, entry in own.items()}
    return {name: Source.from_entry(name, entry) for name, entry in entries.items()}


def _with_own_list(entry: dict[str, Any], folder: Path) -> dict[str, Any]:
    beside = folder / (entry.get("records") or "")
    return entry | {"records": str(beside.resolve())} if beside.is_file() else entry


@cache
def _read_record_list(path: Path) -> dict[str, str | None]:
    try:
        lines = [line.partition("#")[0].split() for line in path.read_text(encoding="utf-8-sig").splitlines()]
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot read the list of records {path} ({error})") from error
    return {words[0]: words[1] if len(words) > 1 else None for words in lines if words}


def parse_sums(text: str) -> dict[str, str]:
    """Map each file name of a SHA256SUMS.txt to its digest."""
    return {name: digest.lower() for digest, name in re.findall(r"^([0-9a-fA-F]{64}) [ *]?(.+?)\r?$", text, re.M)}
