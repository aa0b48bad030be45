"""The public data sets, as config/datasets.yaml describes them."""

import difflib
import hashlib
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from vitalflow.errors import InputError
from vitalflow.files import StrPath
from vitalflow.pipeline.config import read_yaml, schema_problems
from vitalflow.resources import PROJECT

SUMS = "SHA256SUMS.txt"
# The values of the setting `records`.
STANDARD = "standard"
ALL = "all"
_SEE_OURS = "An address is written `- files: URL`; config/datasets.yaml explains every key"
_LIKENESS_OF_A_MISSPELLING = 0.75  # difflib's ratio. A name less like any of ours is a new set.
_SUMS_LINE = r"^([0-9a-fA-F]{64}) [ *]?(.+?)\r?$"  # as sha256sum writes it, with * for binary mode


@dataclass(frozen=True)
class Address:
    """One place that serves a data set, in one of three forms."""

    files: str | None = None  # a base address that serves each file
    parts: str | None = None  # a large zip, of which only the needed members are fetched
    archives: dict[str, str | None] = field(default_factory=dict)  # whole zips, each with its checksum if it has one
    only: str | None = None  # STANDARD or ALL, where the address suits only that run

    @property
    def url(self) -> str:
        """The address by which messages name it. Of several zips, that is the first's."""
        return self.files or self.parts or next(iter(self.archives))


class _UsableFile(NamedTuple):
    name: str  # the same in every copy
    path: str  # in this copy


@dataclass(frozen=True)
class Source:
    """One data set's entry in config/datasets.yaml, which explains the fields at length.

    A file's *path* is where it lies in some copy of the set. Its *name* is the tail of that path which matches `files`,
    and is the same in every copy. A method's argument `records` is the run's setting, STANDARD or ALL. The standard
    run takes the records that our release took.
    """

    name: str
    title: str
    version: str
    licence: str
    credit: str
    home: str
    files: str  # a regular expression for the files that the studies can use
    folder: str = ""  # what the publisher calls its zip or folder
    url: str | None = None  # a mirror, which replaces the addresses
    prefix: str = ""  # between a base address and a file's name
    required: list[str] = field(default_factory=list)  # files, or folders/, without which a copy is refused
    sha256: dict[str, str] = field(default_factory=dict)  # published sums, by the file's name
    addresses: list[dict[str, Any]] = field(default_factory=list)  # the fields of each Address
    names: list[str] = field(default_factory=list)  # what else a local copy may be called, with wildcards
    within: list[str] = field(default_factory=list)  # where a copy repeats its records: the folders to prefer
    standard: str | None = None  # a regular expression for the files of the standard run
    records: str | None = None  # or a file that lists them
    optional: bool = False
    needed_by: list[str] = field(default_factory=list)  # targets of the workflow
    contents: dict[str, str] = field(default_factory=dict)  # our digest of the files that match each pattern
    count: dict[str, int] = field(default_factory=dict)  # files in a whole copy, by the setting `records`
    megabytes: dict[str, float] = field(default_factory=dict)  # to download, likewise
    beside: list[str] = field(default_factory=list)  # files that the publisher keeps outside its zip

    @classmethod
    def from_entry(cls, name: str, entry: dict[str, Any]) -> "Source":
        return cls(name=name, **entry)

    def needed_name(self, path: str) -> str | None:
        """Return the tail of `path` that names a file which the studies can use, or None."""
        for name in self.beside:
            if f"/{path}".endswith((f"/{name}", f"/{self.name}-{name}")):
                return name
        match = re.search(rf"(?:^|/)({self.files})$", path)
        return match[1] if match else None

    def takes(self, name: str, records: str) -> bool:
        """Tell whether a run with this `records` setting takes the usable file `name`."""
        if records == ALL or name in self.required:
            return True
        if self.standard and not re.fullmatch(self.standard, name):
            return False
        if not self.records:
            return True
        return name in self.listed or PurePosixPath(name).stem in self.listed

    def choose(self, paths: Iterable[str], records: str) -> dict[str, str]:
        """Map the name of each file that the run takes to the one of a copy's paths to read it from."""
        usable = self._in_preferred_folder(self._usable(paths))
        # Some releases keep older files of a name in a subfolder. The shallowest path comes last, and so wins.
        shallowest_first = sorted(usable, key=lambda file: file.path.count("/"))
        return {file.name: file.path for file in reversed(shallowest_first) if self.takes(file.name, records)}

    def _usable(self, paths: Iterable[str]) -> list[_UsableFile]:
        usable = []
        for path in paths:
            name = self.needed_name(path)
            if name and "__MACOSX" not in path:  # where macOS zips a stub for each file
                usable.append(_UsableFile(name, path))
        return usable

    def _in_preferred_folder(self, files: list[_UsableFile]) -> list[_UsableFile]:
        """Keep the files of the first folder in `within` that has any, with those beside the zip; or else all."""
        for folder in self.within:
            inside = [file for file in files if PurePosixPath(file.path).parent.name == folder]
            if inside:
                return inside + [file for file in files if file.name in self.beside]
        return files

    def lacking(self, names: Iterable[str]) -> list[str]:
        """List what a copy with these files lacks to be usable at all."""
        files = set(names)
        if not files:
            return list(self.required) or ["the records"]
        folders = {f"{PurePosixPath(name).parent}/" for name in files}
        return [name for name in self.required if name not in files and name not in folders]

    @property
    def listed(self) -> dict[str, str | None]:
        """The standard run's records, each with our checksum if the publisher gives none."""
        return _read_record_list(PROJECT / "config" / self.records) if self.records else {}

    @property
    def has_subset(self) -> bool:
        """True if the standard run takes only some of the set's records."""
        return bool(self.standard or self.records)

    def selection(self, records: str) -> str:
        """Return a digest of the rules that choose the run's files, which is equal wherever the same are taken."""
        takes_subset = records == STANDARD and self.has_subset
        subset = (self.standard, sorted(self.listed)) if takes_subset else ()
        rules = (self.version, self.files, self.within, subset, *self.beside)
        return hashlib.sha256(repr(rules).encode()).hexdigest()[:16]

    def addresses_for(self, records: str) -> list[Address]:
        """List the addresses that suit the run, in the order to try them."""
        if self.url:
            return [Address(files=self.url)]
        addresses = [Address(**entry) for entry in self.addresses]
        return [address for address in addresses if address.only in (None, records)]

    def absent(self, files: int, records: str) -> int:
        """Return how many files a copy with this many lacks."""
        whole_count = self.count.get(records, self.count.get(STANDARD, 0))
        return max(whole_count - files, 0)

    def download_bytes(self, records: str) -> int:
        """Estimate the size of the run's download. It is 0 if that is unknown."""
        megabytes = self.megabytes.get(records, self.megabytes.get(STANDARD, 0))
        return round(1e6 * megabytes)


