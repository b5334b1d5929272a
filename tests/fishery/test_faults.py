"""A fix is declared once: the equations, the notices and the manual all go by that declaration."""

import ast
import importlib
import re

import pytest

from hamcli.run.programs import NAMES, find_program
from tests.support import ROOT

MODELS = ROOT / "hamcli" / "models"
FAMILIES = sorted(path.parent.name for path in MODELS.glob("*/faults.py"))


def documented():
    """The fixes in the manual by program. A heading names programs, and a row may name some of them."""
    found = {name: set() for name in NAMES}
    for section in (ROOT / "docs" / "faults.md").read_text(encoding="utf-8").split("\n## ")[1:]:
        programs = set(re.findall(r"\w+", section.partition("\n")[0])) & set(NAMES)
        for fix, rest in re.findall(r"^\| `([\w-]+)`([^|]*)\|", section, re.MULTILINE):
            for program in set(re.findall(r"\w+", rest)) & programs or programs:
                found[program].add(fix)
    return found


@pytest.mark.parametrize("program", NAMES)
def test_the_manual_lists_exactly_the_declared_fixes(program):
    assert documented()[program] == set(find_program(program).fixes)


@pytest.mark.parametrize("family", FAMILIES)
def test_a_fix_is_asked_for_by_its_declaration_and_each_is_asked_for(family):
    declared, asked = importlib.import_module(f"hamcli.models.{family}.faults").Fix, set()
    for path in (MODELS / family).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Compare) and ast.unparse(node.comparators[0]).endswith("fixes"):
                assert not isinstance(node.left, ast.Constant | ast.JoinedStr), f"{path}, line {node.lineno}"
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) == "Fix" and path.name != "faults.py":
                asked.add(node.attr)
    assert asked == set(declared.__members__)
