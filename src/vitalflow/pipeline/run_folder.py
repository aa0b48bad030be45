"""What happens around a run: one run at a time, clearing what a killed one left, and the manifest."""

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
    def __init__(self, data: str, results: str) -> None:
        self.data, self.results = data, results
        self._release: Callable[[], None] | None = None

    def before_planning(self) -> None:
        try:
            release = run_lock.acquire(self.results)
        except InputError:  # a dry run may look on; a real one is stopped in on_start
            return
        try:
            adopt_restored_outputs([self.data, self.results])
        finally:
            release()

    def on_start(self) -> None:
        self._release = run_lock.acquire(self.results)
        try:
            refuse_while_cluster_jobs_live()
        except InputError:
            self._release()
            raise
        remove_abandoned(files_under([self.data, self.results], ".partial-*"))
        self._withdraw_manifest()

    def _withdraw_manifest(self) -> None:
        """Mark the last run's manifest as incomplete, which is how it must stay if this run is killed."""
        path = Path(self.results, "manifest.json")
        with suppress(InputError, OSError):
            write_json(path, read_json(path, 1) | {"complete": False})

    def on_end(self, settings: dict[str, Any], complete: bool, made: Iterable[str] = ()) -> None:
        """`made` are the outputs of this run's jobs. The manifest is complete only with a digest for each."""
        digests: dict[str, str] = {}
        accounted_for = False
        try:
            digests = write_ledgers([self.data, self.results])
            expected = {str(path) for path in files_under([self.data, self.results], "[!.]*")} & set(made)
            if unrecorded := sorted(expected - digests.keys()):
                raise InputError(f"Snakemake has kept no record of {unrecorded[0]}, so the manifest is not complete")
            accounted_for = True
        finally:
            self._write_manifest(settings, complete and accounted_for, digests)
            if self._release:
                self._release()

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
        write_json(Path(self.results, "manifest.json"), manifest)


def _settings_by_output(digests: dict[str, str]) -> dict[str, dict[str, Any]]:
    """Give each output's own settings. An output of an earlier run may have others than this run's config."""
    entries = Entries()
    found = {output: entries.of(output, digest) for output, digest in digests.items()}
    return {output: entry.settings for output, entry in found.items() if entry and entry.loaded is not None}
