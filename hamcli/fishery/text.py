"""Tables of numbers as text, formatted in one step because -mceval writes millions of them."""

from __future__ import annotations

from typing import Any

import numpy as np


def ended_rows(template: str, *columns: Any) -> str:
    """A line of the template for each row of the columns. A matrix counts as several columns."""
    table = np.column_stack(columns)
    return f"{template}\n" * len(table) % tuple(table.ravel().tolist())


def rows(template: str, *columns: Any) -> str:
    """With no final newline."""
    return ended_rows(template, *columns)[:-1]
