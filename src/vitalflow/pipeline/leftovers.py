"""What a killed run leaves behind: jobs that live on in the cluster, and half-written files."""

import logging
import re
import shutil
import subprocess
import time
from collections.abc import Iterable
from pathlib import Path

import psutil

from vitalflow.errors import InputError
from vitalflow.files import host_tag
from vitalflow.pipeline.snakemake_records import unfinished_cluster_jobs

log = logging.getLogger(__name__)
ABANDONED_AFTER_S = 86400  # for a file of another host, whose processes cannot be seen


def refuse_while_cluster_jobs_live() -> None:
    """Snakemake would submit them again, and delete the outputs that they are writing."""
    if live := _still_queued(unfinished_cluster_jobs()):
        ids = " ".join(sorted(live))
        raise InputError(f"Slurm still has jobs of an earlier run here: wait for them, or run `scancel {ids}`")


def _still_queued(jobs: set[str]) -> set[str]:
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
    for path in list(partial_files):
        if path.exists() and _is_abandoned(path):
            shutil.rmtree(path) if path.is_dir() else path.unlink()


def _is_abandoned(path: Path) -> bool:
    writer = re.match(r"\.partial-(\d+)@(\w+)-", path.name)
    if not writer or writer[2] != host_tag():
        return time.time() - path.stat().st_mtime > ABANDONED_AFTER_S
    try:
        return psutil.Process(int(writer[1])).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
