"""The import hook that makes the paths in `moved` work."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from types import CodeType, ModuleType

from .moved import MOVED_MODULES, MOVED_NAMES

_PREFIX = "vitalflow."
_Place = tuple[ModuleType, str]  # a module, and a name in it
_before_patching: dict[tuple[str, str], object] = {}  # values that were replaced, by old module and name


def install() -> None:
    """Make every released import path work in this process."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


def _homes(module: str) -> list[str]:
    """List the modules that hold a released module's names now. It is among them if it still exists."""
    return [_PREFIX + home for home in MOVED_MODULES.get(module.removeprefix(_PREFIX), "").split()]


def _names_gone_from(module: str) -> dict[str, str]:
    """Return the single names that have left a module, each with its place as `MOVED_NAMES` gives it."""
    return MOVED_NAMES.get(module.removeprefix(_PREFIX), {})


class _Finder:
    """Answers for the modules in the tables, and leaves all others to Python."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        if not name.startswith(_PREFIX):
            return None
        homes = _homes(name)
        if homes and name not in homes:
            had_submodules = any(f"{_PREFIX}{old}".startswith(f"{name}.") for old in MOVED_MODULES)
            return ModuleSpec(name, _MovedLoader(), is_package=had_submodules)  # type: ignore[arg-type]
        if not homes and not _names_gone_from(name):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _PartlyMovedLoader(name, spec.origin)
        return spec


class _MovedLoader:
    """Loads a module whose file is gone."""

    def create_module(self, spec: ModuleSpec) -> None:
        return None  # Python then makes an empty module

    def exec_module(self, module: ModuleType) -> None:
        """Put the new module itself under the old path if it moved whole, and otherwise forward each name."""
        homes = _homes(module.__name__)
        is_package = hasattr(module, "__path__")
        if len(homes) == 1 and not is_package:
            sys.modules[module.__name__] = import_module(homes[0])
        else:
            module.__class__ = _ForwardingModule

    def get_code(self, name: str) -> CodeType | None:
        """Return the code that `python -m` runs for the old path."""
        spec = find_spec(_homes(name)[0])
        if spec and isinstance(spec.loader, SourceFileLoader):
            return spec.loader.get_code(spec.name)
        return None


class _PartlyMovedLoader(SourceFileLoader):
    """Loads a module that still exists, but has lost some of its names."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        module.__class__ = _ForwardingModule


class _ForwardingModule(ModuleType):
    """A module that finds the names it lacks in their new homes, and passes on what is assigned to them."""

    def __getattr__(self, name: str) -> object:
        if name == "__all__":
            return [known for known in dir(self) if not known.startswith("_")]
        place = _new_place(self.__name__, name)
        if not place:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(*place)

    def __setattr__(self, name: str, value: object) -> None:
        belongs_here = name in vars(self) or isinstance(value, ModuleType)  # importing a submodule assigns it
        place = None if belongs_here else _new_place(self.__name__, name)
        if place:
            _before_patching.setdefault((self.__name__, name), getattr(*place))
            setattr(*place, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        """Undo an assignment that was passed on. This is how mock.patch ends its change to such a name."""
        was_passed_on = (self.__name__, name) in _before_patching
        place = _new_place(self.__name__, name) if was_passed_on else None
        if place:
            setattr(*place, _before_patching.pop((self.__name__, name)))
        else:
            super().__delattr__(name)

    def __dir__(self) -> list[str]:
        names = {*vars(self), *_names_gone_from(self.__name__)}
        for home in _homes(self.__name__):
            names.update(name for name in vars(import_module(home)) if not name.startswith("__"))
            names.update(_names_gone_from(home))
        return sorted(names)


def _new_place(module: str, name: str) -> _Place | None:
    """Find where a name of a released module is now. Only the modules that may hold it are imported."""
    if name.startswith("__"):
        return None
    if name in _names_gone_from(module):
        home, _, new_name = _names_gone_from(module)[name].partition(":")
        return import_module(_PREFIX + home), new_name or name
    for home in _homes(module):
        if name in vars(import_module(home)):
            return import_module(home), name
        if name in _names_gone_from(home):  # it has moved twice
            return _new_place(home, name)
    return None
