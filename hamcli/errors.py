"""Failures that the user can act on. The command line prints them and exits with status 1."""

from __future__ import annotations


class HamcliError(Exception):
    """A run cannot go on; the message says why and what to do."""


class InputError(HamcliError):
    """A mistake in an input file, with its place where that is known."""

    def __init__(
        self, problem: str, file: str | None = None, line: int | None = None, field: str | None = None
    ) -> None:
        super().__init__(problem, file, line, field)
        self.problem, self.file, self.line, self.field = problem, file, line, field

    def __str__(self) -> str:
        place = ", ".join(filter(None, [self.file, f"line {self.line}" if self.line else None, self.field]))
        return f"{place}: {self.problem}" if place else self.problem
