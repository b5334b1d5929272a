"""Coordinates in which a Hessian is the identity."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Floats
from hamcli.inference.scipy_core import lapack

_SMALLEST_PIVOT = 1e-14  # on a unit diagonal; less than this is rounding error


class Metric:
    """H = (L / scale)(L / scale)', with L lower triangular."""

    def __init__(self, factor: Floats, scale: Floats, shift: float) -> None:
        self._factor, self._scale, self.shift = factor, scale, shift
        self._solve = lapack().dtrtrs

    def step(self, z: Floats) -> Floats:
        """From whitened coordinates to x."""
        return self._scale * self._solve(self._factor, z, 1, 1)[0]

    def slope(self, gradient: Floats) -> Floats:
        """A gradient in whitened coordinates."""
        return self._solve(self._factor, self._scale * gradient, 1, 0)[0]

    def inverse(self) -> Floats:
        lower = lapack().dpotri(self._factor, 1)[0]
        return (lower + np.tril(lower, -1).T) * self._scale * self._scale[:, None]

    def root(self, rows: Floats) -> Floats:
        """R with R R' = rows H^-1 rows'."""
        return self._solve(self._factor, (rows * self._scale).T, 1, 0)[0].T

    def log_determinant(self) -> float:
        return float(2.0 * np.log(np.diag(self._factor) / self._scale).sum())


def _factorise(hessian: Floats, scale: Floats, shift: float) -> Metric | None:
    scaled = hessian * scale
    scaled *= scale[:, None]
    scaled.flat[:: len(scale) + 1] += shift
    factor, failure = lapack().dpotrf(scaled.T, 1, 1, 1)
    if failure or not (np.diag(factor) ** 2 > _SMALLEST_PIVOT).all():
        return None
    return Metric(factor, scale, shift)


def exact_metric(hessian: Floats) -> Metric | None:
    """None unless the Hessian is positive definite."""
    diagonal = np.diag(hessian)
    if not (np.isfinite(hessian).all() and (diagonal > 0).all()):
        return None
    return _factorise(hessian, diagonal**-0.5, 0.0)


def search_metric(hessian: Floats, shift: float) -> Metric:
    """The Hessian, with as much added to its diagonal as makes it positive definite."""
    if metric := exact_metric(hessian):
        return metric
    hessian = np.where(np.isfinite(hessian), hessian, 0.0)
    scale = (np.abs(np.diag(hessian)) + 1.0) ** -0.5
    shift = max(shift / 100, 1e-8)
    while not _factorise(hessian, scale, shift):
        shift *= 10.0
    metric = _factorise(hessian, scale, 2 * shift)
    assert metric is not None
    return metric
