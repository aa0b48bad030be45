"""The parts of "How we write" in CONTRIBUTING.md that a program can check and ruff does not."""

import ast

import pytest

from tests.released.names import PROMISED
from tests.support import ROOT
from vitalflow.resources import PACKAGE

SCRIPTS = sorted((ROOT / "scripts").rglob("*.py"))
SOURCE = {path: ast.parse(path.read_bytes()) for path in [*sorted(PACKAGE.rglob("*.py")), *SCRIPTS]}
NEEDS_NO_NAME = (0, 1, 2)  # none, one, and a pair


def assigns_several_things(node):
    if not (isinstance(node, ast.Assign) and isinstance(node.value, ast.Tuple)):
        return False
    if not isinstance(node.targets[0], ast.Tuple):
        return False
    is_a_swap = set(map(ast.unparse, node.targets[0].elts)) == set(map(ast.unparse, node.value.elts))
    return not is_a_swap


def compares_with_a_bare_number(node):
    if not isinstance(node, ast.Compare):
        return False
    sides = [side.operand if isinstance(side, ast.UnaryOp) else side for side in (node.left, *node.comparators)]
    constants = [side.value for side in sides if isinstance(side, ast.Constant)]
    return any(isinstance(value, int | float) and value not in NEEDS_NO_NAME for value in constants)


@pytest.mark.parametrize(
    ("has_fault", "bad", "good"),
    [
        (assigns_several_things, "a, b = f(), []", "a, b = b, a; start, stop = span"),
        (compares_with_a_bare_number, "0 < x < -0.5", "0 < len(x) <= _MOST; x is None"),
    ],
)
def test_the_source_is_free_of(has_fault, bad, good):
    assert any(map(has_fault, ast.walk(ast.parse(bad))))
    assert not any(map(has_fault, ast.walk(ast.parse(good))))
    faults = [f"{path}:{node.lineno}" for path, tree in SOURCE.items() for node in ast.walk(tree) if has_fault(node)]
    assert faults == []


def test_a_script_holds_no_logic():
    logic = ast.For | ast.While | ast.If | ast.Try | ast.FunctionDef | ast.Lambda | ast.comprehension
    assert [path for path in SCRIPTS if any(isinstance(node, logic) for node in ast.walk(SOURCE[path]))] == []


def defined_names(tree):
    for node in tree.body:
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign):
            yield from (target.id for target in node.targets if isinstance(target, ast.Name))
        elif isinstance(node, ast.AnnAssign):
            yield node.target.id


def test_no_name_becomes_public_by_accident():
    unlisted = []
    for path in PACKAGE.rglob("*.py"):
        module = ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")
        if "._" not in module:
            listed = {line.partition("(")[0] for line in PROMISED.get(module, [])} | {"log"}
            public = [name for name in defined_names(SOURCE[path]) if not name.startswith("_")]
            unlisted += [f"{module}.{name}" for name in public if name not in listed]
    assert unlisted == [], "start these with an underscore, or list them in tests/released/names-next.txt"
