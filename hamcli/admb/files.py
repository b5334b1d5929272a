"""The text files that ADMB's runtime writes for every model: .par, .std, .cor and .eva."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hamcli.admb.printing import show
from hamcli.autodiff import Floats


def par_values(blocks: Iterable[tuple[str, Any]]) -> str:
    """Labelled parameter values: the body of a .par, and a valid pin file."""
    lines, code = [], "%#.15g"
    for name, value in blocks:
        if isinstance(value, list) or np.ndim(value):
            if (text := show(value, code)) or isinstance(value, list):  # A ragged matrix may have empty rows.
                lines.append(f"# {name}:\n{text}\n")
        else:
            code = "%#.12g"  # ADMB lowers the precision at the first scalar and never restores it.
            lines.append(f"# {name}:\n{show(value, code)}\n")
    return "".join(lines)


def par(count: int, objective: float, gradient: float, blocks: Iterable[tuple[str, Any]]) -> str:
    return (
        f"# Number of parameters = {count} Objective function value = {objective:#.15g}"
        f"  Maximum gradient component = {gradient:#.15g}\n{par_values(blocks)}"
    )


def _table(names: Sequence[str], values: Floats, errors: Floats, gap: int) -> tuple[str, list[str]]:
    width = max(map(len, names))
    header = f" index   name{' ' * (gap + max(width - 5, 0))}value      std.dev"
    rows = enumerate(zip(names, values.tolist(), errors.tolist(), strict=True), 1)
    return header, [f"  {i:4d}   {name:<{width}} {value:11.4e} {error:10.4e}" for i, (name, value, error) in rows]


def std(names: Sequence[str], values: Floats, errors: Floats) -> str:
    header, rows = _table(names, values, errors, 3)
    return "\n".join([header, *rows, ""])


def _correlation_cells() -> Any:
    """Every " %7.4f" from 0 to 1, then from -0 to -1, as one 8-byte word each."""
    cells = np.full((2, 10001, 8), ord(" "), np.uint8)
    cells[1, :, 1], cells[:, :, 3] = ord("-"), ord(".")
    for place, unit in zip((2, 4, 5, 6, 7), (10000, 1000, 100, 10, 1), strict=True):
        cells[:, :, place] = np.arange(10001, dtype=np.uint16) // unit % 10 + ord("0")
    return cells.view(np.uint64).ravel()


def cor(names: Sequence[str], values: Floats, errors: Floats, covariance: Floats, log_determinant: float) -> bytes:
    header, rows = _table(names, values, errors, 4)
    numbers = "".join(f" {i:4d}   " for i in range(1, len(rows) + 1))
    lines = [
        f" The logarithm of the determinant of the hessian = {log_determinant:g}\n{header}   {numbers}".encode()
    ]
    cells = _correlation_cells()
    usable = np.isfinite(errors) & (errors > 1e-150)
    scale = np.divide(100.0, errors, out=np.zeros_like(errors), where=usable)
    for first in range(0, len(rows), 64):
        last = first + 64
        with np.errstate(invalid="ignore"):
            block = covariance[first:last, :last] * scale[:last] * scale[first:last, None]
        if not usable.all():
            block[:, ~usable[:last]] = block[~usable[first:last]] = 0.0
        text = cells[np.minimum(np.abs(block) + 0.5, 10000).astype(np.int32) + 10001 * (block < 0)]
        lines += [f"{row} ".encode() + text[i, : first + i + 1].tobytes() for i, row in enumerate(rows[first:last])]
    return b"\n".join([*lines, b""])


def eva(eigenvalues: NDArray[np.floating]) -> str:
    return f"    unsorted:\t{show(eigenvalues, '%#.10g')}\n      sorted:\t{show(np.sort(eigenvalues), '%#.10g')}\n"
