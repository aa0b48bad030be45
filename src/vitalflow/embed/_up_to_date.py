"""Compare a folder with what `vitalflow export` would write into it now."""

import json
import re
import zipfile
import zlib
from collections.abc import Collection
from dataclasses import asdict
from pathlib import Path

from vitalflow.embed._modules import MODULES
from vitalflow.embed._plain_export import PlainExport
from vitalflow.embed.export import _BY_MICRO, _BY_OUR_C, Export, _contents, _wasm_path


def packages_in(folder: Path, name: str) -> list[str]:
    """Return the kinds of package that the folder holds of this model."""
    kinds = ["arduino"] if (folder / f"{name}-arduino.zip").exists() else []
    return kinds + [kind for kind in (*MODULES, "wasm") if (folder / kind / name).exists()]


def stale_files(export: Export | PlainExport, folder: Path, packages: Collection[str]) -> dict[str, str]:
    """Return what is wrong with each file that is out of date, by its path within the folder."""
    contents = _contents(export, folder, core=None, kinds=packages)
    reports = contents.report.files()
    is_current = {}
    for name, text in contents.files.items():
        # A report's measurements are not made again, so it only has to be of the same model.
        is_current[name] = _names_origin(folder / name, export) if name in reports else _holds(folder / name, text)
    if "arduino" in packages:
        name = f"{export.name}-arduino.zip"
        is_current[name] = _zip_holds(folder / name, contents.arduino_library)
    if contents.wasm:
        binary = folder / _wasm_path(export.name)
        is_current[_wasm_path(export.name)] = binary.is_file() and binary.read_bytes().endswith(contents.wasm.signature)
    stale = [name for name, current in is_current.items() if not current]
    return {name: "differs" if (folder / name).exists() else "is missing" for name in sorted(stale)}


def _holds(path: Path, text: str) -> bool:
    return path.is_file() and _comparable(path.read_bytes()) == _comparable(text.encode())


def _comparable(content: bytes) -> bytes:
    """Leave out what depends on the computer: git's line ends, last digits, and whether it has TFLite Micro to ask."""
    content = re.sub(rb"(known_(?:numbers|samples)\[\d+\] = )\{[^}]*", rb"\1", content)
    lines = content.replace(_BY_OUR_C.encode(), _BY_MICRO.encode()).splitlines()
    return b"\n".join(line for line in lines if b"TFLITE_MODEL_ARENA_BYTES" not in line)


def _names_origin(report: Path, export: Export | PlainExport) -> bool:
    text = report.read_text(errors="replace") if report.is_file() else ""
    if report.suffix != ".json":
        return export.origin.sentence() in text
    try:
        return bool(json.loads(text)["origin"] == asdict(export.origin))
    except (ValueError, KeyError, TypeError):
        return False


def _zip_holds(path: Path, entries: dict[str, str]) -> bool:
    """Compare the entries and not the file, since another zlib may pack them differently."""
    try:
        with zipfile.ZipFile(path) as archive:
            found = {name: _comparable(archive.read(name)) for name in archive.namelist()}
    except (OSError, zipfile.BadZipFile, zlib.error):
        return False
    return found == {name: _comparable(text.encode()) for name, text in entries.items()}
