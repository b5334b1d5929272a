"""The stock through the years, by age or as one delay-difference class. Tables are (sexes, years, ages)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hamcli.admb.functions import mfexp_array
from hamcli.autodiff import Array, put
from hamcli.fishery import cohorts
from hamcli.fishery.trajectories import Trajectories
from hamcli.inference.parameters import Phase, Values
from hamcli.models.iscam.equations.gf.selectivity import Blocks
from hamcli.models.iscam.equations.parameters import Theta, leading
from hamcli.models.iscam.equations.population import Curve, mortality_changes, surviving, unfished_survivors
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import RICKER
from hamcli.models.iscam.inputs.gf.data import CATCH_TYPE, ROE, DelayGrowth
from hamcli.models.iscam.inputs.gf.stock import Stock


class Population(NamedTuple):
    """A delay-difference stock has one sex and one age, which is fully selected and has the mean weight."""

    theta: Theta
    log_shapes: list[list[Array]]  # by gear and sex, as `Blocks.log_shapes` gives them
    selectivity: Array  # (gears, sexes, years, ages)
    rates: Array  # as the catch rows set them, (gears, sexes, years)
    killing_rates: Array  # without roe
    mortality_changes: Array
    mortality: Array  # natural, (sexes, years)
    total: Array
    total_seen: Array  # what each gear's catch and index are predicted with, (gears, sexes, years, ages)
    log_recruits: Array  # of both sexes
    numbers: Array  # one more year than the tables above; so are the rest
    weights: Array
    fecundity: Array
    spawning_biomass: Array
    curve: Curve


def _rates(stock: Stock, p: Values) -> tuple[Array, Array]:
    """Of two rows for one gear and year, the later sets the rate, and both kill."""
    sexes, rows = np.nonzero(stock.sexes_in(stock.catch))
    blank = np.zeros((stock.gears, stock.data.sexes, stock.years.size))
    cells = np.ravel_multi_index((stock.catch.gears[rows], sexes, stock.catch.years[rows]), blank.shape)
    values, kills = np.exp(p["log_ft_pars"])[rows], np.trunc(stock.catch.table[rows, CATCH_TYPE]) != ROE
    killing, left = blank.ravel(), np.flatnonzero(kills)
    while left.size:
        first = np.unique(cells[left], return_index=True)[1]
        killing = killing + put(blank.ravel(), cells[left[first]], values[left[first]])
        left = np.delete(left, first)
    return put(blank.ravel(), cells, values).reshape(blank.shape), killing.reshape(blank.shape)


def _curve(stock: Stock, theta: Theta, per_recruit: Array) -> Curve:
    recruits = np.exp(theta.log_unfished_recruits)
    return Curve(stock.controls.misc.recruitment == RICKER, recruits, theta.compensation, recruits * per_recruit)


def _first_year(stock: Stock, p: Values, theta: Theta) -> Array:
    """(sexes, ages)."""
    if stock.controls.misc.unfished not in (0, 2):
        log_sizes = theta.log_unfished_recruits
    else:
        youngest = theta.log_mean_recruits + p["log_rec_devs"][:1]
        log_sizes = np.concatenate([youngest, theta.log_initial_recruits + p["init_log_rec_devs"]])
    return np.exp(log_sizes) * unfished_survivors(stock, theta.mortality[:, None]) / stock.data.sexes


def unfished_per_recruit(stock: Stock, mortality: Array, fecundity: Array, spawning_time: float) -> Array:
    """Spawning biomass. `mortality` is (..., sexes) and `fecundity` (sexes, ages)."""
    by_sex = (unfished_survivors(stock, mortality[..., None]) * fecundity).sum(axis=-1)
    return (surviving(mortality, spawning_time) * by_sex).mean(axis=-1)


def _by_age(stock: Stock, curves: Sequence[Blocks], p: Values, phase: Phase) -> Population:
    theta, schedules, time = leading(stock, p), stock.schedules, stock.spawning_time
    size, sexes = (stock.years.size, stock.ages.size), stock.data.sexes
    sources = [stock.source_of(gear) for gear in range(stock.gears)]
    shapes = {gear: curves[gear].log_shapes(p[curves[gear].name]) for gear in set(sources)}
    selectivity = np.stack([np.stack([np.broadcast_to(mfexp_array(x), size) for x in shapes[g]]) for g in sources])
    rates, killing = _rates(stock, p)
    changes = mortality_changes(stock, p, phase)
    mortality = theta.mortality[:, None] * np.exp(np.append(0.0, changes).cumsum())
    fishing = sorted(set(stock.catch.gears.tolist()))
    total = mortality[:, :, None] + (killing[fishing, :, :, None] * selectivity[fishing]).sum(axis=0)

    first_year, log_recruits = _first_year(stock, p, theta), theta.log_mean_recruits + p["log_rec_devs"]
    recruits, survival = np.exp(np.append(log_recruits[1:], theta.log_mean_recruits)) / sexes, np.exp(-total)
    numbers = np.stack([cohorts.project(first_year[sex], recruits, survival[sex]) for sex in range(sexes)])
    after = np.broadcast_to(mortality[:, -1:, None], (sexes, 1, size[1]))
    spawners = numbers * surviving(np.concatenate([total, after], axis=1), time)
    per_recruit = unfished_per_recruit(stock, mortality.mean(axis=1), schedules.all_fecundity.mean(axis=1), time)
    return Population(
        theta=theta,
        log_shapes=[shapes[gear] for gear in sources],
        selectivity=selectivity,
        rates=rates,
        killing_rates=killing,
        mortality_changes=changes,
        mortality=mortality,
        total=total,
        total_seen=np.broadcast_to(total, selectivity.shape),
        log_recruits=put(log_recruits, 0, np.log(first_year[:, 0].sum())),
        numbers=numbers,
        weights=schedules.weights,
        fecundity=schedules.fecundity,
        spawning_biomass=(spawners * schedules.fecundity).sum(axis=(0, 2)),
        curve=_curve(stock, theta, per_recruit),
    )


def equilibrium_weight(growth: DelayGrowth, survival: Array) -> Array:
    """The mean weight of a delay-difference stock."""
    return (survival * growth.intercept + growth.recruit_weight * (1.0 - survival)) / (
        1.0 - growth.slope * survival
    )


def next_biomass(growth: DelayGrowth, biomass: Array, numbers: Array, survival: Array, recruits: Array) -> Array:
    return survival * (growth.slope * biomass + growth.intercept * numbers) + growth.recruit_weight * recruits


def _delay_difference(stock: Stock, p: Values, phase: Phase) -> Population:
    theta, growth = leading(stock, p), stock.data.delay_growth
    theta = theta._replace(
        log_mean_recruits=theta.log_unfished_recruits, log_initial_recruits=theta.log_unfished_recruits
    )
    rates, killing = _rates(stock, p)
    mortality = theta.mortality[:, None] * np.ones(stock.years.size)
    total = mortality + killing.sum(axis=0)
    log_recruits = theta.log_mean_recruits + p["log_rec_devs"]
    recruits, first_year = (
        np.exp(np.append(log_recruits[1:], theta.log_mean_recruits)),
        _first_year(stock, p, theta),
    )
    numbers, biomass = [first_year.sum()], [first_year[0] @ stock.schedules.weights[0, 0]]
    for survival, young in zip(np.exp(-total[0]), recruits, strict=True):
        biomass.append(next_biomass(growth, biomass[-1], numbers[-1], survival, young))
        numbers.append(survival * numbers[-1] + young)
    weights, unfished = (np.stack(biomass) / np.stack(numbers))[None, :, None], np.exp(-theta.mortality[0])
    seen = np.broadcast_to(total, rates.shape) if Fix.TOTAL_MORTALITY in stock.fixes else mortality + rates
    return Population(
        theta=theta,
        log_shapes=[],
        selectivity=np.ones((*rates.shape, 1)),
        rates=rates,
        killing_rates=killing,
        mortality_changes=mortality_changes(stock, p, phase),
        mortality=mortality,
        total=total[..., None],
        total_seen=seen[..., None],
        log_recruits=log_recruits,
        numbers=np.stack(numbers)[None, :, None],
        weights=weights,
        fecundity=weights,
        spawning_biomass=np.stack(biomass),
        curve=_curve(stock, theta, equilibrium_weight(growth, unfished) / (1.0 - unfished)),
    )


def project(stock: Stock, curves: Sequence[Blocks], p: Values, phase: Phase) -> Population:
    return _delay_difference(stock, p, phase) if stock.delay_difference else _by_age(stock, curves, p, phase)


def expected_recruits(stock: Stock, population: Population, years: Array) -> Array:
    """From the curve. `years` count from 0; parents from before the model are those of its first year."""
    return population.curve(population.spawning_biomass[np.maximum(years - stock.lag, 0)])


def fleet_rates(population: Population) -> Array:
    """(gears, years): the mean over sexes."""
    return population.killing_rates.mean(axis=1)


def trajectories(stock: Stock, population: Population) -> Trajectories:
    recruits = (
        np.exp(population.log_recruits) if stock.delay_difference else population.numbers[:, :-1, 0].sum(axis=0)
    )
    return Trajectories(population.spawning_biomass[:-1], recruits, fleet_rates(population).sum(axis=0))
