"""The project's own files, under names that are the same in every checkout and installation."""

import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from vitalflow.resources import PACKAGE, PROJECT

# In a wheel the project's folders lie inside the package, so they are tried first.
_TREES = {name: PROJECT / name for name in ("scripts", "firmware", "config", "workflow")} | {"vitalflow": PACKAGE}
_MODELS = "vitalflow/models/"
# Python lists every folder of modules in order to import, so only these folders' listings say what a job used.
_LISTED_BY_JOBS = ("firmware/", _MODELS)
_PARSED = Path(".snakemake/vitalflow/parsed", sys.implementation.cache_tag)
_DIGEST_LENGTH = 16


def own_name(path: str) -> str | None:
    """Return a file's name within the project, such as vitalflow/files.py, or None if it is not ours."""
    folder, file = os.path.split(path)
    own_folder = _own_folder(folder)
    return own_folder + file if own_folder else None


def own_listing(folder: str) -> str | None:
    """Return the name that stands for a folder's list of files, where a new file may change a result."""
    name = _own_folder(folder)
    return name if name and name.startswith(_LISTED_BY_JOBS) else None


def listing_beside(name: str) -> str | None:
    """Return the name that stands for the list of a study's released files, if this is one of them, or else None.

    A model's loader may look for other files there without opening them, so the list itself can change a result.
    """
    study, is_inside, _ = name.removeprefix(_MODELS).partition("/")
    return f"{_MODELS}{study}/" if name.startswith(_MODELS) and is_inside else None


@cache
def _own_folder(folder: str) -> str | None:
    resolved = os.path.realpath(folder) + os.sep
    if f"{os.sep}__pycache__{os.sep}" in resolved:
        return None
    for name, tree in _TREES.items():
        if resolved.startswith(f"{tree}{os.sep}"):
            return name + resolved.removeprefix(str(tree))
    return None


def all_own_names() -> list[str]:
    """List every file that a job could load."""
    trees = [_TREES[name] for name in ("scripts", "firmware", "vitalflow")]
    files = [str(path) for tree in trees for path in tree.rglob("[!.]*") if path.is_file()]
    return sorted({name for file in files if (name := own_name(file))})


def own_digest(name: str) -> str | None:
    """Return the digest of a file or a listing, or None if it is absent. Comments in Python do not count."""
    tree, _, rest = name.partition("/")
    try:
        path = _TREES[tree] / rest
        if name.endswith("/"):
            return _digest(repr(sorted(str(file.relative_to(path)) for file in path.rglob("[!.]*"))).encode())
        content = path.read_bytes()
    except (KeyError, OSError):
        return None
    return source_digest(content) if name.endswith(".py") else _digest(content)


def source_digest(source: bytes) -> str:
    """Return the digest of Python source. Each version is parsed once, since every job and plan asks for dozens."""
    remembered = _PARSED / _digest(source)
    with suppress(OSError):
        if len(digest := remembered.read_text()) == _DIGEST_LENGTH:  # a shorter one is still being written
            return digest
    digest = _digest(_code_alone(source))
    with suppress(OSError):
        _PARSED.mkdir(parents=True, exist_ok=True)
        remembered.write_text(digest)
    return digest


def _code_alone(source: bytes) -> bytes:
    """Drop comments, docstrings and layout. Source that cannot be parsed stays as it is."""
    import ast

    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return source
    definitions = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)
    for node in ast.walk(tree):
        if isinstance(node, definitions) and ast.get_docstring(node) is not None:
            del node.body[0]
    return ast.unparse(tree).encode()


def _digest(content: bytes) -> str:
    import hashlib

    return hashlib.sha256(content).hexdigest()[:_DIGEST_LENGTH]
