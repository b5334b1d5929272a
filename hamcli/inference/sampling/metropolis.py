"""ADMB's Metropolis sampler, with its random numbers and its tuning."""

from __future__ import annotations

import math

import numpy as np

from hamcli.admb.random import Generator
from hamcli.autodiff import Floats, native, record
from hamcli.inference.sampling.target import Batch, Target, cholesky, require_finite

_TUNING_BLOCK = 200
_BATCH = 1000


def proposal_factor(covariance: Floats) -> Floats:
    return cholesky(covariance) * math.sqrt(2.4 / math.sqrt(len(covariance)))


def less_correlated(covariance: Floats, power: float) -> Floats:
    """-mcrb: the same variances with the strongest correlations weakened."""
    factor = cholesky(covariance)
    rows = factor / np.diag(factor)[:, None]
    rows = np.where(np.abs(rows) > 1.0, np.sign(rows) * np.abs(rows) ** power, rows)
    rows *= np.sqrt(np.diag(covariance) / (rows**2).sum(axis=1))[:, None]
    return rows @ rows.T


def _step_change(rate: float) -> float:
    return 0.2 if rate < 0.15 else 2.0 if rate > 0.6 else 1.5 if rate > 0.5 else 1.2 if rate > 0.4 else 1.0


class Metropolis:
    """One chain on the natural scale. It tunes `scale` before iteration `tuning`."""

    def __init__(
        self, target: Target, start: Floats, factor: Floats, generator: Generator, tuning: int, scale: float = 1.0
    ) -> None:
        self._space, self._tape = target.space, record(target.objective, start.size)
        self._generator, self._tuning, self._factor = generator, tuning, factor
        self.position = target.inside(start)
        self._value = float(self._tape.values(self.position)[0])
        require_finite(self._value)
        self._walk = native.load("hamcli.inference.sampling.kernels.walk").walk
        self.iterations = self.moves = self._moves_at_tuning = 0
        self._rescale(scale)

    def _rescale(self, scale: float) -> None:
        self.scale, self._columns = scale, np.ascontiguousarray(scale * self._factor.T)

    def advance(self, most: int) -> Batch:
        """At least one iteration and at most `most`. The chain does not depend on how it is cut into batches."""
        steps, space, n = min(most, _BATCH), self._space, self._space.size
        if self.iterations + 1 < self._tuning:
            if self.iterations and self.iterations % _TUNING_BLOCK == 0:
                self._rescale(self.scale * _step_change((self.moves - self._moves_at_tuning) / _TUNING_BLOCK))
                self._moves_at_tuning = self.moves
            steps = min(steps, _TUNING_BLOCK - self.iterations % _TUNING_BLOCK)
        states, values, visited = np.empty((steps + 1, n)), np.empty(steps + 1), np.empty(steps, np.int32)
        states[0], values[0] = self.position, self._value
        moves = self._walk(
            self._tape.header, n, steps, self._columns, space.lower, space.upper,
            self._generator.uniform((steps, n + 1)), np.empty(n), states, values, visited,
        )  # fmt: skip
        self.position, self._value = states[moves].copy(), values[moves]
        self.iterations, self.moves = self.iterations + steps, self.moves + moves
        return Batch(states[: moves + 1], visited, -values[: moves + 1])
