"""What is estimated, in the order of the .par."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Array
from hamcli.inference.parameters import FIXED, Parameter, Values
from hamcli.models.iscam.equations.selectivity import Selectivity
from hamcli.models.iscam.inputs.controls import RICKER
from hamcli.models.iscam.inputs.stock import CommonStock, Stock

LOG_FISHING_BOUNDS = (-30.0, 3.0)
HIGHEST_FISHING = math.exp(LOG_FISHING_BOUNDS[1])
_WIDE, _NARROW = (-15.0, 15.0), (-5.0, 5.0)


class Theta(NamedTuple):
    """The leading parameters, and what follows from them alone."""

    log_unfished_recruits: Array
    steepness: Array
    mortality: Array
    log_mean_recruits: Array
    log_initial_recruits: Array
    compensation: Array
    index_sd: Array
    recruitment_sd: Array


def leading(stock: CommonStock, p: Values) -> Theta:
    """In gfiscam, M has a value for each sex, and the shares of the total error are variances."""
    theta, gfiscam = p.members("theta"), stock.controls.is_gfiscam
    if gfiscam:
        theta = [vector if i == 2 else vector[0] for i, vector in enumerate(theta)]
    steepness, share, precision = theta[1], theta[-2], theta[-1]
    ricker = stock.controls.misc.recruitment == RICKER
    compensation = (5.0 * steepness) ** 1.25 if ricker else 4.0 * steepness / (1.0 - steepness)
    index_error, recruitment_error = share / precision, (1.0 - share) / precision
    # With six parameters, the first year's cohorts share the mean of the later ones.
    return Theta(
        log_unfished_recruits=theta[0],
        steepness=steepness,
        mortality=np.exp(theta[2]),
        log_mean_recruits=theta[3],
        log_initial_recruits=theta[-3],
        compensation=compensation,
        index_sd=np.sqrt(index_error) if gfiscam else index_error,
        recruitment_sd=np.sqrt(recruitment_error) if gfiscam else recruitment_error,
    )


def leading_parameters(stock: CommonStock, starts: Sequence[ArrayLike]) -> list[Parameter]:
    """Exact data say nothing of the last two, which size the errors."""
    rows = stock.controls.leading
    return [
        Parameter(f"theta[{i}]", start, FIXED if stock.exact and i >= len(rows) - 1 else row.phase, row[1:3])
        for i, (row, start) in enumerate(zip(rows, starts, strict=True), 1)
    ]


def deviations(stock: CommonStock) -> list[Parameter]:
    """Of recruitment, and then of M."""
    years, ages, misc = stock.years, stock.ages, stock.controls.misc
    nodes = misc.mortality_nodes
    changes, first = (years.size - 1, years[1]) if nodes is None else (max(int(nodes), 0), 1)
    mortality = Parameter(
        stock.mortality_parameter, np.zeros(changes), int(misc.mortality_phase), _NARROW, first_index=first
    )
    if stock.controls.is_may_2011:
        earlier = 0 if misc.unfished else ages.size - 1
        start = np.zeros(earlier + years.size)
        return [Parameter("log_rec_devs", start, 2, _WIDE, centred=True, first_index=years[0] - earlier), mortality]
    older = np.zeros(ages.size - 1)
    return [
        Parameter("init_log_rec_devs", older, FIXED if misc.unfished else 2, _WIDE, first_index=ages[1]),
        Parameter("log_rec_devs", np.zeros(years.size), 2, _WIDE, first_index=years[0]),
        mortality,
    ]


def declare_parameters(stock: Stock, curves: Sequence[Selectivity], simulating: bool) -> list[Parameter]:
    bounds = _NARROW if stock.controls.is_may_2011 else _WIDE
    fishing = np.full((stock.data.catch > 0).sum(), np.mean(LOG_FISHING_BOUNDS) if simulating else math.log(0.1))
    return [
        *leading_parameters(stock, [row.start for row in stock.controls.leading]),
        *(Parameter(c.name, c.start(), stock.selectivity_phase(k), bounds) for k, c in enumerate(curves)),
        Parameter("log_ft_pars", fishing, 1, LOG_FISHING_BOUNDS),
        *deviations(stock),
    ]
