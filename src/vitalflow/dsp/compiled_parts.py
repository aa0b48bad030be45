"""One compiled module of a library, loaded without the second that importing the package around it takes."""

from importlib.machinery import PathFinder
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import ModuleType


def compiled_part(name: str, checked_releases: tuple[str, ...]) -> ModuleType | None:
    """Load a module such as "scipy.signal._sosfilt" by itself, or return None if that cannot be done safely.

    Such a module is private, so it is used only in releases whose version starts as one of those checked.
    """
    library, *subpackages, _ = name.split(".")
    package = find_spec(library)
    if not package or not package.submodule_search_locations:
        return None
    library_folder = Path(package.submodule_search_locations[0])
    spec = PathFinder.find_spec(name, [str(library_folder.joinpath(*subpackages))])
    if not spec or not spec.loader:
        return None
    if not any(_is_installed(library_folder.parent, library, release) for release in checked_releases):
        return None
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _is_installed(site_packages: Path, library: str, release: str) -> bool:
    """Tell the version by the name of the library's metadata folder, such as scipy-1.17.0.dist-info."""
    return any(site_packages.glob(f"{library}-{release}*"))
