"""Residuals of series and compositions, and the runs test."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, chdtr, ndtri

from hamcli.autodiff import Floats
from hamcli.fishery.results import Composition, Series

_NO_RESIDUAL = 1e-8  # on the log scale: the model takes the observation as it is
_SEED = 1
_FAR, _TAIL = 1.5, 0.025


class RunsTest(NamedTuple):
    """Wald and Wolfowitz's, on the signs of residuals."""

    above: int
    below: int
    runs: int
    p_value: float  # of so few runs or fewer; NaN if all the signs are alike


def log_residuals(series: Series) -> Floats:
    with np.errstate(all="ignore"):
        return np.log(series.observed / series.predicted)


def standardised_residuals(series: Series) -> Floats:
    """NaN where the observation has no error."""
    return log_residuals(series) / np.where(series.log_sd > 0, series.log_sd, np.nan)


def is_exact(series: Series) -> bool:
    """An index that is met exactly still has its error: a lone observation is always met by its catchability."""
    if series.kind == "index":
        return bool((series.log_sd == 0).all())
    return bool((np.abs(log_residuals(series)) < _NO_RESIDUAL).all())


def unlikely_spread(series: Series) -> bool:
    """Whether the standardised RMSE is far from 1, and further than chance would take so few residuals."""
    values = standardised_residuals(series)
    spread, count = root_mean_square(values), int((~np.isnan(values)).sum())
    if count < 2 or not (spread > _FAR or spread < 1.0 / _FAR):
        return False
    below = chdtr(count - 1, count * spread**2)  # One degree of freedom goes to the catchability.
    return bool(min(below, 1.0 - below) < _TAIL)


def runs_test(series: Series) -> RunsTest:
    """Exact and one-sided, since long runs are what a trend in the residuals leaves."""
    residuals = log_residuals(series)[np.argsort(series.years, kind="stable")]
    signs = residuals[np.abs(residuals) >= _NO_RESIDUAL] > 0
    above, below = int(signs.sum()), int((~signs).sum())
    runs = int((signs[1:] != signs[:-1]).sum()) + bool(signs.size)
    if not above or not below:
        return RunsTest(above, below, runs, math.nan)

    def orders(first: int, second: int, count: int) -> int:
        """Those with `count` runs that begin with one given sign."""
        return math.comb(first - 1, (count + 1) // 2 - 1) * math.comb(second - 1, count // 2 - 1)

    as_few = sum(orders(above, below, count) + orders(below, above, count) for count in range(2, runs + 1))
    return RunsTest(above, below, runs, as_few / math.comb(above + below, above))


def root_mean_square(values: Floats) -> float:
    """Of those that are not NaN."""
    kept = values[~np.isnan(values)]
    return float(np.sqrt(np.mean(kept**2))) if kept.size else math.nan


def sample_sizes(composition: Composition) -> Floats:
    """The model's, by year; or, if it has none, the one size that the scatter of all years implies."""
    if composition.sample_sizes is not None:
        return composition.sample_sizes
    observed, predicted = composition.observed, composition.predicted
    with np.errstate(all="ignore"):
        return np.full(len(observed), (predicted * (1.0 - predicted)).sum() / ((observed - predicted) ** 2).sum())


def pearson_residuals(composition: Composition) -> Floats:
    """(years, bins); NaN where the model allows no variance."""
    predicted = composition.predicted
    with np.errstate(all="ignore"):
        variance = predicted * (1.0 - predicted) / sample_sizes(composition)[:, None]
        return (composition.observed - predicted) / np.sqrt(np.where(variance > 0, variance, np.nan))


def one_step_residuals(composition: Composition) -> Floats | None:
    """Randomised quantile residuals of each bin given the bins before it (Trijoulet et al. 2023).

    Under the model they are independent and standard normal. They are NaN where nothing is left to chance: in
    the last bin, and once a sample's fish are used up. None unless the likelihood is multinomial.
    """
    if composition.sample_sizes is None:
        return None
    # Rounding the running total up or down by chance gives whole fish, and is fair to the thin tails.
    rng, fish = np.random.default_rng(_SEED), composition.observed * composition.sample_sizes[:, None]
    reached = np.floor(np.cumsum(fish, axis=1).round(9) + rng.uniform(size=(len(fish), 1)))
    counts = np.diff(reached, axis=1, prepend=0.0)
    left = reached[:, -1:] - reached + counts
    jitter = rng.uniform(size=counts.shape)
    with np.errstate(all="ignore"):
        chance = composition.predicted / np.cumsum(composition.predicted[:, ::-1], axis=1)[:, ::-1]
        # Each tail is worked out by itself, so that neither is lost to rounding.
        over = jitter * _at_least(counts + 1, left, chance) + (1 - jitter) * _at_least(counts, left, chance)
        rest = left - counts
        under = jitter * _at_least(rest, left, 1 - chance) + (1 - jitter) * _at_least(rest + 1, left, 1 - chance)
        residuals = np.where(under < over, 1.0, -1.0) * ndtri(np.maximum(np.minimum(under, over), 1e-300))
    certain = (left == 0) | ((chance == 0) & (counts == 0)) | ((chance == 1) & (rest == 0))
    return np.where(certain, np.nan, residuals)


def _at_least(count: Floats, trials: Floats, chance: Floats) -> Floats:
    """The upper tail of the binomial distribution."""
    return np.where(count <= 0, 1.0, np.where(count > trials, 0.0, betainc(count, trials - count + 1, chance)))


class MeanBins(NamedTuple):
    """Mean age or length, by year."""

    observed: Floats
    predicted: Floats
    error: Floats  # of an observed mean, under the model


def mean_bins(composition: Composition) -> MeanBins:
    bins = np.asarray(composition.bins, np.float64)
    predicted = composition.predicted @ bins
    variance = (composition.predicted * (bins - predicted[:, None]) ** 2).sum(axis=1)
    with np.errstate(all="ignore"):
        return MeanBins(composition.observed @ bins, predicted, np.sqrt(variance / sample_sizes(composition)))
