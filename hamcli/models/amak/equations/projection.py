"""Beyond the fitted years: projections, replacement yield, and the stock as if it had not been fished."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hamcli.admb.functions import mfexp
from hamcli.autodiff import Array, Floats, put
from hamcli.fishery.cohorts import aged, baranov
from hamcli.models.amak.equations.population import Population, spawners
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.stock import Stock

SCENARIOS = 5


class Projection(NamedTuple):
    """Each is (scenarios, years)."""

    spawning_biomass: Array
    catch: Array
    recruits: Array


def scenario_factors(stock: Stock) -> Floats:
    """Multiples of the last year's F."""
    return np.array([1.0, 0.75, 0.5, 0.25 if Fix.QUARTER_F_SCENARIO in stock.fixes else 0.0, 0.0])


def uses_stale_spawners(stock: Stock) -> bool:
    """At age 0, recruits need their own year's spawning biomass, which the original has not yet worked out."""
    return bool(stock.data.ages[0] == 0) and Fix.AGE_0_SPAWNERS not in stock.fixes


def _status_quo(population: Population) -> Array:
    """F in the first scenario, (fisheries, ages)."""
    if Fix.PROJECTION_SELECTIVITY in population.stock.fixes:
        return population.fishing[:, -1]
    return population.mean_fishing[:, -1, None] * population.catch_selectivity[:, -1]


def project(
    population: Population,
    fishing: Array,
    multiple: Callable[[Array], Array] = lambda numbers: 1.0,
    stale: Array = None,
) -> Projection:
    """`fishing` is (scenarios, fisheries, ages). Each year it is scaled by a `multiple` of that year's numbers."""
    data, natural = population.stock.data, population.natural[-1]
    pattern, weighted = fishing.sum(axis=1), (fishing * data.catch_weights[:, -1]).sum(axis=1)
    older, lag = np.broadcast_to(population.survivors, pattern.shape), int(data.ages[0])
    biomass = [np.broadcast_to(population.all_spawning_biomass[year], len(pattern)) for year in range(-lag, 0)]
    catches, recruits = [], []
    for year, deviation in enumerate(mfexp(population.future_deviations)):
        parents = (
            biomass[year] if lag else spawners(data, older, natural + pattern) if stale is None else stale[year]
        )
        numbers = put(older, (slice(None), 0), population.curve(parents) * deviation)
        scale = multiple(numbers)
        total = natural + scale * pattern
        biomass.append(spawners(data, numbers, total))
        catches.append(scale * baranov(numbers, weighted, total).sum(axis=1))
        recruits.append(numbers[:, 0])
        older = aged(numbers * np.exp(-total), 0.0)
    return Projection(*(np.stack(years, axis=1) for years in (biomass[lag:], catches, recruits)))


def project_scenarios(population: Population, before: Array = None) -> tuple[Projection, Array]:
    """The projections, and what they leave behind to be the `before` of the next ones.

    Where spawners are stale, each scenario recruits from the spawning biomass of the one before it.
    What is left behind is then the first year's recruits, its survival to spawning, and the later biomass.
    """
    stock, data, factors = population.stock, population.stock.data, scenario_factors(population.stock)
    if not uses_stale_spawners(stock):
        return project(population, factors[:, None, None] * _status_quo(population)), np.zeros(0)
    left, scenarios = nothing_left(stock) if before is None else before, []
    fishing = _status_quo(population)
    for factor in factors:
        recruits, to_spawning, later = left[0], left[1 : data.ages.size + 1], left[data.ages.size + 1 :]
        first = (put(population.survivors, 0, recruits) * to_spawning) @ data.mature_weights
        scenarios.append(scenario := project(population, factor * fishing[None], stale=np.append(first, later)))
        to_spawning = np.exp(-data.spawning_time * (population.natural[-1] + factor * fishing.sum(axis=0)))
        left = np.concatenate([scenario.recruits[0, :1], to_spawning, scenario.spawning_biomass[0, 1:]])
    return Projection(*map(np.concatenate, zip(*scenarios, strict=True))), left


def nothing_left(stock: Stock) -> Floats:
    """What `project_scenarios` finds the first time."""
    if not uses_stale_spawners(stock):
        return np.zeros(0)
    left = np.zeros(stock.data.ages.size + stock.controls.projection_years)
    left[1 : stock.data.ages.size + 1] = stock.data.spawning_time == 0
    return left


def replacement(population: Population) -> tuple[Array, Array]:
    """Next year's catch at `repl_F`, and the spawning biomass of the year after."""
    data, recruits = population.stock.data, population.recruits.mean()
    corrected = Fix.REPLACEMENT_YIELD in population.stock.fixes
    row = population.stock.share_rows[-1]
    by_fishery = population.mean_fishing[:, row, None]
    fishing = population.rates[:, row, None] * population.catch_selectivity[:, -1] if corrected else by_fishery
    fishing = fishing * (population.p["repl_F"] / by_fishery.sum())
    total = population.natural[-1] + fishing.sum(axis=0)
    numbers, survival = put(population.survivors, 0, recruits if corrected else 0.0), np.exp(-total)
    alive = numbers * survival
    if not corrected:
        alive = put(alive, -1, alive[-2] * survival[-1])
    catch = (baranov(numbers, fishing, total) * data.catch_weights[:, -1]).sum()
    return catch, spawners(data, aged(alive, recruits), total)


def without_fishing(population: Population) -> tuple[Array, Array]:
    """Numbers in the model years, and spawning biomass from the first parents on.

    Recruitment keeps its deviations from the curve.
    """
    stock, data, natural = population.stock, population.stock.data, population.natural
    lag, survival = int(data.ages[0]), np.exp(-natural)
    strength = (population.recruits / population.expected_recruits)[data.run_up :]
    numbers = [population.numbers[0]]
    biomass = [*population.all_spawning_biomass[: -data.years.size], spawners(data, numbers[0], natural[0])]
    for year, regime in enumerate(stock.regime_of(data.years[1:]).tolist(), 1):
        older = aged(numbers[-1] * survival[year - 1], 0.0)
        parents = (
            biomass[-lag] if lag else 0.0 if uses_stale_spawners(stock) else spawners(data, older, natural[year])
        )
        numbers.append(put(older, 0, strength[year] * population.curves[regime](parents)))
        biomass.append(spawners(data, numbers[-1], natural[year]))
    return np.stack(numbers), np.stack(biomass)
