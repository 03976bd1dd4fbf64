"""Forms that make code a riddle stay out of the source."""

import ast

import pytest

from tests.support import ROOT

FOLDERS = ("bench", "sequences", "sim", "drivers", "metrology", "benchmarks")
SEQUENCES = ast.List | ast.Tuple
BOOLEAN_CALLS = {"bool", "isinstance", "hasattr", "any", "all"}


def is_text(node):
    return isinstance(node, ast.JoinedStr) or (
        isinstance(node, ast.Constant) and isinstance(node.value, str)
    )


def is_condition(node, booleans):
    match node:
        case ast.Compare() | ast.UnaryOp(op=ast.Not()):
            return True
        case ast.Call(func=ast.Name(id=name)):
            return name in BOOLEAN_CALLS
        case ast.Name(id=name) | ast.Attribute(attr=name):
            return name in booleans
    return False


def declared_booleans(nodes):
    for node in nodes:
        match node:
            case ast.arg(arg=name, annotation=ast.Name(id="bool")):
                yield name
            case ast.AnnAssign(target=ast.Name(id=name), annotation=ast.Name(id="bool")):
                yield name
            case ast.Assign(targets=[ast.Name(id=name)]) if is_condition(node.value, ()):
                yield name


def riddles(tree):
    """The lines that pack constants, or multiply a text or a list by a boolean."""
    for node in tree.body:
        match node:
            case ast.Assign(targets=[ast.Tuple()], value=ast.Tuple()):
                yield node.lineno
    nodes = list(ast.walk(tree))
    booleans = {"simulated", *declared_booleans(nodes)}
    for node in nodes:
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            for one, other in ((node.left, node.right), (node.right, node.left)):
                if (is_text(one) or isinstance(one, SEQUENCES)) and is_condition(other, booleans):
                    yield node.lineno


@pytest.mark.parametrize(
    "line",
    ["A, B = 1, 2", "f'{s} s' * bool(s)", "(n > 1) * ['x']", "def f(on: bool): return 'x' * on"],
)
def test_a_riddle_is_found(line):
    assert list(riddles(ast.parse(line))) == [1]


def test_the_source_has_no_packed_constants_and_no_text_times_a_boolean():
    assert not [
        f"{path.relative_to(ROOT)}:{line}"
        for folder in FOLDERS
        for path in (ROOT / folder).rglob("*.py")
        for line in riddles(ast.parse(path.read_bytes()))
    ]
