"""Posterior summaries, with the convergence statistics of Vehtari et al. (2021) from arviz-stats."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats

FEWEST_DRAWS = 8  # in each chain, for the convergence statistics


class Summary(NamedTuple):
    """One quantity. The last four are NaN if it never changes, or if the draws are too few."""

    name: str
    mean: float
    sd: float
    lower: float  # 2.5%
    median: float
    upper: float  # 97.5%
    mcse: float  # the Monte Carlo error of the mean
    rhat: float
    bulk_ess: float
    tail_ess: float


def _convergence(draws: Floats) -> list[float]:
    from arviz_stats.base import array_stats

    # R-hat halves each chain, but arviz-stats wants two to begin with; so one chain is judged by its quarters.
    half = draws.shape[1] // 2
    chains = draws if len(draws) > 1 else draws[0, -2 * half :].reshape(2, half)
    return [
        array_stats.mcse(draws),
        array_stats.rhat(chains),
        array_stats.ess(draws, method="bulk"),
        array_stats.ess(draws, method="tail", prob=(0.05, 0.95)),
    ]


def summarise(names: Sequence[str], draws: Floats) -> list[Summary]:
    """`draws` is (chains, draws, quantities)."""
    rows = []
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        for index, name in enumerate(names):
            own = np.ascontiguousarray(draws[:, :, index])
            judged = own.shape[1] >= FEWEST_DRAWS and 0 < np.ptp(own) < np.inf
            numbers = [own.mean(), own.std(ddof=1), *np.quantile(own, [0.025, 0.5, 0.975])]
            rows.append(Summary(name, *map(float, numbers + (_convergence(own) if judged else [np.nan] * 4))))
    return rows
