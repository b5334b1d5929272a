"""The stock as catch advice sees it."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Array, Ints
from hamcli.fishery.dynamics import AgeStructure, Dynamics, Future, Recruitment, ReportedF
from hamcli.models.iscam.equations.population import Curve, Population
from hamcli.models.iscam.inputs.stock import Stock


def recruitment_of(curve: Curve, lag: int, sd: Array, years: Ints) -> Recruitment:
    return Recruitment(
        curve="ricker" if curve.ricker else "beverton-holt",
        a=curve.slope,
        b=curve.density_dependence,
        lag=lag,
        sd=sd,
        curve_is_mean=True,
        years=years,
    )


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
        future=Future(
            natural_mortality=population.typical_mortality * np.ones((1, stock.data.ages.size)),
            catch_weights=stock.weights[None, years],
        ),
    )
    recruitment = recruitment_of(curve, lag, population.theta.recruitment_sd, stock.years[lag:])
    return Dynamics(population=structure, recruitment=recruitment, unfished_biomass=curve.unfished_biomass)
