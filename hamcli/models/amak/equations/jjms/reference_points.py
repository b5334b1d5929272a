"""The three kinds of MSY of `jjms`, and its replacement yield."""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, Floats, Ints, put
from hamcli.fishery.cohorts import aged, baranov
from hamcli.fishery.per_recruit import bisect
from hamcli.models.amak.equations.population import Population, spawners
from hamcli.models.amak.equations.reference_points import LARGEST_F, Equilibrium
from hamcli.models.amak.faults import Fix

SMALLEST_F, _LARGEST_REPLACEMENT_F = 1e-4, 10.0
_ANNUAL_STEPS, _PROJECTION_STEPS, _STRIDE = 500, 100, 10


def recent_selectivity(population: Population, window: int) -> Array:
    """The mean of so many years before the last, (fisheries, ages); or the last year's, for 0."""
    table = population.catch_selectivity
    return table[:, -1 - window : -1].mean(axis=1) if window else table[:, -1]


def global_equilibrium(population: Population, window: int) -> Equilibrium:
    return Equilibrium(population, selectivity=recent_selectivity(population, window))


def spr_equilibrium(population: Population, window: int) -> Equilibrium:
    """For F35 and F40, which the original takes against the first regime's unfished spawners per recruit."""
    return Equilibrium(population, selectivity=recent_selectivity(population, window), curve=population.curves[0])


def projection_equilibrium(population: Population, window: int) -> Equilibrium:
    return Equilibrium(
        population, natural=population.natural[-1], selectivity=recent_selectivity(population, window)
    )


def annual_equilibrium(population: Population, natural: Floats) -> Equilibrium:
    return Equilibrium(population, slice(None), natural, curve=population.curve_in(population.stock.data.years))


def _grid(places: Ints, steps: int) -> Floats:
    return SMALLEST_F * (LARGEST_F / SMALLEST_F) ** (places / steps)


def _feasible_yield(equilibrium: Equilibrium, multiples: Floats) -> Floats:
    """0 where the stock cannot persist."""
    balance = equilibrium.at(multiples)
    return np.where((balance.spawners > 0) & (balance.catch > 0), balance.catch, 0.0)


def projection_guess(equilibrium: Equilibrium) -> tuple[float, bool]:
    """The best F of a grid, and whether Newton steps lead from it to a peak. For plain numbers."""
    grid = _grid(np.arange(_PROJECTION_STEPS + 1), _PROJECTION_STEPS)
    best = int(np.argmax(_feasible_yield(equilibrium, grid)))
    if not 0 < best < _PROJECTION_STEPS:
        return float(grid[best]), False
    return float(grid[best]), bool(grid[best - 1] < refined(equilibrium, grid[best]) < grid[best + 1])


def refined(equilibrium: Equilibrium, multiple: Array) -> Array:
    for _ in range(8):
        multiple = equilibrium.towards_peak(multiple)
    return multiple


def annual_fmsy(equilibrium: Equilibrium) -> tuple[Floats, Floats]:
    """Each year's best F of a grid, and 1 where there is any yield. For plain numbers.

    Every tenth point is tried, and then the points about the two highest peaks among those.
    """
    coarse = np.arange(0, _ANNUAL_STEPS + 1, _STRIDE)
    yields = np.pad(_feasible_yield(equilibrium, _grid(coarse, _ANNUAL_STEPS)[:, None]), ((1, 1), (0, 0)))
    peaks = np.where((yields[1:-1] >= yields[:-2]) & (yields[1:-1] >= yields[2:]), yields[1:-1], 0.0)
    highest = coarse[np.argsort(-peaks, axis=0, kind="stable")[:2]]
    near = (highest[:, None] + np.arange(1 - _STRIDE, _STRIDE)[:, None]).reshape(-1, highest.shape[1])
    trials = _grid(np.clip(near, 0, _ANNUAL_STEPS), _ANNUAL_STEPS)
    yields = _feasible_yield(equilibrium, trials)
    found = yields.max(axis=0) > 0
    best = np.where(found, np.take_along_axis(trials, yields.argmax(axis=0)[None], 0)[0], SMALLEST_F)
    if Fix.MSY_GRID in equilibrium.stock.fixes:
        exact = refined(equilibrium, best)
        best = np.where(abs(np.log(exact / best)) < np.log(LARGEST_F / SMALLEST_F) / _ANNUAL_STEPS, exact, best)
    return best, 1.0 * found


class Status(IntEnum):
    SOLVED, FALLING, RISING, NO_SPAWNERS = 1, -1, -2, -5


class Replacement(NamedTuple):
    """The F that keeps spawning biomass the same in the two years after the last."""

    multiple: float
    catch: float
    first: float
    second: float
    status: Status = Status.SOLVED


def replacement(population: Population, window: int) -> Replacement:
    """For plain numbers. Recruits come from the spawners of the year before, whatever their age."""
    data, curve, equilibrium = population.stock.data, population.curve, projection_equilibrium(population, window)
    numbers = put(population.survivors, 0, curve(population.spawning_biomass[-1]))

    def outcome(multiple: float) -> Replacement:
        total = equilibrium.mortality(multiple)
        first, catch = spawners(data, numbers, total), baranov(numbers, equilibrium.weighted_pattern, total).sum()
        second = spawners(data, aged(numbers * np.exp(-total), curve(first)), total)
        return Replacement(multiple, multiple * catch, first, second)

    def rises(multiple: float) -> bool:
        found = outcome(multiple)
        return found.second > found.first

    unfished = outcome(0.0)
    if not unfished.first > 0:
        return unfished._replace(status=Status.NO_SPAWNERS)
    if not rises(0.0):
        level = unfished.first - unfished.second <= 1e-8 * max(unfished.first, 1.0)
        return unfished._replace(status=Status.SOLVED if level else Status.FALLING)
    low, high = 0.0, 0.05
    while rises(high):
        if high == _LARGEST_REPLACEMENT_F:
            return outcome(high)._replace(status=Status.RISING)
        low, high = high, min(2 * high, _LARGEST_REPLACEMENT_F)
    return outcome(float(bisect(rises, low, high, 32)))
