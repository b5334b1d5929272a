"""How the indices see the stock, for hindcasts. Mean weights are not predicted."""

from __future__ import annotations

import numpy as np

from hamcli.fishery.surveys import Survey
from hamcli.models.iscam.equations.gf.observations import predict, walks
from hamcli.models.iscam.equations.gf.population import Population
from hamcli.models.iscam.inputs.data import NUMBERS, VALUE
from hamcli.models.iscam.inputs.gf.data import TIMING
from hamcli.models.iscam.inputs.gf.stock import Stock
from hamcli.models.iscam.outputs.surveys import last_catchability, per_fish


def surveys(stock: Stock, population: Population) -> dict[str, Survey]:
    found = {}
    for k, (own, fit) in enumerate(zip(stock.surveys, predict(stock, population).indices, strict=True)):
        if own.rows.years.size:
            last = int(np.argmax(own.rows.years))
            year, row = own.rows.years[last], own.rows.table[last]
            selectivity = population.selectivity[own.rows.gears[last], :, year]
            at_age = per_fish(own.kind, selectivity, population.weights[:, year], population.fecundity[:, year])
            found[f"Index {k + 1}"] = Survey(
                catchability=last_catchability(fit, last, row[VALUE], walks(stock, k)),
                at_age=np.eye(2)[int(own.kind == NUMBERS)] if stock.delay_difference else at_age,
                timing=row[TIMING],
            )
    return found
