"""Names that a package offers without loading them.

A job reruns when any module that it loaded changes, and it loads every package above its own modules. So the
studies' descriptions stay out of `__init__.py`: a new title or tolerance must retrain nothing.
"""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.util import find_spec


def names_on_demand(package: str, home: str, *names: str) -> Callable[[str], object]:
    """Return a `__getattr__` for `package` that finds `names` in the module `home`, and imports its submodules."""

    def find(name: str) -> object:
        if name in names:
            return getattr(import_module(home), name)
        if _is_submodule(package, name):
            return import_module(f"{package}.{name}")
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return find


def _is_submodule(package: str, name: str) -> bool:
    is_package = "__path__" in vars(sys.modules[package])
    is_public = name.isidentifier() and not name.startswith("_")
    return is_package and is_public and find_spec(f"{package}.{name}") is not None
