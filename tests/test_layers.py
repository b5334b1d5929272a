"""Imports point one way, no model imports another, and only the command line prints or exits."""

import ast

import pytest

from tests.support import ROOT

LAYERS = [
    "__main__", "cli", "__init__", "api", "report", "studies", "run", "models", "fishery", "inference", "admb",
    "autodiff", "tables", "storage", "errors",
]  # fmt: skip
SOURCES = {
    path.relative_to(ROOT / "hamcli").with_suffix("").parts: ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted((ROOT / "hamcli").rglob("*.py"))
}


def imports(tree):
    """The parts, after `hamcli`, of everything that a module imports from the package."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "imports are absolute"
            for alias in node.names:
                package, *parts = ".".join(filter(None, [getattr(node, "module", ""), alias.name])).split(".")
                if package == "hamcli" and parts and parts != ["__version__"]:
                    yield tuple(parts)


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_point_down(layer):
    below = LAYERS[LAYERS.index(layer) :]
    modules = {place: tree for place, tree in SOURCES.items() if place[0] == layer}
    assert modules
    assert not [
        (place, other) for place, tree in modules.items() for other in imports(tree) if other[0] not in below
    ]


def test_every_module_is_in_a_layer():
    assert {place[0] for place in SOURCES} == set(LAYERS)


def test_no_model_imports_another():
    pairs = {(place[:2], other[:2]) for place, tree in SOURCES.items() for other in imports(tree)}
    assert not [(a, b) for a, b in pairs if a[0] == b[0] == "models" and a != b]


def test_only_the_command_line_prints_or_exits():
    workers = ("studies", "worker")  # the main module of a process of its own
    calls = {
        (place, ast.unparse(node.func))
        for place, tree in SOURCES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and place[0] != "cli" and place != workers
    }
    assert not [call for call in calls if call[1] in ("print", "sys.exit", "exit", "click.echo")]
