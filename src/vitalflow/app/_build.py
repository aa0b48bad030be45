"""Gather the app's files: the page, the studies as WebAssembly, samples, icons, and what makes it work offline."""

import hashlib
import json
from collections.abc import Mapping
from pathlib import Path

from vitalflow import __version__
from vitalflow.app._icons import icon_files
from vitalflow.app._samples import sample_files
from vitalflow.embed._plain_export import PlainExport
from vitalflow.embed.export import Export, _wasm_package
from vitalflow.errors import InputError
from vitalflow.files import read_json, write_bytes
from vitalflow.progress import progress
from vitalflow.web._files import shared_files

FLOWS = ("snore", "activity", "monitor", "separation", "ectopy", "rhythm", "stress")
LISTING = "app.json"  # says what the app was made from, and which files are its own
_FORMAT_VERSION = 1
_PAGE = Path(__file__).with_name("page")
_WORKER = "service-worker.js"
_Files = dict[str, bytes]  # by their paths within the app


def app_files(exports: Mapping[str, Export | PlainExport]) -> _Files:
    """Return the whole app, with these exports of FLOWS."""
    own = [path for path in sorted(_PAGE.rglob("[!.]*")) if path.is_file()]
    files = {path.relative_to(_PAGE).as_posix(): path.read_bytes() for path in own}
    files |= {f"shared/{path.name}": path.read_bytes() for path in shared_files()}
    for name in progress(FLOWS, len(FLOWS), "compiling"):
        package = _wasm_package(exports[name])
        scripts = {file: text.encode() for file, text in package.texts.items() if file.endswith(".js")}
        files |= {f"wasm/{name}/{file}": content for file, content in scripts.items()}
        files[f"wasm/{name}/{name}.wasm"] = package.binary()
    files |= sample_files() | icon_files()
    listing = {
        "format_version": _FORMAT_VERSION,
        "version": __version__,
        "models": {name: export.origin.sentence() for name, export in exports.items()},
        "files": sorted(files),
    }
    files[LISTING] = json.dumps(listing, indent=1).encode()
    files[_WORKER] = _worker(files)
    return files


def _worker(files: _Files) -> bytes:
    """Put the list of files and their digest before the worker, which a browser then sees to have changed."""
    digest = hashlib.sha256()
    for path in sorted(files):
        digest.update(hashlib.sha256(files[path]).digest())
    release = {"digest": digest.hexdigest()[:16], "files": sorted(files.keys() - {_WORKER})}
    return f"const RELEASE = {json.dumps(release)};\n".encode() + files[_WORKER]


def earlier_files(folder: Path) -> list[str]:
    """Return the files of an app that the folder holds. Refuse a folder in which ours would replace the user's."""
    if any(path.is_file() for path in (folder, *folder.parents)):
        raise InputError(f"--out needs a folder, and {folder} is a file or lies in one")
    if (folder / LISTING).is_file():
        listing = read_json(folder / LISTING)
        if isinstance(listing, dict) and {"models", "files"} <= listing.keys():
            return list(listing["files"])
    if any(folder.glob("[!.]*")):
        raise InputError(f"{folder} holds other files, which could be lost: give an empty or a new folder")
    return []


def write_app(files: _Files, folder: Path) -> None:
    """Write the app, and remove what only an earlier one had. The worker comes last, as it starts the update."""
    outdated = set(earlier_files(folder)) - files.keys()
    for path in sorted(files, key=lambda path: (path == _WORKER, path != LISTING)):
        write_bytes(folder / path, files[path])
    for found in folder.rglob("*"):
        if found.relative_to(folder).as_posix() in outdated and found.is_file():
            found.unlink()
