"""How the indices see the stocks, for hindcasts."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hamcli.fishery.surveys import Survey
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.outputs.names import fleet_names, stock_names


def surveys(populations: Sequence[Population]) -> dict[str, Survey]:
    found, stocks = {}, [each.stock for each in populations]
    for population, stock, name in zip(populations, stocks, stock_names(stocks), strict=True):
        for index in (each for each in stock.data.indices if each.years.size):
            last = int(np.argmax(index.years))
            row = stock.rows(index.years)[last]
            found[fleet_names(stock)[stock.column(index)]] = Survey(
                catchability=np.exp(population.log_q(index)[last]),
                at_age=population.selectivity_of(index)[row] * index.weights[row],
                timing=index.timing,
                power=population.power(index),
                stock=name,
            )
    return found
