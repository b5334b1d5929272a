"""The stock as catch advice sees it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from hamcli.fishery.dynamics import AgeStructure, Dynamics, Recruitment, ReportedF, SurvivalProcess
from hamcli.inference.parameters import Values
from hamcli.inference.processes import Process
from hamcli.models.asap.equations.population import Population
from hamcli.models.asap.equations.random_effects import SURVIVAL_DEVS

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


def with_process_error(dynamics: Dynamics, processes: Sequence[Process], p: Values) -> Dynamics:
    """So that projections go on with the processes that were estimated."""
    recruitment, *others = processes
    population = dynamics.population
    assert isinstance(population, AgeStructure)
    for survival in others:
        process = SurvivalProcess(
            sd=survival.sd(p),
            year_correlation=survival.correlation(p, "year"),
            age_correlation=survival.correlation(p, "age"),
            last=p[SURVIVAL_DEVS][-1],
        )
        population = replace(population, survival_process=process)
    sd, correlation = recruitment.marginal_sd(p), recruitment.correlation(p, "year")
    return replace(
        dynamics,
        population=population,
        recruitment=replace(dynamics.recruitment, sd=sd, autocorrelation=correlation),
    )
