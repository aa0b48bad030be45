"""What a Slurm cluster says of itself."""

import re
import subprocess
from functools import cache

from vitalflow.errors import InputError

_ANSWER_WITHIN_S = 60
_LONGEST_BETWEEN_CHECKS_S = 180  # the executor's plugin backs off to this


def require_cluster() -> None:
    """Refuse to go on unless Slurm answers. Its plugin would wait for ever for a job that it could not submit."""
    if _ask("sinfo", "--noheader") is None:
        raise InputError("Slurm does not answer (`sinfo` fails): run this on a login node, or leave out --slurm")


def lacks_accounting() -> bool:
    """Tell whether sacct is of no use here. It is installed with Slurm, whether or not accounting is set up."""
    storage = _setting("AccountingStorageType")
    if storage is not None:
        return storage in ("accounting_storage/none", "(null)")
    return _ask("sacct", "--noheader", "--allocations", "--starttime=now") is None


def forgets_jobs_quickly() -> bool:
    """Tell whether a finished job may leave the queue's list between two looks at it. An age of 0 keeps them all."""
    age_s = _setting("MinJobAge") or ""
    return age_s.isdigit() and 0 < int(age_s) <= _LONGEST_BETWEEN_CHECKS_S


@cache
def node_cores() -> int | None:
    """Return the cores of the default partition's smallest node, which any of its nodes can give."""
    nodes = _ask("sinfo", "--noheader", "--format=%P %c") or ""
    return min(map(int, re.findall(r"^\S+\* (\d+)", nodes, re.M)), default=None)


def _setting(name: str) -> str | None:
    found = re.search(rf"^{name}\s*=\s*(\S+)", _ask("scontrol", "show", "config") or "", re.M)
    return found[1] if found else None


def _ask(*command: str) -> str | None:
    """Return what a command prints, or None if it is missing, fails or takes too long."""
    try:
        return subprocess.run(command, capture_output=True, text=True, timeout=_ANSWER_WITHIN_S, check=True).stdout
    except (OSError, subprocess.SubprocessError):
        return None
