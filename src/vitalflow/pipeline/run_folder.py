"""What happens around a run: one run at a time, clearing what a killed one left, and the manifest.

A ledger is a file in each folder that says what each output there was made from. The manifest is manifest.json among
the results: the run's settings, its packages, and the digest of every output.
"""

import platform
from collections.abc import Callable, Iterable
from contextlib import suppress
from importlib import metadata
from pathlib import Path
from typing import Any

from vitalflow import __version__
from vitalflow.errors import InputError
from vitalflow.files import read_json, write_json
from vitalflow.pipeline import run_lock
from vitalflow.pipeline._entries import Entries
from vitalflow.pipeline.ledger import adopt_restored_outputs, files_under, write_ledgers
from vitalflow.pipeline.leftovers import refuse_while_cluster_jobs_live, remove_abandoned


class RunFolder:
    """The two folders that a run writes to: `data` for what it prepares, and `results` for what it finds."""

    def __init__(self, data: str, results: str) -> None:
        self.data = data
        self.results = results
        self._unlock: Callable[[], None] | None = None
        self._keeps_manifest = False

    def before_planning(self) -> None:
        """Take in outputs that DVC or a copy has put in place, unless another run is at work here."""
        try:
            unlock = run_lock.acquire(self.results)
        except InputError:  # a dry run may look on; a real one is stopped in on_start
            return
        try:
            adopt_restored_outputs(self._roots)
        finally:
            unlock()

    def on_start(self, keeps_manifest: bool = False) -> None:
        """Lock the folders until `on_end`, and clear away what a killed run has left."""
        self._unlock = run_lock.acquire(self.results)
        try:
            refuse_while_cluster_jobs_live()
        except InputError:
            self._unlock()
            raise
        remove_abandoned(files_under(self._roots, ".partial-*"))
        self._keeps_manifest = keeps_manifest
        if not keeps_manifest:
            self._withdraw_manifest()

    def on_end(self, settings: dict[str, Any], complete: bool, made: Iterable[str] = ()) -> None:
        """Write the ledgers and the manifest, and unlock the folders.

        `made` are the outputs of this run's jobs. The manifest is complete only with a digest for each.
        """
        digests: dict[str, str] = {}
        all_are_recorded = False
        try:
            digests = write_ledgers(self._roots)
            self._check_recorded(made, digests)
            all_are_recorded = True
        finally:
            if not self._keeps_manifest:
                self._write_manifest(settings, complete and all_are_recorded, digests)
            if self._unlock:
                self._unlock()

    @property
    def _roots(self) -> list[str]:
        return [self.data, self.results]

    @property
    def _manifest_path(self) -> Path:
        return Path(self.results, "manifest.json")

    def _withdraw_manifest(self) -> None:
        """Mark the last run's manifest as incomplete, which is how it must stay if this run is killed."""
        with suppress(InputError, OSError):
            manifest = read_json(self._manifest_path, format_version=1)
            write_json(self._manifest_path, manifest | {"complete": False})

    def _check_recorded(self, made: Iterable[str], digests: dict[str, str]) -> None:
        """Refuse an output that a job has left in these folders, and that has got into no ledger."""
        present = {str(path) for path in files_under(self._roots, "[!.]*")}
        unrecorded = present.intersection(made) - digests.keys()
        if unrecorded:
            raise InputError(f"Snakemake has kept no record of {min(unrecorded)}, so the manifest is not complete")

    def _write_manifest(self, settings: dict[str, Any], complete: bool, digests: dict[str, str]) -> None:
        packages = {package.name: package.version for package in metadata.distributions()}
        manifest = {
            "format_version": 1,
            "complete": complete,
            "vitalflow": __version__,
            "python": platform.python_version(),
            "platform": platform.platform(),
            "packages": dict(sorted(packages.items())),
            "config": settings,
            "made_with": _settings_by_output(digests),
            "inputs": {name: digest for name, digest in digests.items() if name.startswith(self.data)},
            "outputs": {name: digest for name, digest in digests.items() if name.startswith(self.results)},
        }
        write_json(self._manifest_path, manifest)


def _settings_by_output(digests: dict[str, str]) -> dict[str, dict[str, Any]]:
    """Return the settings that each output was made with. One of an earlier run may have others than this run's."""
    entries = Entries()
    found = {output: entries.of(output, digest) for output, digest in digests.items()}
    return {output: entry.settings for output, entry in found.items() if entry and entry.loaded is not None}
