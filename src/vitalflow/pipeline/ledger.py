"""Let Snakemake recognise results that something else, usually DVC, has put in place.

Snakemake judges a file by its modification time and by a record under .snakemake, and `dvc pull` or `dvc checkout`
brings back neither. So each folder of outputs carries a ledger, which DVC versions with it: every output's digest,
its inputs' digests and Snakemake's record. Before planning, outputs whose content matches their ledger get their
record back and are re-dated in the order in which they were made.
"""

import hashlib
import os
import time
from collections.abc import Iterator
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from vitalflow.errors import InputError
from vitalflow.files import read_json, sha256, write_json
from vitalflow.pipeline.snakemake_records import RECORDS, read_record, write_record

FORMAT_VERSION = 1
LEDGER = ".ledger.json"
SEEN = RECORDS.with_name("vitalflow-digests.json")
FOLDER_STAMP = ".snakemake_timestamp"  # where Snakemake keeps a folder's date


class Digests:
    """Digests of outputs, remembered by size and date so that large files are not read on every run."""

    def __init__(self) -> None:
        try:
            self._seen = read_json(SEEN)
        except InputError:
            self._seen = {}

    def is_new(self, path: str) -> bool:
        return self._seen.get(path, [None])[0] != self._stamp(path)

    def of(self, path: str) -> str:
        if self.is_new(path):
            files = sorted(Path(path).glob("[!.]*")) if Path(path).is_dir() else None
            digest = sha256(path) if files is None else hashlib.sha256("".join(map(sha256, files)).encode()).hexdigest()
            self._seen[path] = [self._stamp(path), digest]
        return self._seen[path][1]

    def redate(self, path: str, time_ns: int) -> None:
        digest, dated = self.of(path), Path(path, FOLDER_STAMP) if Path(path).is_dir() else Path(path)
        dated.touch()
        os.utime(dated, ns=(time_ns, time_ns))
        self._seen[path] = [self._stamp(path), digest]

    def save(self) -> None:
        write_json(SEEN, self._seen)

    @staticmethod
    def _stamp(path: str) -> list[int]:
        return [Path(path).stat().st_mtime_ns, Path(path).stat().st_size]


def files_under(roots: list[str], pattern: str) -> Iterator[Path]:
    """The demo's folders lie inside the real run's, and a cohort's and the compiler's are no study's."""
    for root in map(Path, roots):
        yield from (
            path
            for path in sorted(root.rglob(pattern))
            if path.relative_to(root).parts[0] not in ("demo", "cohort", "compiler")
        )


def write_ledgers(roots: list[str]) -> dict[str, str]:
    """After a run. Returns the digest of every output."""
    digests, ledgers, outputs = Digests(), dict[Path, dict[str, Any]](), {}
    for path in files_under(roots, "[!.]*"):
        record = read_record(str(path))
        if record is None:
            continue
        outputs[str(path)] = digests.of(str(path))
        made_from = {
            name: digests.of(name) for name in record["input"] if name.startswith(tuple(roots)) and Path(name).exists()
        }
        entry = {"sha256": outputs[str(path)], "inputs": made_from, "record": record}
        ledgers.setdefault(path.parent / LEDGER, {})[str(path)] = entry
    for path, entries in ledgers.items():
        before = _entries(path)
        # An output that was not made again keeps the inputs that it was made from, even if they have changed since.
        kept = {
            name: before[name]
            for name, entry in entries.items()
            if before.get(name, {}).get("record") == entry["record"]
        }
        if entries | kept != before:
            write_json(path, {"format_version": FORMAT_VERSION, "outputs": entries | kept})
    digests.save()
    return outputs


def _entries(ledger: Path) -> dict[str, Any]:
    return read_json(ledger, FORMAT_VERSION)["outputs"] if ledger.exists() else {}


def adopt_restored_outputs(roots: list[str]) -> None:
    """Before planning."""
    digests, inside = Digests(), tuple(f"{root}/" for root in roots)
    entries = {
        name: entry
        for ledger in files_under(roots, LEDGER)
        for name, entry in _entries(ledger).items()
        if name.startswith(inside) and ".." not in Path(name).parts and Path(name).exists()
    }
    arrived = [name for name in entries if digests.is_new(name)]
    intact = {name: entry for name, entry in entries.items() if digests.of(name) == entry["sha256"]}
    if not intact.keys() & arrived:
        return
    order = [
        name
        for name in TopologicalSorter({n: entry["inputs"] for n, entry in intact.items()}).static_order()
        if name in intact
    ]
    depth: dict[str, int] = {}
    for name in order:
        depth[name] = 1 + max((depth.get(source, 0) for source in intact[name]["inputs"]), default=0)
    now = time.time_ns()
    for name in order:
        write_record(name, intact[name]["record"])
        current = all(
            digests.of(source) == digest for source, digest in intact[name]["inputs"].items() if Path(source).exists()
        )
        digests.redate(name, now - (max(depth.values()) - depth[name]) * 1000 if current else 10**9)
    digests.save()
