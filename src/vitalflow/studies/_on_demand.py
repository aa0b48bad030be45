"""Names that a package offers without loading them.

A job reruns when any module that it loaded changes, and it loads every package above its own modules. So the
studies' descriptions stay out of `__init__.py`: a new title or tolerance must retrain nothing.
"""

from collections.abc import Callable
from importlib import import_module


def names_on_demand(package: str, home: str, *names: str) -> Callable[[str], object]:
    """Return a `__getattr__` for `package` that finds `names` in the module `home`."""

    def find(name: str) -> object:
        if name not in names:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(home), name)

    return find
