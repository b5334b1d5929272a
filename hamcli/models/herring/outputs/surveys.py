"""How the indices see the stock, for hindcasts."""

from __future__ import annotations

from hamcli.fishery.surveys import Survey
from hamcli.inference.parameters import Values
from hamcli.models.herring.equations.likelihood import compare
from hamcli.models.herring.equations.population import project
from hamcli.models.herring.inputs.stock import Stock


def surveys(stock: Stock, p: Values) -> dict[str, Survey]:
    population = project(stock, p)
    mature, weights = population.maturity[-1], stock.data["data_sp_waa"][-1]
    milt = compare(stock, population).mile_days.predicted[-1] / population.spawning_biomass[-1]
    return {
        "Egg deposition": Survey(catchability=1.0, at_age=mature * stock.eggs_per_fish[-1], timing=0.0),
        "Milt": Survey(catchability=milt, at_age=mature * weights, timing=0.0),
    }
