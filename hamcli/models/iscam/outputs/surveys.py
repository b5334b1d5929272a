"""How the indices see the stock, for hindcasts."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.surveys import Survey
from hamcli.models.iscam.equations.observations import IndexFit, predict, walks
from hamcli.models.iscam.equations.population import Population
from hamcli.models.iscam.inputs.data import BIOMASS, SPAWNING_BIOMASS, TIMING, VALUE
from hamcli.models.iscam.inputs.stock import Stock


def per_fish(kind: int, selectivity: Floats, weights: Floats, fecundity: Floats) -> Floats:
    return fecundity if kind == SPAWNING_BIOMASS else selectivity * (weights if kind == BIOMASS else 1.0)


def last_catchability(fit: IndexFit, row: int, observed: float, walking: bool) -> float:
    """A random walk stays where the last observation left it."""
    return float(observed / fit.available[row] if walking else np.exp(fit.log_q))


def surveys(stock: Stock, population: Population) -> dict[str, Survey]:
    found = {}
    for number, (own, fit) in enumerate(zip(stock.surveys, predict(stock, population).indices, strict=True), 1):
        if own.informative.size:
            last = own.informative[np.argmax(own.years[own.informative])]
            year, row = own.years[last], own.rows[last]
            selectivity = population.selectivity[own.gears[last], year]
            found[f"Index {number}"] = Survey(
                catchability=last_catchability(fit, last, row[VALUE], walks(stock, own)),
                at_age=per_fish(own.data.kind, selectivity, stock.weights[year], stock.fecundity[year]),
                timing=row[TIMING],
            )
    return found
