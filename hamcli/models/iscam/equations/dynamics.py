"""The stock as catch advice sees it."""

from __future__ import annotations

import numpy as np

from hamcli.fishery.dynamics import AgeStructure, Dynamics, Recruitment, ReportedF
from hamcli.models.iscam.equations.population import Population
from hamcli.models.iscam.inputs.stock import Stock


def dynamics(stock: Stock, population: Population) -> Dynamics:
    curve, years, lag = population.curve, stock.years.size, int(stock.data.ages[0])
    weights = stock.weights[None, :years]
    structure = AgeStructure(
        order="together",
        spawning_time=stock.controls.misc.spawning_time,
        numbers=population.numbers[-1:],
        natural_mortality=population.mortality[None, :, None] * np.ones(stock.data.ages.size),
        weights=weights,
        fecundity=stock.fecundity[None, :years],
        rates=population.rates,
        landed=population.selectivity[:, None],
        catch_weights=np.broadcast_to(weights, (len(stock.catch), *weights.shape)),
        catch_shares=stock.allocation,
        reported_f=ReportedF(weighting="rates"),
    )
    recruitment = Recruitment(
        curve="ricker" if curve.ricker else "beverton-holt",
        a=curve.compensation * curve.unfished_recruits / curve.unfished_biomass,
        b=(np.log(curve.compensation) if curve.ricker else curve.compensation - 1.0) / curve.unfished_biomass,
        lag=lag,
        sd=population.theta.recruitment_sd,
        curve_is_mean=True,
        years=stock.years[lag:],
    )
    return Dynamics(population=structure, recruitment=recruitment, unfished_biomass=curve.unfished_biomass)
