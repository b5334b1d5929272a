"""Equilibrium catch and spawning biomass. Rates and results are (sets of parameters, rates)."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.per_recruit import survivorship
from hamcli.models.iscam.equations.gf.last_state import LastState
from hamcli.models.iscam.equations.gf.population import equilibrium_weight, unfished_per_recruit
from hamcli.models.iscam.equations.population import Curve, unfished_survivors
from hamcli.models.iscam.equations.reference_points import Cohort
from hamcli.models.iscam.inputs.gf.stock import Stock

_GRID_YEARS = 100
_MOST_SHARING_STEPS = 200


def _per_recruit(stock: Stock, last_state: LastState, rates: Floats) -> tuple[Floats, Floats]:
    """From rates (sets, rates, fleets): each fleet's catch for a unit of its rate, and spawning biomass."""
    if stock.delay_difference:
        total = last_state.mortality + rates.sum(axis=2)
        survival = np.exp(-total)
        biomass = equilibrium_weight(stock.data.delay_growth, survival) / (1.0 - survival)
        return np.broadcast_to((biomass * (1.0 - survival) / total)[..., None], rates.shape), biomass
    selected, schedules = last_state.selectivity[:, stock.fleets], stock.schedules
    total = last_state.mortality[:, None, :, None] + np.einsum("srf,sfha->srha", rates, selected)
    survival = np.exp(-total)
    alive = survivorship(survival) / stock.data.sexes
    caught = np.einsum("srha,sfha->srf", alive * (1.0 - survival) / total * schedules.future_weights, selected)
    return caught, (alive * np.exp(-stock.spawning_time * total) * schedules.future_fecundity).sum(axis=(2, 3))


def shared_by_fleets(
    stock: Stock, last_state: LastState, curve: Curve, fishing: Floats
) -> tuple[Floats, Floats, Floats]:
    """Catch, spawning biomass and each fleet's rate. Rates sum to `fishing`, and catches are as allocated."""
    allocation = stock.allocation[stock.fleets]
    shares = np.broadcast_to(allocation, (*fishing.shape, allocation.size))
    for _ in range(_MOST_SHARING_STEPS):
        rates = fishing[..., None] * shares
        caught, spawners = _per_recruit(stock, last_state, rates)
        before, shares = shares, allocation / caught / (allocation / caught).sum(axis=2, keepdims=True)
        if not (np.abs(shares - before) > 1e-11).any():
            break
    recruits = np.maximum(curve.equilibrium(spawners), 0.0)
    return recruits * (rates * caught).sum(axis=2), recruits * spawners, rates


def first_sex_curve(stock: Stock, last_state: LastState) -> Curve:
    """Of the original's grid: Beverton-Holt, and as if every recruit were of the first sex."""
    curve, mortality = (
        last_state.curve(stock, stock.spawning_time)._replace(ricker=False),
        last_state.mortality[:, :1],
    )
    if stock.data.sexes == 1:
        return curve
    per_recruit = unfished_per_recruit(stock, mortality, stock.schedules.future_fecundity[:1], stock.spawning_time)
    return curve._replace(unfished_biomass=curve.unfished_recruits * per_recruit[:, None])


def after_a_century(stock: Stock, last_state: LastState, fishing: Floats) -> tuple[Floats, Floats]:
    """The original's grid: catch and spawning biomass of the first sex, fished from unfished by the first gear."""
    schedules, time, lag = stock.schedules, stock.spawning_time, max(stock.lag, 1)
    mortality, recruits = last_state.mortality[:, :1], last_state.unfished_recruits[:, None]
    unfished = (recruits * unfished_survivors(stock, mortality)).T[:, :, None]  # ages first, to be contiguous
    fecundity = schedules.future_fecundity[0, :, None, None]
    curve = first_sex_curve(stock, last_state)
    caught = fishing * last_state.selectivity[:, 0, 0].T[:, :, None]
    total = mortality + caught
    survival, spawning = np.exp(-total), np.exp(-time * total) * fecundity
    numbers = np.broadcast_to(unfished, total.shape).copy()
    biomass = [np.einsum("asr,asr->sr", numbers, spawning)] * lag
    for _ in range(_GRID_YEARS - lag):
        alive = numbers * survival
        numbers[0], numbers[1:] = curve(biomass[-lag]), alive[:-1]
        numbers[-1] += alive[-1]
        biomass = [*biomass[-lag:], np.einsum("asr,asr->sr", numbers, spawning)]
    weighed = numbers * schedules.future_weights[0, :, None, None]
    return (weighed * caught / total * (1.0 - survival)).sum(axis=0), biomass[-1]


def newton_terms(stock: Stock, last_state: LastState, curve: Curve, fishing: Floats) -> list[Floats]:
    """For one fleet and one rate a set: catch, spawning biomass, the slope of the catch, and the original's
    approximation to the slope of that. `curve` is Beverton-Holt."""
    v, schedules = last_state.selectivity[:, stock.fleets[0]], stock.schedules
    weights, fecundity = schedules.future_weights, schedules.future_fecundity
    cohort = Cohort.under(last_state.mortality[:, :, None], fishing[:, None, None], v)
    z, s, alive, exposed = cohort.total, cohort.survival, cohort.alive, cohort.exposed
    odds, bend = s[..., -1] / (1.0 - s[..., -1]), np.cumsum(v * v, axis=2) - v * v
    bend[..., -1] += v[..., -1] * odds * (2.0 * v[..., -2] + v[..., -1] * (1.0 + 2.0 * odds))
    changes = 2.0 * cohort.decline * (s - exposed) + v * (s + 2.0 * (s - exposed) / z)

    def summed(*tables: Floats) -> list[Floats]:
        """A quantity per recruit, and its first and second derivatives."""
        return [table.sum(axis=2).mean(axis=1) for table in tables]

    caught_bend = alive * v * (exposed * bend - v / z * changes)
    q, dq, d2q = summed(cohort.caught * weights, cohort.caught_slope * weights, caught_bend * weights)
    f, df, d2f = summed(alive * fecundity, -alive * cohort.decline * fecundity, alive * bend * fecundity)
    scale = 1.0 / (curve.density_dependence[:, 0] * f * f)
    r, dr, d2r = curve.equilibrium(f[:, None])[:, 0], scale * df, scale * (d2f - 2.0 * df * df / f)
    slope = dr * q + r * dq
    return [
        fishing * r * q,
        r * f,
        r * q + fishing * slope,
        fishing * (q * d2r + 2.0 * dr * dq + r * d2q) + 2.0 * slope,
    ]
