"""Find and load a function of the user's, which a setting names as FILE.py:FUNCTION."""

import ast
import importlib.util
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from vitalflow.errors import InputError


def source_files(setting: str | None) -> list[str]:
    """List the function's file and the modules beside it that it imports. Refuse a name that the file lacks."""
    if not setting:
        return []
    file, function = _parts(setting)
    if function not in _names_bound_in(_parsed(file)):
        raise InputError(f"{file} has no function called {function}")
    files = [file]
    for importer in files:  # which grows meanwhile
        files += sorted(set(_imported_files(importer, file.parent)) - set(files))
    return list(map(str, files))


def load_function(setting: str) -> Callable[..., Any]:
    """Run the file as a module, and return the function. It may import the modules beside it."""
    file, function = _parts(setting)
    source_files(setting)
    spec = importlib.util.spec_from_file_location(f"_users_{file.stem}", file)
    assert spec and spec.loader
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    sys.path.append(str(file.parent.absolute()))  # last, so that a file of the user's hides no library
    with blaming(setting):
        spec.loader.exec_module(module)
        return getattr(module, function)


@contextmanager
def blaming(setting: str) -> Iterator[None]:
    """Turn an exception in the block into an error that names the user's function, and its line if one raised it."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        file, _ = _parts(setting)
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if Path(frame.filename).absolute() == file.absolute()]
        where = f" at line {lines[-1]}" if lines else ""
        cause = " ".join(str(error).split())
        raise InputError(f"{setting} fails{where}: {type(error).__name__}: {cause}") from error


def _parts(setting: str) -> tuple[Path, str]:
    file, _, function = setting.rpartition(":")
    if not (file.endswith(".py") and function.isidentifier()):
        raise InputError(f"{setting!r} names no function: write it as FILE.py:FUNCTION, such as my_network.py:build")
    return Path(file).expanduser(), function


def _parsed(file: Path) -> ast.Module:
    try:
        return ast.parse(file.read_bytes())
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}") from error
    except SyntaxError as error:
        raise InputError(f"{file} is not valid Python at line {error.lineno}: {error.msg}") from error


def _names_bound_in(module: ast.Module) -> Iterator[str]:
    for node in ast.walk(module):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.alias):
            yield node.asname or node.name
        elif isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store):
            yield node.id


def _imported_files(importer: Path, folder: Path) -> Iterator[Path]:
    """Yield the files of each module or package in `folder` that a file imports."""
    for node in ast.walk(_parsed(importer)):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.append(node.module)
        for top_name in (name.partition(".")[0] for name in names):
            yield from folder.glob(f"{top_name}.py")
            yield from folder.glob(f"{top_name}/**/*.py")
