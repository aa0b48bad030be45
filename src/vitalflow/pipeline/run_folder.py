"""What happens around a run: one run at a time, clearing what a killed one left, and the manifest."""

import fcntl
import platform
import shutil
from importlib import metadata
from pathlib import Path
from typing import IO, Any

from vitalflow import __version__
from vitalflow.errors import InputError
from vitalflow.files import write_json
from vitalflow.pipeline.ledger import adopt_restored_outputs, files_under, write_ledgers


class RunFolder:
    def __init__(self, data: str, results: str) -> None:
        self.data, self.results = data, results
        self._lock: IO[str] | None = None

    def before_planning(self) -> None:
        if lock := self._try_lock():
            with lock:
                adopt_restored_outputs([self.data, self.results])

    def on_start(self) -> None:
        self._lock = self._try_lock()
        if self._lock is None:
            raise InputError(f"another run is writing to {self.results}: wait for it to end")
        for leftover in list(files_under([self.data, self.results], ".partial-*")):
            shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()

    def on_end(self, settings: dict[str, Any], complete: bool) -> None:
        digests = write_ledgers([self.data, self.results])
        packages = {package.name: package.version for package in metadata.distributions()}
        manifest = {
            "format_version": 1,
            "complete": complete,
            "vitalflow": __version__,
            "python": platform.python_version(),
            "platform": platform.platform(),
            "packages": dict(sorted(packages.items())),
            "config": settings,
            "inputs": {name: digest for name, digest in digests.items() if name.startswith(self.data)},
            "outputs": {name: digest for name, digest in digests.items() if name.startswith(self.results)},
        }
        write_json(Path(self.results, "manifest.json"), manifest)

    def _try_lock(self) -> IO[str] | None:
        """The kernel drops this lock when its holder dies, whereas Snakemake's own would outlive a killed run."""
        path = Path(".snakemake", f"{self.results.replace('/', '-')}.lock")
        path.parent.mkdir(exist_ok=True)
        file = path.open("a")
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.close()
            return None
        except OSError:  # some cluster file systems have no locks
            pass
        return file
