"""The stock as catch advice sees it."""

from __future__ import annotations

import numpy as np

from hamcli.fishery.dynamics import AgeStructure, Dynamics, Recruitment, ReportedF
from hamcli.models.amak.equations.population import Population


def dynamics(population: Population) -> Dynamics:
    stock, data, curve = population.stock, population.stock.data, population.curve
    lag, (kind, a, b), (first, last) = int(data.ages[0]), curve.coefficients, stock.curve_years
    expected = curve(population.all_spawning_biomass[-max(lag, 1)])
    structure = AgeStructure(
        order="together",
        spawning_time=data.spawning_time,
        numbers=np.append(expected, population.survivors[1:])[None],
        natural_mortality=population.natural[None],
        weights=np.broadcast_to(data.weights, (1, data.years.size, data.ages.size)),
        fecundity=np.broadcast_to(data.mature_weights, (1, data.years.size, data.ages.size)),
        rates=population.p["fmort"],
        landed=population.catch_selectivity[:, None],
        catch_weights=data.catch_weights[:, None],
        reported_f=ReportedF(weighting="plain"),
    )
    fitted = data.years[(data.years >= first) & (data.years <= last)]
    recruitment = Recruitment(
        curve=kind, a=a, b=b, lag=lag, sd=population.sigma_r, curve_is_mean=False, years=fitted
    )
    return Dynamics(population=structure, recruitment=recruitment, unfished_biomass=curve.unfished_biomass)
