"""What is estimated, in the order of the .par."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array
from hamcli.inference.parameters import FIXED, Parameter, Values
from hamcli.models.iscam.equations.selectivity import Selectivity
from hamcli.models.iscam.inputs.controls import RICKER
from hamcli.models.iscam.inputs.stock import Stock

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


def leading(stock: Stock, p: Values) -> Theta:
    theta = p.members("theta")
    steepness, share, precision = theta[1], theta[-2], theta[-1]
    ricker = stock.controls.misc.recruitment == RICKER
    compensation = (5.0 * steepness) ** 1.25 if ricker else 4.0 * steepness / (1.0 - steepness)
    # With six parameters, the first year's cohorts share the mean of the later ones.
    return Theta(
        log_unfished_recruits=theta[0],
        steepness=steepness,
        mortality=np.exp(theta[2]),
        log_mean_recruits=theta[3],
        log_initial_recruits=theta[-3],
        compensation=compensation,
        index_sd=share / precision,
        recruitment_sd=(1.0 - share) / precision,
    )


def _recruitment(stock: Stock) -> list[Parameter]:
    years, ages, unfished = stock.years, stock.data.ages, stock.controls.misc.unfished
    if stock.controls.is_may_2011:
        earlier = 0 if unfished else ages.size - 1
        start = np.zeros(earlier + years.size)
        return [Parameter("log_rec_devs", start, 2, _WIDE, centred=True, first_index=years[0] - earlier)]
    return [
        Parameter(
            "init_log_rec_devs", np.zeros(ages.size - 1), FIXED if unfished else 2, _WIDE, first_index=ages[1]
        ),
        Parameter("log_rec_devs", np.zeros(years.size), 2, _WIDE, first_index=years[0]),
    ]


def declare_parameters(stock: Stock, curves: Sequence[Selectivity], simulating: bool) -> list[Parameter]:
    controls, misc = stock.controls, stock.controls.misc
    fishing = np.full((stock.data.catch > 0).sum(), np.mean(LOG_FISHING_BOUNDS) if simulating else math.log(0.1))
    nodes = misc.mortality_nodes
    changes, first = (stock.years.size - 1, stock.years[1]) if nodes is None else (max(int(nodes), 0), 1)
    return [
        *(Parameter(f"theta[{i}]", row.start, row.phase, row[1:3]) for i, row in enumerate(controls.leading, 1)),
        *(
            Parameter(curve.name, curve.start(), curve.gear.phase, _NARROW if controls.is_may_2011 else _WIDE)
            for curve in curves
        ),
        Parameter("log_ft_pars", fishing, 1, LOG_FISHING_BOUNDS),
        *_recruitment(stock),
        Parameter(
            stock.mortality_parameter, np.zeros(changes), int(misc.mortality_phase), _NARROW, first_index=first
        ),
    ]
