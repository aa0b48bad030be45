"""A digest that a rule can take as a param, so that it reruns when files that are not its inputs change."""

import hashlib
from collections.abc import Iterable
from pathlib import Path


def files_digest(paths: Iterable[Path]) -> str:
    """Return a short digest of the files' contents, whatever the order in which they are given."""
    contents = b"".join(path.read_bytes() for path in sorted(paths))
    return hashlib.sha256(contents).hexdigest()[:16]
