"""The public data sets, as config/datasets.yaml describes them."""

import re
from dataclasses import dataclass, field
from typing import Any

SUMS = "SHA256SUMS.txt"


@dataclass(frozen=True)
class Source:
    name: str
    title: str
    version: str
    licence: str
    credit: str
    home: str
    files: str  # regular expression for the needed files, relative to the release's top folder
    folder: str = ""  # the name of the publisher's own zip or folder
    url: str | None = None  # base address that serves SHA256SUMS.txt and each file
    prefix: str = ""  # where the data set lies below `url`
    required: list[str] = field(default_factory=list)
    sha256: dict[str, str] = field(default_factory=dict)  # published sums that the served list must agree with

    @classmethod
    def from_entry(cls, name: str, entry: dict[str, Any]) -> "Source":
        return cls(name=name, **entry)

    def needed_name(self, path: str) -> str | None:
        """The tail of `path` that names a needed file, or None."""
        match = re.search(rf"(?:^|/)({self.files})$", path)
        return match[1] if match else None


def parse_sums(text: str) -> dict[str, str]:
    """Map each file name of a SHA256SUMS.txt to its digest."""
    return {name: digest.lower() for digest, name in re.findall(r"^([0-9a-fA-F]{64}) [ *]?(.+?)\r?$", text, re.M)}
