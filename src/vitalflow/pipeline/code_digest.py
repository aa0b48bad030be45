"""Digests that a rule of one's own can take as params, so that it reruns when code or files change.

They see only import statements. Our own rules do not use them for code: each job records what it really loads.
"""

import ast
import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from vitalflow.resources import PACKAGE


def code_digest(script: Path, package: Path = PACKAGE) -> str:
    """Comments, docstrings and layout do not count; imports inside functions do."""
    seen: set[Path] = set()
    waiting = [script]
    while waiting:
        path = waiting.pop()
        if path not in seen:
            seen.add(path)
            waiting += _parse(path, package)[1]
    # A package's __init__.py only describes and gathers: a changed title or tolerance must retrain nothing.
    digests = sorted(_parse(path, package)[0] for path in seen if path.name != "__init__.py")
    return hashlib.sha256("".join(digests).encode()).hexdigest()[:16]


def module_digest(module: str) -> str:
    """For a module that a script finds by name, in the list of studies."""
    return code_digest(PACKAGE.parent.joinpath(*module.split(".")).with_suffix(".py"))


def files_digest(paths: Iterable[Path]) -> str:
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).hexdigest()[:16]


@cache
def _parse(path: Path, package: Path) -> tuple[str, list[Path]]:
    tree = ast.parse(path.read_bytes())
    names: list[str] = []
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom) and node.module:
            names += [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        elif isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            node.body = node.body[1:]
    stems = [package.parent.joinpath(*name.split(".")) for name in names if name.startswith(f"{package.name}.")]
    files = [file for stem in stems for file in (stem.with_suffix(".py"), stem / "__init__.py") if file.is_file()]
    return hashlib.sha256(ast.unparse(tree).encode()).hexdigest(), files
