"""Cubic splines as constant matrices, so that they cost a model one matrix product."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Floats


def spline_matrix(knots: ArrayLike, points: ArrayLike, natural: bool = False) -> Floats:
    """W such that W @ y is the spline through (knots, y) at the points, shape (points, knots).

    ADMB's spline has zero slope at both ends. Beyond the knots the end cubic goes on.
    """
    x, u = np.asarray(knots, np.float64), np.asarray(points, np.float64)
    n = x.size
    if n == 1:
        return np.ones((u.size, 1))
    gaps, unit = np.diff(x), np.eye(n)
    slopes = np.diff(unit, axis=0) / gaps[:, None]
    system = np.diag((np.append(gaps, 0) + np.append(0, gaps)) / 3) + np.diag(gaps / 6, 1) + np.diag(gaps / 6, -1)
    jumps = np.diff(slopes, axis=0, prepend=0.0, append=0.0)
    if natural:
        system[[0, -1]], jumps[[0, -1]] = unit[[0, -1]], 0.0
    bends = np.linalg.solve(system, jumps)
    i = np.clip(np.searchsorted(x, u, "right") - 1, 0, n - 2)
    h = gaps[i, None]
    after = (u - x[i])[:, None] / h
    before = 1.0 - after
    cubic = (before**3 - before) * bends[i] + (after**3 - after) * bends[i + 1]
    return before * unit[i] + after * unit[i + 1] + cubic * h * h / 6
