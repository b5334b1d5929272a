"""Failures that the user can act on. The command line prints them and exits with status 1."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

Rule = tuple[str, str, str]  # a file, a field, and what was expected of it


class HamcliError(Exception):
    """A run cannot go on; the message says why and what to do."""


class NonFiniteStart(HamcliError):
    """The objective is not a number where a phase starts."""


class OutputError(HamcliError):
    """The folder cannot take the results."""


class InputError(HamcliError):
    """A mistake in an input file, with its place where that is known."""

    def __init__(
        self, problem: str, file: str | None = None, line: int | None = None, field: str | None = None
    ) -> None:
        super().__init__(problem, file, line, field)
        self.problem, self.file, self.line, self.field = problem, file, line, field
        self.files: Mapping[str, str] = {}  # what the original writes when it refuses this input
        self.rule: Rule | None = None  # set if the files can be read on with this rule waived
        self.others: Sequence[InputError] = ()  # more places that break the same rule

    def __str__(self) -> str:
        return located(self.problem, self.file, self.line, self.field)


def located(problem: str, file: str | None, line: int | None = None, field: str | None = None) -> str:
    place = ", ".join(filter(None, [file, f"line {line}" if line else None, field]))
    return f"{place}: {problem}" if place else problem


def listed(names: Sequence[str], most: int) -> str:
    """The first few names, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most} more" if len(names) > most else "")
