"""Coordinates in which a Hessian is the identity."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from hamcli.autodiff import Floats
from hamcli.inference.scipy_core import lapack

_SMALLEST_PIVOT = 1e-14  # on a unit diagonal; less than this is rounding error
_SINGLE_ROUNDING = 2e-6  # added to that diagonal in single precision
_BLOCK = 32  # rows that stay in the cache together


class Metric:
    """H = (L / scale)(L / scale)', with L the lower triangle of `factor`."""

    def __init__(self, factor: Floats, scale: Floats) -> None:
        self._factor, self._scale = factor, scale
        self._solve = lapack().dtrtrs

    def step(self, z: Floats) -> Floats:
        """From whitened coordinates to x."""
        return self._scale * self._solve(self._factor, z, 1, 1)[0]

    def slope(self, gradient: Floats) -> Floats:
        """A gradient in whitened coordinates."""
        return self._solve(self._factor, self._scale * gradient, 1, 0)[0]

    def inverse(self) -> Floats:
        return self._inverse

    @cached_property
    def _inverse(self) -> Floats:
        full, scale = lapack().dpotri(self._factor, 1)[0].T, self._scale  # so far its upper triangle
        for first in range(0, scale.size, _BLOCK):
            rows, rest = slice(first, first + _BLOCK), slice(first + _BLOCK, None)
            full[rows, rows] = np.triu(full[rows, rows]) + np.triu(full[rows, rows], 1).T
            full[rows, first:] *= scale[rows, None] * scale[first:]
            full[rest, rows] = full[rows, rest].T
        full.flags.writeable = False
        return full

    def root(self, rows: Floats) -> Floats:
        """R with R R' = rows H^-1 rows'."""
        return self._solve(self._factor, (rows * self._scale).T, 1, 0)[0].T

    def log_determinant(self) -> float:
        return float(2.0 * np.log(np.diag(self._factor) / self._scale).sum())


def exact_metric(hessian: Floats) -> Metric | None:
    """None unless the Hessian is positive definite."""
    diagonal = np.diag(hessian)
    if not ((diagonal > 0) & (diagonal < np.inf)).all():
        return None
    scale = diagonal**-0.5
    scaled = hessian * scale
    scaled *= scale[:, None]
    factor, failure = lapack().dpotrf(scaled.T, 1, 0, 1)
    return Metric(factor, scale) if not failure and (np.diag(factor) ** 2 > _SMALLEST_PIVOT).all() else None


class _RoughMetric(Metric):
    """With its factor in single precision. It serves for `step` and `slope` alone."""

    def _solved(self, vector: Floats, transposed: int) -> Floats:
        size = np.abs(vector).max() or 1.0
        return size * lapack().strtrs(self._factor, (vector / size).astype(np.float32), 1, transposed)[0]

    def step(self, z: Floats) -> Floats:
        return self._scale * self._solved(z, 1)

    def slope(self, gradient: Floats) -> Floats:
        return self._solved(self._scale * gradient, 0)


def rough_metric(hessian: Floats) -> Metric | None:
    """As `exact_metric` in half the time and memory, but too stiff where the Hessian is nearly singular."""
    diagonal = np.diag(hessian)
    if not ((diagonal > 0) & (diagonal < np.inf)).all():
        return None
    scale, scaled = diagonal**-0.5, np.zeros(hessian.shape, np.float32)
    for first in range(0, scale.size, _BLOCK):
        rows = slice(first, first + _BLOCK)
        # The small constant keeps out subnormal numbers, which are slow on some processors.
        scaled[rows, first:] = hessian[rows, first:] * scale[first:] * scale[rows, None] + 1e-12
    np.fill_diagonal(scaled, 1.0 + _SINGLE_ROUNDING)
    factor, failure = lapack().spotrf(scaled.T, 1, 0, 1)
    return None if failure or not np.isfinite(np.diag(factor)).all() else _RoughMetric(factor, scale)


def weakest_directions(hessian: Floats) -> tuple[Floats, Floats, Floats]:
    """Ascending eigenvalues and eigenvectors of the Hessian scaled to a unit diagonal, and that scale."""
    scale = np.maximum(np.abs(np.diag(hessian)), 1e-100) ** -0.5
    values, vectors = np.linalg.eigh(hessian * scale * scale[:, None])
    return values, vectors, scale


def search_metric(hessian: Floats) -> Metric:
    """The Hessian, with its diagonal raised until it is positive definite."""
    if metric := exact_metric(hessian):
        return metric
    hessian = np.where(np.isfinite(hessian), hessian, 0.0)
    raised = np.diag(np.abs(np.diag(hessian)) + 1.0)
    shift = 2e-4
    while not exact_metric(hessian + 0.5 * shift * raised):
        shift *= 10.0
    metric = exact_metric(hessian + shift * raised)
    assert metric is not None
    return metric
