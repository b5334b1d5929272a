"""Mortality, numbers at age and the stock-recruit curve. Matrices are (years, ages)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, put
from hamcli.fishery import cohorts
from hamcli.fishery.trajectories import Trajectories
from hamcli.inference.parameters import Phase, Values
from hamcli.models.iscam.equations.parameters import Theta, leading
from hamcli.models.iscam.equations.selectivity import Selectivity, scaled
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import RICKER
from hamcli.models.iscam.inputs.stock import CommonStock, Stock


class Curve(NamedTuple):
    """Recruits from spawning biomass. Both curves go by depletion and the compensation ratio."""

    ricker: bool
    unfished_recruits: Array
    compensation: Array
    unfished_biomass: Array

    def __call__(self, spawning_biomass: Array) -> Array:
        depletion, kappa = spawning_biomass / self.unfished_biomass, self.compensation
        crowding = np.exp(-np.log(kappa) * depletion) if self.ricker else 1.0 / (1.0 + (kappa - 1.0) * depletion)
        return self.unfished_recruits * kappa * depletion * crowding

    @property
    def slope(self) -> Array:
        """Recruits for each unit of spawning biomass, at the origin."""
        return self.compensation * self.unfished_recruits / self.unfished_biomass

    @property
    def density_dependence(self) -> Array:
        return (np.log(self.compensation) if self.ricker else self.compensation - 1.0) / self.unfished_biomass

    def equilibrium(self, per_recruit: Array) -> Array:
        """Recruits, given spawning biomass per recruit; negative where the stock cannot persist."""
        surplus = self.slope * per_recruit
        return (np.log(surplus) if self.ricker else surplus - 1.0) / (self.density_dependence * per_recruit)


class Population(NamedTuple):
    theta: Theta
    log_shapes: list[Array]  # by gear, as `Selectivity.log_shape` gives them
    selectivity: Array  # (gears, years, ages)
    log_selectivity: Array
    rates: Array  # fishing mortality, (gears, years)
    fishing: Array
    mortality_changes: Array  # of ln M, in each year after the first
    mortality: Array  # natural, by year
    typical_mortality: Array  # behind the first year and the reference points
    total: Array
    log_recruits: Array
    numbers: Array  # one more year than the rest
    exposed: Array  # mean numbers during the year: the catch for each unit of fishing mortality
    spawning_biomass: Array  # one more year
    curve: Curve


def unfished_survivors(stock: CommonStock, mortality: Array) -> Array:
    """Per recruit. `mortality` may have leading axes before a last one of length 1."""
    reached = np.exp(-mortality * np.arange(stock.ages.size))
    return np.concatenate([reached[..., :-1], reached[..., -1:] / (1.0 - np.exp(-mortality))], axis=-1)


def curve_spawning_time(stock: Stock) -> float:
    """The share of M that unfished spawners have met. The model of May takes none."""
    ignored = stock.controls.is_may_2011 and Fix.UNFISHED_BIOMASS not in stock.fixes
    return 0.0 if ignored else stock.controls.misc.spawning_time


def recruitment_curve(stock: Stock, theta: Theta, mortality: Array) -> Curve:
    fecundity = stock.fecundity[0] if stock.controls.is_may_2011 else stock.fecundity.mean(axis=0)
    per_recruit = np.exp(-mortality * curve_spawning_time(stock)) * (
        unfished_survivors(stock, mortality) @ fecundity
    )
    recruits = np.exp(theta.log_unfished_recruits)
    return Curve(stock.controls.misc.recruitment == RICKER, recruits, theta.compensation, recruits * per_recruit)


def cohort_sizes(stock: Stock, p: Values, theta: Theta, mortality: Array) -> tuple[Array, Array]:
    """ln recruits of each model year, and the first year's numbers at age."""
    ages, deviations = stock.data.ages, p["log_rec_devs"]
    log_recruits = theta.log_mean_recruits + deviations[-stock.years.size :]
    survivors = unfished_survivors(stock, mortality)
    if stock.controls.misc.unfished:
        offset = 0 if Fix.UNFISHED_START in stock.fixes else int(ages[0]) - 1
        first_year = np.exp(theta.log_unfished_recruits - offset * mortality) * survivors
        return put(log_recruits, 0, theta.log_unfished_recruits), first_year
    older = deviations[ages.size - 2 :: -1] if stock.controls.is_may_2011 else p["init_log_rec_devs"]
    return log_recruits, np.exp(np.concatenate([log_recruits[:1], theta.log_initial_recruits + older])) * survivors


def mortality_changes(stock: CommonStock, p: Values, phase: Phase) -> Array:
    """Of ln M, in each year after the first."""
    name = stock.mortality_parameter
    return stock.mortality_design @ p[name] if phase.estimates(name) else np.zeros(stock.years.size - 1)


def project(stock: Stock, curves: Sequence[Selectivity], p: Values, phase: Phase) -> Population:
    theta, years = leading(stock, p), stock.years.size
    log_shapes = [curve.log_shape(p[curve.name]) for curve in curves]
    selectivity, log_selectivity = scaled(stock, log_shapes)
    fished = stock.catch > 0
    rates = put(np.zeros(fished.shape), fished, np.exp(p["log_ft_pars"][: fished.sum()]))
    fishing = (rates[:, :, None] * selectivity).sum(axis=0)

    changes = mortality_changes(stock, p, phase)
    mortality = theta.mortality * np.exp(np.append(0.0, changes).cumsum())
    mean_mortality = mortality.mean() if phase.estimates(stock.mortality_parameter) else theta.mortality
    typical = theta.mortality if stock.controls.is_may_2011 else mean_mortality
    total = mortality[:, None] + fishing
    survival = np.exp(-total)

    log_recruits, first_year = cohort_sizes(stock, p, theta, typical)
    recruits = np.exp(np.append(log_recruits[1:], theta.log_mean_recruits))
    floor = np.append(np.full(stock.data.ages.size - 1, stock.tiny), 0.0)
    numbers = cohorts.project(first_year, recruits, survival, floor)
    spawners = np.vstack([numbers[:-1] * surviving(total, stock.controls.misc.spawning_time), numbers[-1:]])
    return Population(
        theta=theta,
        log_shapes=log_shapes,
        selectivity=selectivity,
        log_selectivity=log_selectivity,
        rates=rates,
        fishing=fishing,
        mortality_changes=changes,
        mortality=mortality,
        typical_mortality=typical,
        total=total,
        log_recruits=log_recruits,
        numbers=numbers,
        exposed=numbers[:-1] * (1.0 - survival) / total,
        spawning_biomass=(spawners * stock.fecundity[: years + 1]).sum(axis=1),
        curve=recruitment_curve(stock, theta, mean_mortality),
    )


def surviving(total: Array, share: Array) -> Array:
    """Survival through a share of the year's mortality."""
    return np.exp(-share * total)


def trajectories(population: Population) -> Trajectories:
    return Trajectories(population.spawning_biomass[:-1], population.numbers[:-1, 0], population.rates.sum(axis=0))
