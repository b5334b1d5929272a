"""How a family declares the faults of its original."""

from __future__ import annotations

from collections.abc import Iterable
from enum import StrEnum


class Fault(StrEnum):
    """Each family subclasses this as `Fix`, with a member for each -fix: its name, and what it does.

    Equations ask `Fix.NAME in stock.fixes` and notices are keyed by members, so a misspelling is an error.
    """

    remedy: str

    def __new__(cls, name: str, remedy: str = "") -> Fault:
        member = str.__new__(cls, name)
        member._value_, member.remedy = name, remedy
        return member


def offered(fixes: Iterable[Fault], but: Iterable[Fault] = ()) -> dict[str, str]:
    """For `Program.fixes`."""
    left_out = set(but)
    return {fix.value: fix.remedy for fix in fixes if fix not in left_out}
