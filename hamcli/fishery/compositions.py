"""Likelihoods of age compositions with small classes pooled, as ADMB's statistics library has them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Array, Floats
from hamcli.fishery.sample_sizes import damped


def proportions(amounts: Array) -> Array:
    """Scale the last axis to sum to 1."""
    return amounts / amounts.sum(axis=-1, keepdims=True)


class CompositionFit(NamedTuple):
    value: Array  # the negative log-likelihood
    residuals: Array  # (rows, ages); 0 at pooled ages
    variance: Array


class Pooled:
    """Observed rows, (rows, ages), scaled to sum to 1.

    An age at or below `minimum` joins the next older age that is kept, or the oldest kept if none is older.
    Every row needs an age above the minimum. A caller whose rounding decides ties gives the ages `kept` instead.
    """

    def __init__(self, observed: Floats, minimum: float = 0.0, kept: NDArray[np.bool_] | None = None) -> None:
        self.totals = observed.sum(axis=1)
        shares = proportions(observed)
        self.kept = shares > minimum if kept is None else kept
        ages = np.arange(observed.shape[1])
        older = np.minimum.accumulate(np.where(self.kept, ages, ages.size)[:, ::-1], axis=1)[:, ::-1]
        oldest = np.where(self.kept, ages, 0).max(axis=1, keepdims=True)
        self._joins = (np.minimum(older, oldest)[:, :, None] == ages).astype(np.float64)
        self.bins = self.kept.sum(axis=1)
        self.observed = self.pool(shares)

    def pool(self, shares: Array) -> Array:
        """Sums at the kept ages, and 1 elsewhere so that logarithms are 0 there."""
        if self.kept.all():
            return shares
        return np.where(self.kept, (shares[:, :, None] * self._joins).sum(axis=1), 1.0)

    def logistic(self, predicted: Array) -> CompositionFit:
        """`dmvlogistic`: d ln(variance), with d the number of bins less one for each row.

        `predicted` may be on any scale, since each row's mean log ratio is taken out.
        """
        ratios = np.log(self.observed) - np.log(self.pool(predicted))
        residuals = np.where(self.kept, ratios - (ratios.sum(axis=1) / self.bins)[:, None], 0.0)
        freedom = int((self.bins - 1).sum())
        if not freedom:
            return CompositionFit(0.0, residuals, 0.0)
        variance = (residuals**2).sum() / freedom
        return CompositionFit(freedom * np.log(variance), residuals, variance)

    @property
    def sample_sizes(self) -> Floats:
        return damped(self.totals)

    def multinomial(self, predicted: Array) -> Array:
        """`dmultinom` of a matrix. `predicted` holds proportions."""
        ratios = np.log(self.observed) - np.log(self.pool(predicted))
        return (self.sample_sizes[:, None] * self.observed * ratios).sum()

    def multinomial_fit(self, predicted: Floats) -> CompositionFit:
        """With Pearson residuals, and their median size in place of a variance. For plain numbers only."""
        pooled = self.pool(predicted)
        spread = np.sqrt(np.where(self.kept, pooled * (1.0 - pooled), 1.0) / self.sample_sizes[:, None])
        residuals = (self.observed - pooled) / spread
        sizes = np.sort(np.abs(residuals[self.kept]))
        return CompositionFit(self.multinomial(predicted), residuals, sizes[(sizes.size - 1) // 2])
