"""Keep a ledger in each folder of outputs, and take in outputs that something else, usually DVC, has put in place.

The ledger says what each output was made from, so it decides what reruns. Snakemake also has dates and records of its
own, for its reports and for rules that users add. `dvc pull` brings back neither, so both are rebuilt from the ledger.
"""

import time
from collections.abc import Iterator
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from vitalflow.pipeline._digests import FOLDER_STAMP as FOLDER_STAMP
from vitalflow.pipeline._digests import SEEN as SEEN
from vitalflow.pipeline._digests import Digests
from vitalflow.pipeline._entries import FORMAT_VERSION as FORMAT_VERSION
from vitalflow.pipeline._entries import LEDGER as LEDGER
from vitalflow.pipeline._entries import Entries, Entry
from vitalflow.pipeline.snakemake_records import RECORD_VERSION, read_record, write_record
from vitalflow.pipeline.snakemake_records import RECORDS as RECORDS

_OF_ONE_RUN = ("job_hash", "starttime", "endtime", "external_jobid")  # keys of a record that differ between equal runs
_LONG_AGO_NS = 10**9
_STEP_NS = 1000  # between the dates of an input and of what is made from it


def files_under(roots: list[str], pattern: str) -> Iterator[Path]:
    """Yield a run's files. The demo's, a cohort's and the compiler's folders lie inside the real run's, and are not."""
    for root in map(Path, roots):
        yield from (
            path
            for path in sorted(root.rglob(pattern))
            if path.relative_to(root).parts[0] not in ("demo", "cohort", "compiler")
        )


def write_ledgers(roots: list[str]) -> dict[str, str]:
    """Bring each folder's ledger up to date after a run, and return the digest of every output."""
    digests = Digests()
    entries = Entries()
    by_folder: dict[Path, dict[str, Entry]] = {}
    outputs = {}
    for path in files_under(roots, "[!.]*"):
        output = str(path)
        if entry := _entry_for_ledger(output, roots, entries, digests):
            by_folder.setdefault(path.parent, {})[output] = entry
            outputs[output] = digests.of(output)
    for folder, in_folder in by_folder.items():
        entries.write_folder(folder, in_folder)
    digests.save()
    return outputs


def _entry_for_ledger(output: str, roots: list[str], entries: Entries, digests: Digests) -> Entry | None:
    """Return the entry that our own job left, or else make one from Snakemake's record."""
    entry = entries.of(output, digests.of(output)) if entries.of(output) else None
    if entry and entry.loaded is not None:
        return entry
    record = read_record(output)
    if record is None:
        return entry
    # An output that was not made again keeps the inputs that it was made from, even if they have changed since.
    if entry and entry.sha256 == digests.of(output) and _timeless(entry.record) == _timeless(record):
        return entry
    inputs = [name for name in record["input"] if name.startswith(tuple(roots)) and Path(name).exists()]
    return Entry(digests.of(output), {name: digests.of(name) for name in inputs}, _timeless(record))


def _timeless(record: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if key not in _OF_ONE_RUN}


def adopt_restored_outputs(roots: list[str]) -> None:
    """Give outputs that match their ledger Snakemake's record, and dates in the order in which they were made."""
    digests = Digests()
    listed = _listed_outputs(roots)
    arrived = {name for name in listed if digests.is_new(name)}
    intact = {name: entry for name, entry in listed.items() if digests.of(name) == entry.sha256}
    if intact.keys() & arrived:
        depths = _depths(intact)
        now_ns = time.time_ns()
        times = {"record_format_version": RECORD_VERSION, "starttime": now_ns / 1e9, "endtime": now_ns / 1e9}
        deepest = max(depths.values())
        for name, entry in intact.items():
            if name in arrived:
                write_record(name, times | entry.record)
            present = [source for source in entry.inputs if Path(source).exists()]
            is_current = all(digests.of(source) == entry.inputs[source] for source in present)
            digests.redate(name, now_ns - (deepest - depths[name]) * _STEP_NS if is_current else _LONG_AGO_NS)
    digests.save()


def _listed_outputs(roots: list[str]) -> dict[str, Entry]:
    """Return the entries of outputs that exist. A ledger may come from elsewhere, so it names nothing outside."""
    inside = tuple(f"{root}/" for root in roots)
    entries = Entries()
    return {
        name: entry
        for ledger in files_under(roots, ".ledger*.json")
        for name, entry in entries.in_folder(ledger.parent).items()
        if name.startswith(inside) and ".." not in Path(name).parts and Path(name).exists()
    }


def _depths(entries: dict[str, Entry]) -> dict[str, int]:
    """Count the steps that lead to each output."""
    sources = {name: entries.keys() & entry.record["input"] for name, entry in entries.items()}
    depths: dict[str, int] = {}
    for name in TopologicalSorter(sources).static_order():
        depths[name] = 1 + max((depths[source] for source in sources[name]), default=0)
    return depths
