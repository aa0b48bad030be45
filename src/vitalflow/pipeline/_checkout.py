"""Run the code of the folder that a run is in, where that is a checkout or DVC's copy of one."""

import os
import sys
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.resources import PACKAGE

_SIGNS_OF_A_CHECKOUT = ("src/vitalflow/__init__.py", "workflow/rules", "config/config.yaml")


def hand_over_to_checkout(folder: Path, words: list[str]) -> None:
    """Replace this process with the folder's own `vitalflow WORDS`. Return if it has none, or if this is it."""
    source = (folder / "src").resolve()
    if not all((folder / sign).exists() for sign in _SIGNS_OF_A_CHECKOUT) or (source / "vitalflow").samefile(PACKAGE):
        return
    search_path = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    if search_path[0] == str(source):
        raise InputError(f"Python imports {PACKAGE} in place of this checkout's code: run `make setup` here")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, [str(source), *search_path]))}
    sys.stdout.flush()
    os.execve(sys.executable, [sys.executable, "-m", "vitalflow", *words], environment)
