"""The stock as catch advice sees it."""

from __future__ import annotations

from typing import Literal

import numpy as np

from hamcli.fishery.dynamics import AgeStructure, Dynamics, Recruitment, ReportedF
from hamcli.models.asap.equations.population import Population

_WEIGHTINGS: tuple[Literal["plain", "numbers", "biomass"], ...] = ("plain", "numbers", "biomass")


def _recruitment(population: Population) -> Recruitment:
    stock, curve = population.stock, population.curve
    if stock.mean_recruitment or population.ignores_spawners:
        level = population.expected_recruits[-1] if stock.mean_recruitment else curve.alpha[-1]
        return Recruitment(curve="mean", a=level, lag=1, sd=None, curve_is_mean=False, years=stock.years[1:])
    crowding = 1.0 / np.maximum(curve.beta[-1], 1e-12 * curve.unfished_biomass[-1])
    return Recruitment(
        curve="beverton-holt",
        a=curve.alpha[-1] * crowding,
        b=crowding,
        lag=1,
        sd=None,
        curve_is_mean=False,
        years=stock.years[1:],
    )


def dynamics(population: Population) -> Dynamics:
    stock, f, directed = population.stock, population.stock.fields, population.stock.directed
    recruitment, selectivity = _recruitment(population), population.selectivity[directed]
    dying = (stock.released * f["release_mort"][:, None, None])[directed]
    numbers, activity = population.next_year, stock.activity
    advised = directed[:, None] & activity.fishing & ~activity.lands_nothing
    others = (activity.fishing & ~advised)[:, :, None]
    structure = AgeStructure(
        order="together",
        spawning_time=f["fracyearSSB"],
        numbers=(np.append(recruitment.a, numbers[1:]) if recruitment.curve == "mean" else numbers)[None],
        natural_mortality=population.drivers.natural_mortality[None],
        weights=stock.weights.january[None],
        fecundity=stock.fecundity[None],
        rates=np.where(advised, population.fmult, 0.0)[directed],
        landed=(selectivity * (1.0 - stock.released[directed]))[:, None],
        discarded=(selectivity * dying)[:, None],
        catch_weights=np.broadcast_to(stock.weights.all_catch, dying.shape)[:, None],
        other_mortality=np.where(others, population.landed_f + population.discard_f, 0.0).sum(axis=0)[None],
        reported_f=ReportedF(
            weighting=_WEIGHTINGS[f["Freport_wtopt"] - 1], ages=slice(f["Freport_agemin"] - 1, f["Freport_agemax"])
        ),
    )
    return Dynamics(
        population=structure, recruitment=recruitment, unfished_biomass=population.curve.unfished_biomass[-1]
    )
