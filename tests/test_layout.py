"""Imports run one way."""

import ast

import pytest
from support import ROOT

PACKAGE = ROOT / "pytest_mms"
ALLOWED = {
    "symbolic": set(),
    "analysis": set(),
    "report": set(),
    "study": {"symbolic", "analysis", "report"},
    "plugin": {"study", "report", "assertions", "pytest"},
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            inside = path.parents[node.level - 1].relative_to(PACKAGE).parts if node.level else ()
            yield (*inside, *(node.module or "").split("."))[0]


@pytest.mark.parametrize("layer", ALLOWED)
def test_layer(layer):
    used = {name for path in (PACKAGE / layer).rglob("*.py") for name in imports(path)}
    assert layer in used
    assert used & {*ALLOWED, "assertions", "cli", "pytest"} - {layer} <= ALLOWED[layer]
    assert layer != "analysis" or not used & {"sympy", "scipy", "hypothesis"}