def load_catalog(replacement: StrPath | None = None) -> dict[str, Source]:
    """Read every data set's entry. Each entry of the user's file `replacement` stands in for ours of that name."""
    entries = read_yaml(PROJECT / "config/datasets.yaml")
    if replacement:
        entries |= _read_users_entries(replacement, our_names=list(entries))
    return {name: Source.from_entry(name, entry) for name, entry in entries.items()}


def _read_users_entries(path: StrPath, our_names: list[str]) -> dict[str, dict[str, Any]]:
    entries = read_yaml(path)
    problems = schema_problems(entries, read_yaml(PROJECT / "workflow/schemas/datasets.yaml"))
    if problems:
        raise InputError(f"{path} is not a valid list of data sets: {'; '.join(problems)}. {_SEE_OURS}")
    for name in entries.keys() - our_names:
        alike = difflib.get_close_matches(name, our_names, n=1, cutoff=_LIKENESS_OF_A_MISSPELLING)
        if alike:
            raise InputError(f"{path} names an unknown data set {name!r}: did you mean {alike[0]!r}?")
    return {name: _with_record_list_in(Path(path).parent, entry) for name, entry in entries.items()}


def _with_record_list_in(folder: Path, entry: dict[str, Any]) -> dict[str, Any]:
    """Point an entry at its list of records in the user's folder. If none is there, it means one of ours."""
    record_list = folder / (entry.get("records") or "")
    if not record_list.is_file():
        return entry
    return entry | {"records": str(record_list.resolve())}


@cache
def _read_record_list(path: Path) -> dict[str, str | None]:
    """Read lines of a record's name and perhaps its checksum. A # begins a comment."""
    try:
        text = path.read_text(encoding="utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot read the list of records {path} ({error})") from error
    checksums = {}
    for line in text.splitlines():
        words = line.partition("#")[0].split()
        if words:
            checksums[words[0]] = words[1] if len(words) > 1 else None
    return checksums


def parse_sums(text: str) -> dict[str, str]:
    """Map each file name of a SHA256SUMS.txt to its digest."""
    return {name: digest.lower() for digest, name in re.findall(_SUMS_LINE, text, re.MULTILINE)}
