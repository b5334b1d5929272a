"""Symmetric band matrices. Row j of a band or of its factor holds column j, from the diagonal down."""

from __future__ import annotations

import math

from hamcli.autodiff.kernels.jit import F64, export, kernel, shifted


@kernel
def _subtract(count: int, factor: float, source: F64, target: F64) -> None:
    for k in range(count):
        target[k] -= factor * source[k]


@export
def cholesky(n: int, width: int, band: F64) -> float:
    """Replace the band by its lower factor. Returns half its log determinant, or NaN if it has none."""
    half = 0.0
    for j in range(n):
        column, below = shifted(band, (width + 1) * j), min(width, n - 1 - j)
        if not 0.0 < column[0] < math.inf:
            return math.nan
        root = math.sqrt(column[0])
        half += math.log(root)
        for k in range(below + 1):
            column[k] /= root
        for k in range(1, below + 1):
            _subtract(below + 1 - k, column[k], shifted(column, k), shifted(column, (width + 1) * k))
    return half


@export
def solve(n: int, width: int, factor: F64, rows: int, vectors: F64) -> int:
    """Multiply each row of `vectors` by the inverse of the matrix."""
    for row in range(rows):
        x = shifted(vectors, n * row)
        for j in range(n):
            column = shifted(factor, (width + 1) * j)
            x[j] /= column[0]
            _subtract(min(width, n - 1 - j), x[j], shifted(column, 1), shifted(x, j + 1))
        for j in range(n - 1, -1, -1):
            column, total = shifted(factor, (width + 1) * j), x[j]
            for k in range(min(width, n - 1 - j), 0, -1):
                total -= column[k] * x[j + k]
            x[j] = total / column[0]
    return 0


@export
def invert(n: int, width: int, factor: F64, inverse: F64) -> int:
    """The inverse inside the band, by Takahashi's recurrence. Its row j holds columns j - width to j + width."""
    span = 2 * width + 1
    for j in range(n - 1, -1, -1):
        column, below = shifted(factor, (width + 1) * j), min(width, n - 1 - j)
        own, scale = shifted(inverse, span * j + width), 1.0 / column[0]
        for k in range(1, below + 1):
            own[k] = 0.0
        for k in range(1, below + 1):
            _subtract(below, scale * column[k], shifted(own, (span - 1) * k + 1), shifted(own, 1))
        diagonal = scale
        for k in range(1, below + 1):
            own[(span - 1) * k] = own[k]
            diagonal -= column[k] * own[k]
        own[0] = scale * diagonal
    return 0
