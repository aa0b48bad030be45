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
_PARTIAL_NAME = re.compile(r"\.partial-(?P<pid>\d+)@(?P<host>\w+)-")  # as files.partial_name makes it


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
        if not (path.exists() and _is_abandoned(path)):
            continue
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def _is_abandoned(path: Path) -> bool:
    """Tell whether the process in the file's name has ended. If it is not of this host, go by the file's age."""
    writer = _PARTIAL_NAME.match(path.name)
    if not writer or writer["host"] != host_tag():
        age_s = time.time() - path.stat().st_mtime
        return age_s > ABANDONED_AFTER_S
    try:
        return psutil.Process(int(writer["pid"])).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True
