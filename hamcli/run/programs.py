"""The programs, imported only when one is used."""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING

from hamcli.errors import HamcliError

if TYPE_CHECKING:
    from hamcli.fishery.assessment import Program

_MODULES = {
    "ham": "herring.program",
    "her": "herring.program",
    "asa": "asa.program",
    "iscam": "iscam.program",
    "asap3": "asap.program",
    "asap4": "asap.program",
    "amak": "amak.program",
    "jjms": "amak.program_jjms",
}
NAMES = tuple(_MODULES)


def relatives(name: str) -> list[str]:
    """The other programs of its family."""
    return [other for other, module in _MODULES.items() if other != name and module == _MODULES[name]]


def find_program(name: str) -> Program:
    """Each module defines its programs under their names in capitals."""
    if name not in _MODULES:
        raise HamcliError(f"there is no program {name!r}; choose from {', '.join(NAMES)}")
    program: Program = getattr(importlib.import_module(f"hamcli.models.{_MODULES[name]}"), name.upper())
    return program
