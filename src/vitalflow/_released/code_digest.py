"""Digests of code that a user's rule can take as params, so that it reruns when that code changes.

They see only import statements. Our own rules do without them: each job records what it really loads.
"""

import ast
import hashlib
from functools import cache
from pathlib import Path
from typing import NamedTuple

from ..resources import PACKAGE


class _Source(NamedTuple):
    digest: str  # of its code alone
    imported_files: list[Path]  # those within the package


def code_digest(script: Path, package: Path = PACKAGE) -> str:
    """Return a digest of a script and of every module of the package that it imports, directly or not.

    Comments, docstrings and layout do not count; imports inside functions do.
    """
    seen: set[Path] = set()
    waiting = [script]
    while waiting:
        path = waiting.pop()
        if path not in seen:
            seen.add(path)
            waiting += _read_source(path, package).imported_files
    # A package's __init__.py only describes and gathers: a changed title or tolerance must retrain nothing.
    digests = sorted(_read_source(path, package).digest for path in seen if path.name != "__init__.py")
    return hashlib.sha256("".join(digests).encode()).hexdigest()[:16]


def module_digest(module: str) -> str:
    """Return the code digest of a module of vitalflow, given by its dotted name."""
    return code_digest(PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py"))


@cache
def _read_source(path: Path, package: Path) -> _Source:
    tree = ast.parse(path.read_bytes())
    imported: list[str] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            imported.append(node.module)
            imported += [f"{node.module}.{alias.name}" for alias in node.names]  # each may be a submodule
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            node.body = node.body[1:]
    digest = hashlib.sha256(ast.unparse(tree).encode()).hexdigest()
    return _Source(digest, _files_of_modules(imported, package))


def _files_of_modules(modules: list[str], package: Path) -> list[Path]:
    """Return the files of those dotted names that are modules of the package."""
    inside = [name for name in modules if name.startswith(f"{package.name}.")]
    stems = [package.parent.joinpath(*name.split(".")) for name in inside]
    candidates = [file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py")]
    return [file for file in candidates if file.is_file()]
