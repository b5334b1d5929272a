"""Learn the metric of NUTS during warm-up, from the draws and their gradients."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats

_PRIOR_DRAWS = 5.0  # the weight of the old metric's correlations
_FEWEST_DRAWS = 10


class Windows(NamedTuple):
    """Iterations before the first window, in it (each later one doubles), and after the last."""

    before: int = 50
    first: int = 50
    after: int = 75

    def edges(self, warmup: int) -> list[int]:
        """The iteration at which the first window opens, then those at which each closes."""
        before, size, after = self
        if before + size + after > warmup:
            before, after = warmup * 15 // 100, warmup // 4
            size = warmup - before - after
        size, end = max(size, _FEWEST_DRAWS), warmup - after
        edges = [before]
        while edges[-1] + size <= end:
            edges.append(edges[-1] + size if edges[-1] + 3 * size <= end else end)
            size *= 2
        return edges if len(edges) > 1 else []


class _Scatter:
    """A running covariance."""

    def __init__(self, n: int) -> None:
        self.count, self._origin, self._sum, self._products = 0, np.zeros(n), np.zeros(n), np.zeros((n, n))

    def add(self, rows: Floats) -> None:
        if not self.count:
            self._origin = rows[0].copy()
        rows = rows - self._origin
        self.count += len(rows)
        self._sum += rows.sum(axis=0)
        self._products += rows.T @ rows

    def covariance(self) -> Floats:
        mean = self._sum / self.count
        return self._products / self.count - np.outer(mean, mean)


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-12 * values[-1]) ** exponent) @ vectors.T


class Window:
    """The draws of one window, in the coordinates where the present metric L L' is the identity.

    The new metric is the geometric mean of the draws' covariance and the inverse of their gradients'.
    For a normal target the two errors cancel, so a few draws do not spoil a good start from the Hessian.
    """

    def __init__(self, factor: Floats) -> None:
        self._factor, self._inverse = factor, np.linalg.inv(factor)
        self._draws, self._slopes = _Scatter(len(factor)), _Scatter(len(factor))

    def add(self, x: Floats, slopes: Floats) -> None:
        self._draws.add(x @ self._inverse.T)
        self._slopes.add(slopes)

    def factor(self, dense: bool) -> Floats:
        """The new L; the old one if the chain did not move."""
        draws, slopes = self._draws.covariance(), self._slopes.covariance()
        if not (np.isfinite(draws + slopes).all() and (np.diag(draws) > 0).all()):
            return self._factor
        # A gradient that never changed says nothing about the scale.
        curvature = np.where(np.diag(slopes) > 0, np.diag(slopes), 1.0 / np.diag(draws))
        scale = (np.diag(draws) / curvature) ** 0.25
        if not dense:
            return self._factor * scale
        prior = _PRIOR_DRAWS / self._draws.count * np.eye(scale.size)
        draws, slopes = draws / np.outer(scale, scale) + prior, slopes * np.outer(scale, scale) + prior
        root, inverse_root = _power(slopes, 0.5), _power(slopes, -0.5)
        half = inverse_root @ _power(root @ draws @ root, 0.25)
        triangle = np.linalg.qr(half.T).R.T  # with the same product as `half`, however ill-conditioned
        return (self._factor * scale) @ (triangle * np.sign(np.diag(triangle)))
