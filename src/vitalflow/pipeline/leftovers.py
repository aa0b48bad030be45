"""What a killed run leaves behind: jobs that live on in the cluster, and half-written files."""

import logging
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path

from vitalflow import _targets
from vitalflow.errors import InputError
from vitalflow.files import host_tag
from vitalflow.pipeline.snakemake_records import unfinished_cluster_jobs

log = logging.getLogger(__name__)
ABANDONED_AFTER_S = _targets.ABANDONED_AFTER_S


def refuse_while_cluster_jobs_live() -> None:
    """Refuse to go on while Slurm has jobs of an earlier run in this folder.

    Snakemake would submit them again, and delete the outputs that they are writing.
    """
    live = _still_queued(unfinished_cluster_jobs())
    if live:
        ids = " ".join(sorted(live))
        raise InputError(f"Slurm still has jobs of an earlier run here: wait for them, or run `scancel {ids}`")


def _still_queued(jobs: set[str]) -> set[str]:
    """Return those of these job ids that are waiting or running."""
    if not jobs:
        return set()
    if not shutil.which("squeue"):
        log.warning("an earlier run left cluster jobs (%s); without squeue they are taken to have ended", sorted(jobs))
        return set()
    queue = subprocess.run(["squeue", "--noheader", "--array", "--format=%i"], capture_output=True, text=True)
    if queue.returncode:
        raise InputError(
            f"cannot tell whether an earlier run's jobs have ended, as squeue fails: {queue.stderr.strip()}"
        )
    return jobs & set(queue.stdout.split())


def remove_abandoned(partial_files: Iterable[Path]) -> None:
    """Delete those half-written files and folders whose writer has gone."""
    for path in list(partial_files):  # listed first, as it may be a search of the folders that are deleted here
        if not (path.exists() and _targets.is_abandoned(path, host_tag(), ABANDONED_AFTER_S)):
            continue
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
