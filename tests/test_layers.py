"""Imports point one way and never in a circle, the families have one shape, and only the command line prints."""

import ast
from graphlib import TopologicalSorter

import pytest

from tests.support import ROOT

LAYERS = [
    "__main__", "cli", "__init__", "api", "report", "advice", "studies", "run", "models", "fishery", "inference",
    "admb", "reading", "autodiff", "tables", "storage", "errors", "threads", "version",
]  # fmt: skip
IN_A_FAMILY = ["program", "model", "outputs", "equations", "inputs", "faults"]
SOURCES = {
    path.relative_to(ROOT / "hamcli").with_suffix("").parts: ast.parse(path.read_text(encoding="utf-8"))
    for path in sorted((ROOT / "hamcli").rglob("*.py"))
}
FAMILIES = sorted({place[1] for place in SOURCES if place[0] == "models" and len(place) > 2})


def imports(tree):
    """The modules of the package that one imports, also inside functions and for type checkers."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import | ast.ImportFrom):
            assert not getattr(node, "level", 0), "imports are absolute"
            for alias in node.names:
                package, *parts = ".".join(filter(None, [getattr(node, "module", ""), alias.name])).split(".")
                if package == "hamcli":
                    places = [(*parts,), (*parts, "__init__"), (*parts[:-1],), (*parts[:-1], "__init__")]
                    yield next(place for place in places if place in SOURCES)


IMPORTS = {place: set(imports(tree)) for place, tree in SOURCES.items()}
PAIRS = [(place, other) for place, others in IMPORTS.items() for other in others]


def test_imports_point_down():
    assert not [(a, b) for a, b in PAIRS if LAYERS.index(b[0]) < LAYERS.index(a[0])]


def test_every_module_is_in_a_layer():
    assert {place[0] for place in SOURCES} <= set(LAYERS)


def test_no_import_goes_in_a_circle():
    assert set(TopologicalSorter(IMPORTS).static_order()) == set(SOURCES)


def test_no_model_imports_another():
    assert not [(a, b) for a, b in PAIRS if a[0] == b[0] == "models" and a[1] != b[1]]


def test_studies_advice_and_the_report_import_no_model():
    assert not [(a, b) for a, b in PAIRS if a[0] in ("studies", "advice", "report") and b[0] == "models"]


def _part(place):
    """`model_v3` is a `model`."""
    return place[2].partition("_")[0]


@pytest.mark.parametrize("family", FAMILIES)
def test_a_family_has_the_common_shape(family):
    own = {place for place in SOURCES if place[:2] == ("models", family) and place[2] != "__init__"}
    assert {_part(place) for place in own} == set(IN_A_FAMILY)
    names = {(place[2], place[-1]) for place in own}
    assert names >= {
        ("inputs", "stock"),
        *(("equations", name) for name in ("parameters", "population", "likelihood", "projection", "dynamics")),
        *(("outputs", name) for name in ("report", "results", "simulator", "notices")),
    }
    rank = IN_A_FAMILY.index
    assert not [(a, b) for a, b in PAIRS if a in own and b in own and rank(_part(b)) < rank(_part(a))]


def test_only_the_command_line_prints_or_exits():
    workers = ("studies", "worker")  # the main module of a process of its own
    calls = {
        (place, ast.unparse(node.func))
        for place, tree in SOURCES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and place[0] != "cli" and place != workers
    }
    assert not [call for call in calls if call[1] in ("print", "sys.exit", "exit", "click.echo")]
