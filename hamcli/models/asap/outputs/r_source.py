"""The .rdat: R source for `dget`, laid out as the ADMB2R library writes it.

Lists take pairs, since the original repeats some names.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

Entry = tuple[str, Any]
_PER_LINE = 25
_MISSING = "-9.999900e+04"


class Items(NamedTuple):
    """A list of single numbers or words."""

    entries: Iterable[Entry]


class Group(NamedTuple):
    """A list of anything else."""

    entries: Iterable[Entry]


class Matrix(NamedTuple):
    """Rows and columns are named 1, 2, ... unless names are given."""

    values: ArrayLike
    rows: ArrayLike | None = None
    columns: ArrayLike | None = None


class Frame(NamedTuple):
    rows: ArrayLike
    columns: Mapping[str, ArrayLike]


def fleet_label(number: int, count: int, stem: str = "fleet") -> str:
    return f"{stem}{number if count < 10 else 0}"


def two_digits(number: int) -> str:
    return f"{number if number < 100 else 0:02d}"


def _for_r(text: str) -> str:
    """R knows neither C's words for non-numbers nor the code for a missing value."""
    return text.replace("nan", "NaN").replace("inf", "Inf").replace(_MISSING, "NA")


def _numbers(values: ArrayLike) -> str:
    """By column, each starting a new line."""
    array = np.asarray(values)
    codes = ["%d" if array.dtype.kind in "biu" else "%.6e"] * (len(array) if array.ndim else 1)
    column = ", \n".join(", ".join(codes[first : first + _PER_LINE]) for first in range(0, len(codes), _PER_LINE))
    return _for_r(", \n".join([column] * (array.size // len(codes))) % tuple(array.T.ravel().tolist()))


def _names(names: Sequence[str]) -> str:
    quoted = [f'"{name}"' for name in names]
    return "c(" + ",\n ".join(", ".join(quoted[i : i + _PER_LINE]) for i in range(0, len(quoted), _PER_LINE)) + ")"


def _labels(labels: ArrayLike | None, count: int) -> str:
    return _names([str(n) for n in (range(1, count + 1) if labels is None else np.asarray(labels, int).tolist())])


def _entries(entries: Sequence[Entry]) -> str:
    return ", ".join(f"{name} = {_object(value)}\n\n" for name, value in entries)


def _object(value: Any) -> str:
    if isinstance(value, Items | Group):
        entries = list(value.entries)
        names = _names([name for name, _ in entries])
        if not entries:
            return "list()"
        if isinstance(value, Group):
            return f"structure(list(\n\n{_entries(entries)}), .Names = {names})"
        items = (
            f'{name} = "{item}"' if isinstance(item, str) else f"{name} = {_numbers(item)}"
            for name, item in entries
        )
        return "structure(list(\n" + ",\n".join(items) + f"),\n.Names = {names})"
    if isinstance(value, Frame):
        columns = ",\n".join(f"{name} = c({_numbers(column)})" for name, column in value.columns.items())
        names = f".Names = {_names(list(value.columns))},\nrow.names = {_labels(value.rows, 0)}"
        return f'structure(list(\n{columns}),\n{names},\nclass = "data.frame")'
    if isinstance(value, Matrix):
        rows, width = np.shape(value.values)
        if not rows * width:
            return f"matrix(0, {rows}, {width})"
        names = f".Dimnames = list(\n{_labels(value.rows, rows)}, \n{_labels(value.columns, width)})"
        return f"structure(c(\n{_numbers(value.values)}),\n.Dim = c({rows},{width}),\n{names})"
    return f"structure(c(\n{_numbers(value)}),\n.Names = NULL)" if np.size(value) else "numeric(0)"


def r_text(file: str, program: str, entries: Iterable[Entry]) -> str:
    info = Items([("date", time.strftime("%A, %d %b %Y at %H:%M:%S")), ("program", program)])
    everything = [("info", info), *entries]
    return (
        f"### This file written with ADMB2R version 1.15\n### Read into R or S with x=dget({file!r})\n\n"
        f"structure(list(\n\n{_entries(everything)}\n### Calling close_r_file -- last call in program.\n),\n\n"
        f".Names = {_names([name for name, _ in everything])})\n"
    )
