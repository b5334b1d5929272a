"""Numbers and arrays as ADMB prints them in a report."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np


def show(value: Any, real: str = "%g", integer: str = "%d") -> str:
    """A value with no final newline.

    Text stays as it is and a number is bare. A vector has a space before each element.
    Higher arrays, and lists of arrays, are one line for each innermost row.
    """
    if isinstance(value, str):
        return value
    if isinstance(value, list | tuple) and any(np.ndim(part) for part in value):
        return "\n".join(show(part, real, integer) for part in value)
    array = np.asarray(value)
    if array.size == 0:
        return ""
    code = integer if array.dtype.kind in "biu" else real
    row = f" {code}" * array.shape[-1] if array.ndim else code
    text = "\n".join([row] * (array.size // array.shape[-1] if array.ndim else 1)) % tuple(array.ravel().tolist())
    if "nan" in text:
        signs = np.signbit(array[np.isnan(array)]).tolist()
        text = text.replace("nan", "%snan") % tuple("-" if sign else "" for sign in signs)
    return text


def labelled(entries: Mapping[str, Any] | Iterable[tuple[str, Any]], real: str = "%g", integer: str = "%d") -> str:
    """A report: each label on a line, then its value."""
    pairs = entries.items() if isinstance(entries, Mapping) else entries
    return "".join(f"{label}\n{show(value, real, integer)}\n" for label, value in pairs)
