"""How each output was made, and the files in which that is kept.

An entry says what one output was made from, and a ledger is the file with the entries of one folder's outputs. It
travels with them, through DVC or a copy, and holds nothing that differs between equal runs.
Each job's entry is first written as a note under .snakemake. Notes outlive a kill, and outputs that were deleted.
"""

from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from vitalflow.errors import InputError
from vitalflow.files import read_json, write_json
from vitalflow.pipeline._short_digest import short_digest

FORMAT_VERSION = 1
LEDGER = ".ledger.json"
TIMED_LEDGER = ".ledger-timed.json"  # of timings and the pages that show them, which DVC does not version
_NOTES = Path(".snakemake/vitalflow/notes")


@dataclass(frozen=True)
class Entry:
    """What one output was made from."""

    sha256: str  # of the output
    inputs: dict[str, str]  # the digest of each input, and of any other output that the job read
    record: dict[str, Any]  # for Snakemake: the rule, its inputs and its log
    settings: dict[str, Any] = field(default_factory=dict)
    wiring: str = ""  # a digest of the name of the rule's script, and of which files the rule takes and gives
    loaded: dict[str, str | None] | None = None  # the digest of each of our files that the job loaded; None if unknown
    is_timed: bool = False  # the output holds timings, or was made from one that does


@dataclass(frozen=True)
class Note:
    """An entry, with what holds only in this working folder."""

    entry: Entry
    outside: list[int] | None = None  # the newest date and the total size of the inputs that have an absolute path
    is_in_ledger: bool = False  # whether the folder's ledger has been written since this note was


class Entries:
    """The entries of the working folder's outputs, read as they are asked for."""

    def __init__(self) -> None:
        self._ledgers: dict[Path, dict[str, Entry]] = {}
        self._notes: dict[str, Note | None] = {}

    def of(self, output: str, digest: str | None = None) -> Entry | None:
        """Return the entry, from note or ledger, in which the output has this digest, or else its latest entry."""
        known = self._latest_first(output)
        for entry in known:
            if entry.sha256 == digest:
                return entry
        return known[0] if known else None

    def _latest_first(self, output: str) -> list[Entry]:
        """List the output's entries. Its note is the later one until that has gone into the ledger."""
        in_ledger = self.in_folder(Path(output).parent).get(output)
        entries = [in_ledger] if in_ledger else []
        note = self.note_of(output)
        if note is None:
            return entries
        return [*entries, note.entry] if note.is_in_ledger else [note.entry, *entries]

    def in_folder(self, folder: Path) -> dict[str, Entry]:
        if folder not in self._ledgers:
            self._ledgers[folder] = _read_ledger(folder / LEDGER) | _read_ledger(folder / TIMED_LEDGER)
        return self._ledgers[folder]

    def note_of(self, output: str) -> Note | None:
        if output not in self._notes:
            self._notes[output] = _read_note(_note_path(output))
        return self._notes[output]

    def note(self, output: str, note: Note) -> None:
        write_json(_note_path(output), {"format_version": FORMAT_VERSION, **asdict(note)})
        self._notes[output] = note

    def write_folder(self, folder: Path, entries: dict[str, Entry]) -> None:
        """Make these the entries of the folder's ledger, and mark their notes as entered there."""
        if entries != self.in_folder(folder):
            _write_ledger(folder / LEDGER, {name: entry for name, entry in entries.items() if not entry.is_timed})
            _write_ledger(folder / TIMED_LEDGER, {name: entry for name, entry in entries.items() if entry.is_timed})
            self._ledgers[folder] = entries
        for output in entries:
            if (note := self.note_of(output)) and not note.is_in_ledger:
                self.note(output, replace(note, is_in_ledger=True))


def _note_path(output: str) -> Path:
    return _NOTES / f"{short_digest(output)}.json"


def _read_note(path: Path) -> Note | None:
    if not path.exists():
        return None
    try:
        stored = read_json(path, FORMAT_VERSION)
        return Note(Entry(**stored["entry"]), stored["outside"], stored["is_in_ledger"])
    except (InputError, LookupError, TypeError):  # the ledger then answers, or the job runs again
        return None


def _read_ledger(path: Path) -> dict[str, Entry]:
    if not path.exists():
        return {}
    remedy = "restore it, or delete it and run again"
    try:
        ledger = read_json(path, FORMAT_VERSION)
    except InputError as error:
        raise InputError(f"{error}: {remedy}" if isinstance(error.__cause__, ValueError) else str(error)) from error
    try:
        return {
            output: Entry(
                sha256=stored["sha256"],
                inputs=stored["inputs"],
                record=stored["record"],
                settings=stored.get("settings", {}),
                wiring=stored.get("wiring", ""),
                loaded=ledger["loaded"][stored["loaded"]] if "loaded" in stored else None,
                is_timed=path.name == TIMED_LEDGER,
            )
            for output, stored in ledger["outputs"].items()
        }
    except (LookupError, TypeError, AttributeError) as error:
        raise InputError(f"{path} is damaged ({error!r}): {remedy}") from error


def _write_ledger(path: Path, entries: dict[str, Entry]) -> None:
    """Write or remove a ledger. Each list of loaded files stands once, since thousands of outputs may share it."""
    if not entries:
        path.unlink(missing_ok=True)
        return
    outputs = {}
    lists = {}
    for output, entry in sorted(entries.items()):
        stored: dict[str, Any] = {"sha256": entry.sha256, "inputs": entry.inputs, "record": entry.record}
        if entry.loaded is not None:
            key = short_digest(entry.loaded)
            lists[key] = entry.loaded
            stored |= {"settings": entry.settings, "wiring": entry.wiring, "loaded": key}
        outputs[output] = stored
    if path.is_symlink():  # into DVC's cache, which must not change
        path.unlink()
    write_json(path, {"format_version": FORMAT_VERSION, "outputs": outputs, "loaded": lists})
