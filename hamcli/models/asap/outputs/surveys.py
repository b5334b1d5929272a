"""How the indices see the stock, for hindcasts."""

from __future__ import annotations

import numpy as np

from hamcli.fishery.surveys import Survey
from hamcli.models.asap.equations.population import Population


def surveys(population: Population) -> dict[str, Survey]:
    stock, indices, found = population.stock, population.stock.indices, {}
    for k, rows in enumerate(indices.each(indices.counted)):
        if rows.size:
            last = rows[np.argmax(indices.year[rows])]
            selectivity, month = population.curves[stock.index_blocks[k, indices.year[last]]], stock.months[last]
            found[indices.names[k]] = Survey(
                catchability=population.drivers.catchability[last],
                at_age=selectivity * indices.total_weights[last],
                timing=None if month == -1 else (month - 1.0) / 12.0,
            )
    return found
