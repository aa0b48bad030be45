"""Decide whether a step's outputs still hold, by comparing what they were made from with what is there now.

A step is one job of the workflow. An entry is what was noted of an output when it was made: its digest, and the
inputs, settings and code behind it. A ledger is the file that keeps a folder's entries. A trace is a job's own list of
the files that it loaded and read.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import Enum
from functools import cache
from pathlib import Path
from typing import Any

from vitalflow.files import read_json
from vitalflow.pipeline._digests import Digests, dates_and_sizes
from vitalflow.pipeline._entries import Entries, Entry, Note
from vitalflow.pipeline._own_files import all_own_names, own_digest
from vitalflow.pipeline._tracing import trace_path

NOT_MADE = "not made yet"
_NAMED_AT_MOST = 2
_SHEET = "sheet"  # the setting in which a rule keeps the digest of a sheet's recordings


@dataclass(frozen=True)
class Step:
    """One of our jobs, as the workflow would run it now."""

    rule: str
    outputs: list[str]
    inputs: list[str]  # with relative paths
    outside: list[str]  # inputs with absolute paths. They differ between machines, so they enter no ledger.
    settings: dict[str, Any]
    wiring: str  # a digest of the name of the rule's script, and of which files the rule takes and gives
    log: str
    intermediates: frozenset[str] = frozenset()  # outputs that may be deleted to save room, and are then not missed


class Kind(Enum):
    OUTPUT = "output"
    INPUT = "input"
    SETTING = "setting"
    CODE = "code"  # or a model, or any other file of the project


@dataclass(frozen=True)
class Change:
    kind: Kind
    text: str


class Judge:
    """Records how each step was made, and later says what has changed since."""

    def __init__(self) -> None:
        self.digests = Digests()
        self.entries = Entries()
        self._own_digest = cache(own_digest)

    def look_again(self) -> None:
        """Forget the project's files as they were seen, since the user may edit them during a run."""
        self._own_digest.cache_clear()

    def entry_of(self, output: str) -> Entry | None:
        """Return the entry that fits the output's present content, or else its latest one, or None."""
        return self.entries.of(output, self.digests.of(output) if Path(output).exists() else None)

    def changes(self, step: Step) -> list[Change]:
        """List what has changed since the step ran."""
        changes: list[Change] = []
        for output in step.outputs:
            if entry := self.entry_of(output):
                changes += self._input_changes(step, output, entry)
                changes += self._rule_changes(step, entry)
        return list(dict.fromkeys(changes + list(self._output_changes(step))))

    def _output_changes(self, step: Step) -> Iterator[Change]:
        for output in step.outputs:
            is_known = self.entry_of(output) is not None
            if Path(output).exists():
                if not is_known:
                    yield Change(Kind.CODE, "no ledger says how the result was made")
            elif output not in step.intermediates:
                has_run = is_known or any(Path(other).exists() for other in step.outputs)
                yield Change(Kind.OUTPUT, "a result is missing" if has_run else NOT_MADE)
            elif not is_known and not self.is_taken_on_trust(step):
                # Only by making it can we tell whether the results that came from it still hold.
                yield Change(Kind.CODE, NOT_MADE)

    def is_taken_on_trust(self, step: Step) -> bool:
        """Tell whether the step is a download of which neither an output nor an entry is left.

        Downloading again only to check the results that came from it would cost too much, so those are trusted.
        """
        has_trace = any(Path(output).exists() or self.entry_of(output) for output in step.outputs)
        return bool(step.settings.get("downloads")) and not has_trace

    def has_unknown_settings(self, step: Step) -> bool:
        """Tell whether the step has settings and a result, and nothing says which settings made that result."""
        entry = self.entry_of(step.outputs[0])
        is_recorded = entry is not None and entry.loaded is not None
        return bool(step.settings) and Path(step.outputs[0]).exists() and not is_recorded

    def edited_outputs(self, step: Step) -> list[str]:
        """List the outputs that are no longer what the step wrote."""
        entries = {name: self.entry_of(name) for name in step.outputs if Path(name).exists()}
        return [name for name, entry in entries.items() if entry and self._differs(name, entry.sha256, entry)]

    def _differs(self, name: str, digest: str, entry: Entry) -> bool:
        """Compare a file with its digest in an entry. One that was deleted counts as it was last made."""
        if not Path(name).exists():
            last_made = self.entries.of(name)
            return last_made is not None and last_made.sha256 != digest
        if entry.loaded is None and Path(name).is_dir():  # earlier releases left the names out of a folder's digest
            return False
        return self.digests.of(name) != digest

    def _input_changes(self, step: Step, output: str, entry: Entry) -> Iterator[Change]:
        changed = [name for name, digest in entry.inputs.items() if self._differs(name, digest, entry)]
        if self._outside_inputs_changed(step, output):
            changed += step.outside
        if changed:
            yield Change(Kind.INPUT, f"the input {_some_of(changed)} changed")

    def _outside_inputs_changed(self, step: Step, output: str) -> bool:
        """Compare the inputs that have absolute paths by date and size. Only the folder that made the output can."""
        note = self.entries.note_of(output)
        if not (note and note.outside):
            return False
        are_at_hand = bool(step.outside) and all(Path(name).exists() for name in step.outside)
        return are_at_hand and note.outside != dates_and_sizes(step.outside)

    def _rule_changes(self, step: Step, entry: Entry) -> Iterator[Change]:
        if entry.loaded is None:  # the job left no trace
            yield Change(Kind.CODE, "made by an earlier vitalflow, or by a job that did not finish")
            return
        settings = list(_setting_changes(entry.settings, step.settings))
        if _SHEET in settings:
            yield Change(Kind.SETTING, "the sheet or a file that it names changed")
        if others := [name for name in settings if name != _SHEET]:
            yield Change(Kind.SETTING, f"the setting {_some_of(others)} changed")
        if not settings and entry.wiring != step.wiring:
            yield Change(Kind.SETTING, "the rule has other inputs, outputs or another script")
        if files := [name for name, digest in entry.loaded.items() if self._own_digest(name) != digest]:
            yield Change(Kind.CODE, f"{_some_of(files)} changed")

    def record(self, step: Step) -> None:
        """Note how a job has just made its outputs. Without its trace they count as of unknown origin."""
        path = trace_path(step.log)
        trace = read_json(path) if path.exists() else {"loaded": None, "read": []}
        self._note(step, trace["loaded"], trace["read"])
        path.unlink(missing_ok=True)

    def record_as_current(self, step: Step) -> None:
        """Take the user's word that changed code and inputs do not matter. Other settings would mislabel a result."""
        earlier = self.entry_of(step.outputs[0])
        if earlier and earlier.loaded:
            step = replace(step, settings=earlier.settings)
        # Where nothing says what the step loads, all of our files count.
        names = earlier.loaded if earlier and earlier.loaded else all_own_names()
        self._note(step, {name: self._own_digest(name) for name in names}, list(earlier.inputs) if earlier else [])

    def _note(self, step: Step, loaded: dict[str, str | None] | None, read: list[str]) -> None:
        """Store an entry for each of the step's outputs that exists.

        `loaded` has the digest of each project file that the job used, or is None if that is unknown. `read` names the
        files that it opened: those that are other steps' outputs count as inputs, even if the rule does not list them.
        """
        undeclared = [name for name in read if name not in step.outputs and self.entries.of(name)]
        inputs = sorted(name for name in {*step.inputs, *undeclared} if Path(name).exists())
        follows_timing = any(entry.is_timed for name in inputs if (entry := self.entry_of(name)))
        outside = dates_and_sizes(step.outside) if step.outside else None
        input_digests = {name: self.digests.of(name) for name in inputs}
        for output in step.outputs:
            if Path(output).exists():
                entry = Entry(
                    sha256=self.digests.of(output),
                    inputs=input_digests,
                    record={"rule": step.rule, "input": sorted(step.inputs), "log": [step.log]},
                    settings=step.settings,
                    wiring=step.wiring,
                    loaded=loaded and dict(sorted(loaded.items())),
                    is_timed=follows_timing or bool(step.settings.get("timed")),
                )
                self.entries.note(output, Note(entry, outside))


def _setting_changes(before: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    """Name each setting that differs, with both values where they are numbers."""
    for key in sorted(before.keys() | now.keys()):
        old = before.get(key)
        new = now.get(key)
        if isinstance(old, dict) and isinstance(new, dict):
            yield from _setting_changes(old, new)
        elif old != new:
            are_numbers = isinstance(old, int | float) and isinstance(new, int | float)
            yield f"{key} ({old} to {new})" if are_numbers else key


def _some_of(names: list[str]) -> str:
    others = len(names) - _NAMED_AT_MOST
    return " and ".join(names) if others <= 0 else f"{', '.join(names[:_NAMED_AT_MOST])} and {others} more"
