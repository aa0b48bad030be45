"""Keep a ledger in each folder of outputs, and take in outputs that something else, usually DVC, has put in place.

The ledger says what each output was made from, so it decides what reruns. Snakemake also has dates and records of its
own, for its reports and for rules that users add. `dvc pull` brings back neither, so both are rebuilt from the ledger.
An entry is one output's part of a ledger, a record is Snakemake's, and `roots` are a run's folders of data and results.
"""

import time
from collections.abc import Iterator
from graphlib import TopologicalSorter
from pathlib import Path
from typing import Any

from vitalflow.pipeline._digests import Digests
from vitalflow.pipeline._entries import Entries, Entry
from vitalflow.pipeline.snakemake_records import RECORD_VERSION, read_record, write_record

_OF_ONE_RUN = ("job_hash", "starttime", "endtime", "external_jobid")  # keys of a record that differ between equal runs
_OTHER_RUNS = ("demo", "cohort", "compiler", "experiments")  # their folders lie inside the real run's
_LONG_AGO_NS = 10**9  # a date in 1970, by which Snakemake takes an output to be older than any input
_STEP_NS = 1000  # between the dates of an input and of what is made from it


def files_under(roots: list[str], pattern: str) -> Iterator[Path]:
    """Yield the files and folders below `roots` whose names match, apart from those of other runs that lie there."""
    for root in map(Path, roots):
        for path in sorted(root.rglob(pattern)):
            top_folder = path.relative_to(root).parts[0]
            if top_folder not in _OTHER_RUNS:
                yield path


def write_ledgers(roots: list[str]) -> dict[str, str]:
    """Bring each folder's ledger up to date after a run, and return the digest of every output."""
    digests = Digests()
    entries = Entries()
    by_folder: dict[Path, dict[str, Entry]] = {}
    output_digests = {}
    for path in files_under(roots, "[!.]*"):
        output = str(path)
        entry = _entry_for_ledger(output, roots, entries, digests)
        if entry:
            by_folder.setdefault(path.parent, {})[output] = entry
            output_digests[output] = digests.of(output)
    for folder, in_folder in by_folder.items():
        entries.write_folder(folder, in_folder)
    digests.save()
    return output_digests


def _entry_for_ledger(output: str, roots: list[str], entries: Entries, digests: Digests) -> Entry | None:
    """Return the entry that our own job left, or else make one from Snakemake's record."""
    has_entry = entries.of(output) is not None  # asked first, to spare the digest of a file that is no output
    entry = entries.of(output, digests.of(output)) if has_entry else None
    if entry and entry.loaded is not None:  # only our own jobs say what they loaded
        return entry
    record = read_record(output)
    if record is None:
        return entry
    # An output that was not made again keeps the inputs that it was made from, even if they have changed since.
    if entry and entry.sha256 == digests.of(output) and _timeless(entry.record) == _timeless(record):
        return entry
    inputs = [name for name in record["input"] if name.startswith(tuple(roots)) and Path(name).exists()]
    input_digests = {name: digests.of(name) for name in inputs}
    return Entry(sha256=digests.of(output), inputs=input_digests, record=_timeless(record))


def _timeless(record: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in record.items() if key not in _OF_ONE_RUN}


def adopt_restored_outputs(roots: list[str]) -> None:
    """Give outputs that match their ledger Snakemake's record, and dates in the order in which they were made."""
    digests = Digests()
    listed = _listed_outputs(roots)
    arrived = {name for name in listed if digests.is_new(name)}  # or changed, since a run last looked
    intact = {name: entry for name, entry in listed.items() if digests.of(name) == entry.sha256}
    if intact.keys() & arrived:
        _restore_records_and_dates(intact, arrived, digests)
    digests.save()


def _restore_records_and_dates(intact: dict[str, Entry], arrived: set[str], digests: Digests) -> None:
    """Write a record for each output that has arrived, and date every output just after its inputs.

    An output whose inputs are no longer those that it was made from is dated long ago.
    """
    depths = _depths(intact)
    deepest = max(depths.values())
    now_ns = time.time_ns()
    of_this_run = {"record_format_version": RECORD_VERSION, "starttime": now_ns / 1e9, "endtime": now_ns / 1e9}
    for name, entry in intact.items():
        if name in arrived:
            write_record(name, of_this_run | entry.record)
        if _has_the_same_inputs(entry, digests):
            steps_before_last = deepest - depths[name]
            digests.redate(name, now_ns - steps_before_last * _STEP_NS)
        else:
            digests.redate(name, _LONG_AGO_NS)


def _has_the_same_inputs(entry: Entry, digests: Digests) -> bool:
    """Tell whether those of an entry's inputs that exist are as they were when the output was made."""
    return all(digests.of(name) == digest for name, digest in entry.inputs.items() if Path(name).exists())


def _listed_outputs(roots: list[str]) -> dict[str, Entry]:
    """Return the ledgers' entries for outputs that exist.

    A ledger may come from elsewhere, so any name in it that leads outside `roots` is passed over.
    """
    prefixes = tuple(f"{root}/" for root in roots)
    entries = Entries()
    listed = {}
    for ledger in files_under(roots, ".ledger*.json"):
        for name, entry in entries.in_folder(ledger.parent).items():
            is_inside = name.startswith(prefixes) and ".." not in Path(name).parts
            if is_inside and Path(name).exists():
                listed[name] = entry
    return listed


def _depths(entries: dict[str, Entry]) -> dict[str, int]:
    """Count the steps in the longest chain that leads to each output."""
    sources = {name: entries.keys() & entry.record["input"] for name, entry in entries.items()}
    depths: dict[str, int] = {}
    for name in TopologicalSorter(sources).static_order():
        depths[name] = 1 + max((depths[source] for source in sources[name]), default=0)
    return depths
