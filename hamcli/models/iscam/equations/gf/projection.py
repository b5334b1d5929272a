"""Two years under each catch level, for a stock of one sex. Results are (sets of parameters, catches)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.fishery.cohorts import aged, spawning_biomass
from hamcli.models.iscam.equations.gf.last_state import LastState
from hamcli.models.iscam.equations.gf.population import next_biomass
from hamcli.models.iscam.equations.harvest import harvest
from hamcli.models.iscam.equations.population import Curve
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.gf.stock import Mask, Stock

HIGHEST_RATE = 5.0
_NEWTON_STEPS = 50
_WHOLE_STOCK_RATE = 20.0


class Projection(NamedTuple):
    first: Floats  # spawning biomass a year after the last
    second: Floats
    rate: Floats  # in the first of those years, of gear 1; of the delay-difference stock
    numbers: Floats  # (sets, ages) at the start of that year
    lowered: Mask  # where less was taken than was asked for


def _newton(catch: Floats, mortality: Floats, selectivity: Floats, biomass: Floats) -> Floats:
    """The original's solver for all fleets at once, which gives up when a rate passes its limit."""
    rates = catch / (np.exp(-0.5 * mortality) * biomass.sum(axis=2, keepdims=True))
    moving, by_fleet = np.ones(rates.shape[:2], bool), np.swapaxes(selectivity, 1, 2)
    for _ in range(_NEWTON_STEPS):
        total = mortality + rates @ selectivity
        survival = np.exp(-total)
        exposed = (1.0 - survival) / total
        per_rate, identity = (biomass * exposed) @ by_fleet, np.eye(rates.shape[2])
        pairs = np.einsum("sca,sfa,sga->scfg", biomass * (survival - exposed) / total, selectivity, selectivity)
        slopes, misses = rates[..., None] * pairs + per_rate[..., None] * identity, catch - rates * per_rate
        moving &= np.abs(np.linalg.det(slopes)) > 0
        steps = np.linalg.solve(np.where(moving[..., None, None], slopes, identity), misses[..., None])[..., 0]
        rates = np.where(moving[..., None], rates + steps, rates)
        moving &= (np.linalg.norm(misses, axis=2) >= 1e-9) & (rates.max(axis=2) <= HIGHEST_RATE)
        if not moving.any():
            break
    return np.minimum(rates, HIGHEST_RATE)


def future_curve(stock: Stock, last_state: LastState) -> Curve:
    return last_state.curve(stock, stock.spawning_time if Fix.PROJECTION_CURVE in stock.fixes else 0.0)


def _by_age(stock: Stock, last_state: LastState, catches: Floats, shocks: Floats) -> Projection:
    weights, fecundity = stock.schedules.future_weights[0], stock.schedules.future_fecundity[0]
    curve, time, lag = future_curve(stock, last_state), stock.spawning_time, max(stock.lag, 1)
    mortality, selectivity = last_state.mortality[:, :, None], last_state.selectivity[:, stock.fleets, 0]
    asked = np.tile(catches[:, None] * stock.allocation[stock.fleets], (len(mortality), 1, 1))
    history = [column[:, None] for column in last_state.spawning_biomass[:, :-1].T]

    def fish(numbers: Floats) -> tuple[Floats, Floats, Mask]:
        biomass = numbers * weights
        if Fix.CATCH_CEILING in stock.fixes:
            rates = harvest(stock, asked, mortality, selectivity, biomass).rates
        else:
            rates = _newton(asked, mortality, selectivity, biomass)
        total = mortality + rates @ selectivity
        taken = rates * ((biomass * (1.0 - np.exp(-total)) / total) @ np.swapaxes(selectivity, 1, 2))
        history.append(spawning_biomass(numbers, total, fecundity, time))
        return rates, numbers * np.exp(-total), ~(np.abs(taken - asked) <= 1e-4 * asked).all(axis=2)

    numbers, total = last_state.numbers[:, :, 0], last_state.last_total
    if Fix.PROJECTION_RECRUITS not in stock.fixes:
        recruits = curve(history[-1 - lag]) * shocks[:, :1]
        numbers = np.concatenate([recruits[..., None], numbers[..., 1:]], axis=2)
        history[-1] = spawning_biomass(numbers, total, fecundity, time)
    numbers = aged(numbers * np.exp(-total), curve(history[-lag]) * shocks[:, 1:2])
    rates, survivors, lowered = fish(numbers)
    lowered |= fish(aged(survivors, curve(history[-lag]) * shocks[:, 2:3]))[2]
    return Projection(history[-2], history[-1], rates[..., 0] * (stock.fleets[0] == 0), numbers[:, 0], lowered)


def _delay_difference(stock: Stock, last_state: LastState, catches: Floats, shocks: Floats) -> Projection:
    mortality, biomass, numbers = (
        last_state.mortality,
        last_state.spawning_biomass[:, -1:],
        last_state.numbers[:, 0, 1],
    )
    lowered = catches >= biomass
    share = np.where(lowered, 0.0, catches / biomass)
    rate = share / np.exp(-0.5 * mortality)
    for _ in range(_NEWTON_STEPS):
        total = mortality + rate
        exposed = (1.0 - np.exp(-total)) / total
        rate = rate - (rate * exposed - share) / (exposed + rate * (np.exp(-total) - exposed) / total)
    rate = np.where(lowered, _WHOLE_STOCK_RATE, rate)
    parents = last_state.spawning_biomass[:, max(stock.years.size + 1 - stock.lag, 0), None]
    recruits = future_curve(stock, last_state)(parents) * shocks[:, 3:]
    second = next_biomass(stock.data.delay_growth, biomass, numbers, np.exp(-mortality - rate), recruits)
    return Projection(np.broadcast_to(biomass, rate.shape), second, rate, numbers, lowered)


def can_project(stock: Stock) -> bool:
    return stock.data.sexes == 1 and (stock.delay_difference or stock.fleets.size > 0)


def project_catches(stock: Stock, last_state: LastState, catches: Floats, deviates: Array = None) -> Projection:
    """`deviates` are standard normal, (sets, 4), from the year before the last; None for no error in recruits."""
    sd = last_state.recruitment_sd[:, None]
    shocks = np.ones((sd.size, 4)) if deviates is None else np.exp(sd * deviates - 0.5 * sd**2)
    return (_delay_difference if stock.delay_difference else _by_age)(stock, last_state, catches, shocks)
