"""What a whole-or-nothing write must know of its place: pipes, permissions, and what killed writers have left there."""

import os
import re
import stat
import time
from contextlib import suppress
from pathlib import Path

ABANDONED_AFTER_S = 86400  # for a file of another host, whose processes cannot be seen
_PARTIAL_NAME = re.compile(r"\.partial-(?P<pid>\d{1,9})@(?P<host>\w+)-")  # as files.partial_name makes it
_DESCRIPTOR = re.compile(r"/(dev|proc/self)/fd/(?P<number>\d{1,9})")
_STANDARD_DESCRIPTORS = {"/dev/stdout": 1, "/dev/stderr": 2}


def descriptor_of(path: Path) -> int | None:
    """Return the number of the open file that a path such as /dev/stdout stands for, or None for any other path."""
    numbered = _DESCRIPTOR.fullmatch(str(path))
    return int(numbered["number"]) if numbered else _STANDARD_DESCRIPTORS.get(str(path))


def is_stream(path: Path) -> bool:
    """Tell whether a path is a pipe, a device, or what the shell has opened for us. Such a one must not be replaced."""
    if descriptor_of(path) is not None:
        return True
    return path.exists() and not path.is_file() and not path.is_dir()


def take_over_permissions(earlier: os.stat_result, file: Path) -> None:
    """Give a file the owner, group and mode of the one that it replaces, as far as the system allows."""
    for owner in (earlier.st_uid, -1):  # only root may give a file away; -1 changes the group alone
        with suppress(OSError):
            os.chown(file, owner, earlier.st_gid)
            break
    with suppress(OSError):  # a memory card's file system has no modes
        file.chmod(stat.S_IMODE(earlier.st_mode))


def remove_abandoned_files(folder: Path, this_host: str) -> None:
    """Delete the folder's half-written files whose writer has gone. Failing to do so stops nothing."""
    names = []
    with suppress(OSError):
        names = [entry.name for entry in os.scandir(folder) if _PARTIAL_NAME.match(entry.name)]
    for name in names:
        with suppress(OSError):
            if is_abandoned(folder / name, this_host):
                (folder / name).unlink()


def is_abandoned(path: Path, this_host: str, after_s: float = ABANDONED_AFTER_S) -> bool:
    """Tell whether the process in a half-written file's name has ended. If it is not of this host, go by the age."""
    writer = _PARTIAL_NAME.match(path.name)
    if writer and writer["host"] == this_host and os.name == "posix":
        return not _is_alive(int(writer["pid"]))
    age_s = time.time() - path.stat().st_mtime
    return age_s > after_s


def _is_alive(pid: int) -> bool:
    try:
        os.kill(pid, 0)  # signal 0 only asks
    except ProcessLookupError:
        return False
    except PermissionError:  # it is another user's
        return True
    with suppress(OSError):
        after_name = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2]
        return not after_name.startswith(b" Z")  # a zombie has ended, though its parent has not yet asked how
    return True
