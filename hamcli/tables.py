"""CSV for R, pandas and spreadsheets."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

_FORMULA_STARTS = ("=", "+", "-", "@")


def _cell(value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Real):
        number = float(value)
        return "" if math.isnan(number) else repr(number).replace("inf", "Inf")
    text = "" if value is None else str(value)
    if text.lstrip().startswith(_FORMULA_STARTS) or text.startswith(("\t", "\r")):
        text = f"'{text}"
    # A semicolon or a tab parts cells in some spreadsheets.
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;\t"\r\n') else text


def csv_lines(rows: Iterable[Iterable[Any]]) -> str:
    """Numbers keep every digit; None and NaN are empty. Text that a spreadsheet would run gets a leading '."""
    return "".join(",".join(map(_cell, row)) + "\n" for row in rows)


def csv_text(header: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    return csv_lines([header]) + csv_lines(rows)


def number_lines(rows: np.ndarray, code: str = "%.10g", separator: str = ",") -> str:
    """A matrix of numbers alone, far faster than `csv_lines`."""
    return (separator.join([code] * rows.shape[1]) + "\n") * len(rows) % tuple(rows.ravel().tolist())
