"""The stock as catch advice sees it."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import put
from hamcli.fishery.dynamics import AgeStructure, DelayDifference, Dynamics, Future, ReportedF
from hamcli.models.iscam.equations.dynamics import recruitment_of
from hamcli.models.iscam.equations.gf.last_state import LastState
from hamcli.models.iscam.equations.gf.population import Population, expected_recruits, fleet_rates
from hamcli.models.iscam.inputs.gf.stock import Stock


def _by_age(stock: Stock, population: Population) -> AgeStructure:
    years, rates, landed = stock.years.size, fleet_rates(population), population.selectivity
    if stock.data.sexes > 1:
        open_rates = np.where(rates > 0, rates, 1.0)[:, None]
        landed = landed * np.where(rates[:, None] > 0, population.killing_rates / open_rates, 1.0)[..., None]
    recruits = expected_recruits(stock, population, np.array(years - (stock.lag == 0))) / stock.data.sexes
    weights = stock.schedules.weights[:, :years]
    return AgeStructure(
        order="together",
        spawning_time=stock.spawning_time,
        numbers=put(population.numbers[:, -1], np.s_[:, 0], recruits),
        natural_mortality=population.mortality[:, :, None] * np.ones(stock.ages.size),
        weights=weights,
        fecundity=stock.schedules.fecundity[:, :years],
        rates=rates,
        landed=landed,
        catch_weights=np.broadcast_to(weights, (stock.gears, *weights.shape)),
        catch_shares=stock.allocation if stock.fleets.size else None,
        reported_f=ReportedF(weighting="rates"),
        future=Future(
            natural_mortality=LastState.of(stock, population).mortality[:, None] * np.ones(stock.ages.size),
            weights=stock.schedules.future_weights,
            fecundity=stock.schedules.future_fecundity,
            catch_weights=stock.schedules.future_weights,
        ),
    )


def _delay_difference(stock: Stock, population: Population) -> DelayDifference:
    growth = stock.data.delay_growth
    return DelayDifference(
        numbers=population.numbers[0, -1, 0],
        biomass=population.spawning_biomass[-1],
        recruits=population.curve.unfished_recruits,
        natural_mortality=population.mortality[0],
        growth_intercept=growth.intercept,
        growth_slope=growth.slope,
        recruit_weight=growth.recruit_weight,
    )


def dynamics(stock: Stock, population: Population) -> Dynamics:
    curve, sd = population.curve, population.theta.recruitment_sd
    return Dynamics(
        population=(_delay_difference if stock.delay_difference else _by_age)(stock, population),
        recruitment=recruitment_of(curve, stock.lag, sd, stock.years[stock.ages[0] :]),
        unfished_biomass=curve.unfished_biomass,
    )
