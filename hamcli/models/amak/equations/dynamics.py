"""The stock as catch advice sees it."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Array
from hamcli.fishery.dynamics import AgeStructure, Dynamics, Future, Recruitment, ReportedF
from hamcli.fishery.selectivity import averaging_one
from hamcli.models.amak.equations.jjms.reference_points import recent_selectivity
from hamcli.models.amak.equations.population import Population, unfished_per_recruit


def unfished_biomass(population: Population) -> Array:
    """B0. What jjms calls that of a later regime is a fished biomass, so there it is the curve's equilibrium."""
    stock, curve = population.stock, population.curve
    if not stock.shifts.size:
        return curve.unfished_biomass
    per_recruit = unfished_per_recruit(stock.data, population.natural[stock.rows(stock.shifts[-1])])
    return per_recruit * curve.form.equilibrium(per_recruit)


def _future(population: Population, window: int) -> Future:
    """Each fishery keeps its last mean F, with the selectivity of the window."""
    if not window:
        return Future()
    level = population.catch_selectivity[:, -1].mean(axis=1, keepdims=True)
    return Future(landed=(level * averaging_one(recent_selectivity(population, window)))[:, None])


def dynamics(population: Population, window: int = 0) -> Dynamics:
    """`window` is that of -fut_sel."""
    stock, data, curve = population.stock, population.stock.data, population.curve
    lag, (kind, a, b) = int(data.ages[0]), curve.coefficients
    expected = curve(population.all_spawning_biomass[-max(lag, 1)])
    structure = AgeStructure(
        order="together",
        spawning_time=data.spawning_time,
        numbers=np.append(expected, population.survivors[1:])[None],
        natural_mortality=population.natural[None],
        weights=np.broadcast_to(data.weights, (1, data.years.size, data.ages.size)),
        fecundity=np.broadcast_to(data.mature_weights, (1, data.years.size, data.ages.size)),
        rates=population.rates,
        landed=population.catch_selectivity[:, None],
        catch_weights=data.catch_weights[:, None],
        reported_f=ReportedF(weighting="plain"),
        future=_future(population, window),
    )
    fitted = np.intersect1d(data.years, stock.regimes[max(stock.regimes)].curve_years)
    recruitment = Recruitment(
        curve=kind,
        a=a,
        b=b,
        lag=lag,
        sd=population.sigma_r,
        curve_is_mean=stock.template.bias_corrected,
        years=fitted,
    )
    return Dynamics(population=structure, recruitment=recruitment, unfished_biomass=unfished_biomass(population))
