"""One compiled module of a library, loaded without the second that importing the package around it takes."""

from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType


def compiled_part(name: str, checked_releases: tuple[str, ...]) -> ModuleType | None:
    """Such a module is private, so it is used only in releases whose version starts as one of those checked."""
    library, *inner, _ = name.split(".")
    package = find_spec(library)
    if not package or not package.submodule_search_locations:
        return None
    home = Path(package.submodule_search_locations[0])
    spec = PathFinder.find_spec(name, [str(home.joinpath(*inner))])
    checked = any(any(home.parent.glob(f"{library}-{release}*")) for release in checked_releases)
    if not spec or not spec.loader or not checked:
        return None
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module
