"""Run the code of the folder that a run is in, where that is a checkout or DVC's copy of one."""

import os
import sys
from pathlib import Path

from vitalflow.errors import InputError
from vitalflow.resources import PACKAGE

_SIGNS_OF_A_CHECKOUT = ("src/vitalflow/__init__.py", "workflow/rules", "config/config.yaml")


def hand_over_to_checkout(folder: Path, words: list[str]) -> None:
    """Replace this process with `vitalflow WORDS` of the checkout around `folder`, if that is another one."""
    enclosing = (folder.resolve(), *folder.resolve().parents)
    checkout = next((path for path in enclosing if all((path / sign).exists() for sign in _SIGNS_OF_A_CHECKOUT)), None)
    if checkout is None or (checkout / "src/vitalflow").samefile(PACKAGE):
        return
    source = checkout / "src"
    search_path = os.environ.get("PYTHONPATH", "").split(os.pathsep)
    if search_path[0] == str(source):
        raise InputError(f"Python imports {PACKAGE} in place of this checkout's code: run `make setup` here")
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, [str(source), *search_path]))}
    sys.stdout.flush()
    os.execve(sys.executable, [sys.executable, "-m", "vitalflow", *words], environment)
