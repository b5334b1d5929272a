"""An ASAP input file as named fields, which can be read, shortened, changed and written.

Throughout this package `f` is such a file, as `p` is a set of parameter values.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from hamcli.admb.printing import show
from hamcli.errors import InputError
from hamcli.reading.tokens import MAX_COUNT, Shape, Tokens

TEST_VALUE = -23456
FIX_LOG = "asap4fix.log"
TINY = 1e-15
REAL, WHOLE, COUNT, SOME = "real", "whole", "count", "count of at least 1"

Size = Callable[["Fields"], Any]  # a length, or a list of them for a field in ragged parts
SHARED_SIZES: dict[str, Size] = {
    "Y": lambda f: f["n_years"],
    "A": lambda f: f["n_ages"],
    "F": lambda f: f["n_fleets"],
    "I": lambda f: f["n_indices"],
    "FY": lambda f: f["n_fleets"] * f["n_years"],
    "IY": lambda f: f["n_indices"] * f["n_years"],
    "WY": lambda f: f["n_WAA_matrices"] * f["n_years"],
    "A+1": lambda f: f["n_ages"] + 1,
    "A+4": lambda f: f["n_ages"] + 4,
    "2F+4": lambda f: 2 * f["n_fleets"] + 4,
    "P": lambda f: max(int(f["nfinalyear"] - f["year1"] - f["n_years"] + 1), 0),
    "4": lambda f: 4,
    "5": lambda f: 5,
}
CLOSING_ROWS = (
    (WHOLE, "", "do_projections"),
    (WHOLE, "F", "directed_fleet"),
    (REAL, "", "nfinalyear"),
    (REAL, "P 5", "project_ini"),
    (WHOLE, "", "doMCMC MCMCnyear_opt MCMCnboot MCMCnthin MCMCseed"),
    (WHOLE, "", "fillR_opt Ravg_start Ravg_end make_Rfile test_value"),
)


@dataclass(frozen=True)
class Format:
    """Rows of (kind, shape, labels) in file order. An axis whose name ends in Y is made of whole runs of years."""

    version: int
    rows: Sequence[tuple[str, str, str]]
    sizes: Mapping[str, Size]
    aliases: Mapping[str, str] = field(default_factory=dict)  # ASAP 4's label -> this version's

    def __iter__(self) -> Iterator[tuple[str, str, list[str]]]:
        return ((label, kind, shape.split()) for kind, shape, labels in self.rows for label in labels.split())


@dataclass(frozen=True)
class Fields:
    """Numbers, arrays, and lists of arrays for ragged fields. ASAP 4's labels work for both versions."""

    format: Format
    values: dict[str, Any]
    tokens: Tokens
    names: Sequence[str]  # of the fleets, then the indices; empty if the file has none
    dropped_years: int = 0  # that the file has after these

    def label(self, name: str) -> str:
        return self.format.aliases.get(name, name)

    def __getitem__(self, name: str) -> Any:
        return self.values[self.label(name)]

    def stacked(self, name: str) -> Any:
        """A table of one run of years after another, as (runs, years, columns)."""
        table = self[name]
        return table.reshape(len(table) // self["n_years"], self["n_years"], table.shape[1])

    def replacing(self, changes: Mapping[str, Any]) -> Fields:
        return replace(self, values=self.values | {self.label(name): value for name, value in changes.items()})

    def require(self, name: str, good: ArrayLike, expected: str, column: int | None = None) -> None:
        self.tokens.require(self.label(name), good, expected, column)

    def fail(self, name: str, problem: str, index: Shape = ()) -> NoReturn:
        self.tokens.fail(self.label(name), problem, index)

    def remark(self, name: str, problem: str, index: Shape = ()) -> str:
        return self.tokens.remark(self.label(name), problem, index)

    def file_row(self, run: int, year: int) -> int:
        """Where a row of a stacked table stands in the file."""
        return int(run * (self["n_years"] + self.dropped_years) + year)

    def fail_with_log(self, name: str, log: Sequence[str], index: Shape = ()) -> NoReturn:
        """The last line of the log says what is wrong. ASAP 4's GUI shows the log to say why a run stopped."""
        try:
            self.fail(name, log[-1], index)
        except InputError as error:
            error.files = {FIX_LOG: "".join(f"{line}\n" for line in log)}
            raise

    def first_years(self, years: int) -> Fields:
        """With every axis of years cut short."""
        whole = self["n_years"]
        cut: dict[str, Any] = {"n_years": years}
        for label, _, shape in self.format:
            for axis, size in enumerate(shape):
                if size.endswith("Y"):
                    cut[label] = np.compress(np.arange(self[label].shape[axis]) % whole < years, self[label], axis)
        return replace(self.replacing(cut), dropped_years=self.dropped_years + whole - years)

    def text(self, title: str) -> str:
        """A whole input file, with each field under its label."""
        lines = [f"# ASAP VERSION {self.format.version}.0", f"# {title}"]
        for label, _, _ in self.format:
            lines += [f"# {label}", *filter(None, map(str.strip, show(self[label], "%.15g").split("\n")))]
        if self.names:
            names, fleets = [f"#${name}" for name in self.names], self["n_fleets"]
            lines += ["######", "###### FINIS ######", "# Fleet Names", *names[:fleets]]
            lines += ["# Survey Names", *names[fleets:], "#"]
        return "\n".join([*lines, ""])


def _read(tokens: Tokens, label: str, kind: str, shape: tuple[int, ...]) -> Any:
    limits = {COUNT: (0, MAX_COUNT), SOME: (1, MAX_COUNT)}.get(kind, ())
    values = tokens.reals(label, shape) if kind == REAL else tokens.integers(label, shape, *limits)
    return values if shape else values.item()


def read_fields(tokens: Tokens, layout: Format) -> Fields:
    fields = Fields(layout, {}, tokens, ())
    for label, kind, axes in layout:
        shape = [layout.sizes[axis](fields) for axis in axes]
        ragged = [size for size in shape if isinstance(size, list)]
        if ragged:
            shapes = zip(
                *(size if isinstance(size, list) else [size] * len(ragged[0]) for size in shape), strict=True
            )
            fields.values[label] = [_read(tokens, f"{label}[{k}]", kind, part) for k, part in enumerate(shapes, 1)]
        else:
            fields.values[label] = _read(tokens, label, kind, tuple(shape))
    tokens.marker("test_value", TEST_VALUE, optional=True)
    names = [line[2:].strip() for line in tokens.text_lines if line.startswith("#$")]
    return replace(fields, names=names) if len(names) == fields["n_fleets"] + fields["n_indices"] else fields
