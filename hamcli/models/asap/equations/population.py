"""Mortality, recruitment and numbers at age, for plain and traced parameters."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hamcli.admb.functions import mfexp, mfexp_array
from hamcli.autodiff import Array, Traced
from hamcli.fishery import cohorts
from hamcli.fishery.per_recruit import spawners_per_recruit, survivorship
from hamcli.fishery.trajectories import Trajectories
from hamcli.models.asap.equations.selectivity import block_curves
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.stock import Stock


class Drivers(NamedTuple):
    """What a version makes of its parameters."""

    natural_mortality: Array  # (Y, A)
    selectivity: Array  # the parameters that the blocks point to
    log_fmult: Array  # (F, Y)
    first_year_devs: Array  # from age 2
    recruit_devs: Array  # (Y)
    log_scale: Array  # (Y): of unfished recruitment or spawning biomass
    steepness: Array  # (Y)
    catchability: Array  # of each row of the indices
    index_observed: Array  # each row's total and proportions, after any calibration
    index_proportions: Array
    survival_devs: Array | None = None  # (Y - 1, A - 1), from the second year and age; only under -random


class Curve(NamedTuple):
    """Beverton and Holt's for each year, as alpha B / (beta + B): the reports give these two."""

    alpha: Array
    beta: Array
    unfished_recruits: Array
    unfished_biomass: Array

    def __call__(self, spawners: Array, year: int | slice = -1) -> Array:
        return self.alpha[year] * spawners / (self.beta[year] + spawners)


class Population:
    """Each quantity is worked out when it is first asked for, so the objective traces only what it needs."""

    def __init__(self, stock: Stock, drivers: Drivers) -> None:
        self.stock, self.drivers = stock, drivers
        self.curves = block_curves(stock.blocks, drivers.selectivity, stock.ages)
        self.selectivity = self.curves[stock.fleet_blocks]  # (F, Y, A)
        self.fmult = mfexp(drivers.log_fmult)
        caught = self.fmult[:, :, None] * self.selectivity
        self.landed_f, self.discard_f, dead = caught, np.zeros(stock.released.shape), caught
        self.kept_f = caught  # as `landed_f`, but also in years when a fleet only discards
        if stock.released.any():
            self.kept_f = caught * (1.0 - stock.released)
            self.landed_f = np.where(stock.activity.lands_nothing[:, :, None], 0.0, self.kept_f)
            self.discard_f = caught * (stock.released * stock.fields["release_mort"][:, None, None])
            dead = self.landed_f + self.discard_f
        self.fishing = dead.sum(axis=0)
        self.total_mortality = self.fishing + drivers.natural_mortality
        self.survival = np.exp(-self.total_mortality)

    @cached_property
    def full_f(self) -> Array:
        """Of each fleet at its most selected age, (F, Y)."""
        return self.fmult * self.curves.max(axis=1)[self.stock.fleet_blocks]

    @cached_property
    def unfished_per_recruit(self) -> Array:
        stock = self.stock
        return spawners_per_recruit(self.drivers.natural_mortality, stock.fecundity, stock.fields["fracyearSSB"])

    @cached_property
    def curve(self) -> Curve:
        return self.curve_on(self.unfished_per_recruit[self.stock.unfished_years])

    def curve_on(self, per_recruit: Array) -> Curve:
        """From each year's steepness and scale, and these unfished spawners per recruit."""
        stock, steepness, scale = self.stock, self.drivers.steepness, mfexp_array(self.drivers.log_scale)
        if stock.mean_recruitment and Fix.MEAN_RECRUITMENT in stock.fixes:
            return Curve(scale, np.zeros(stock.years.size), scale, scale * per_recruit)
        recruits, biomass = scale, scale * per_recruit
        if stock.fields["is_SR_scalar_R"] != 1:
            recruits, biomass = scale / per_recruit, scale
        divisor = 5.0 * steepness - 1.0
        return Curve(4.0 * steepness * recruits / divisor, biomass * (1.0 - steepness) / divisor, recruits, biomass)

    @property
    def ignores_spawners(self) -> bool:
        """Steepness is fixed at 1."""
        return not isinstance(self.drivers.steepness, Traced) and bool((self.drivers.steepness == 1).all())

    @cached_property
    def _spawning_per_fish(self) -> Array:
        return self.stock.fecundity * np.exp(-self.stock.fields["fracyearSSB"] * self.total_mortality)

    @cached_property
    def first_year_older(self) -> Array:
        """The first year's numbers from age 2."""
        return self.stock.fields["NAA_year1_ini"][1:] * np.exp(self.drivers.first_year_devs)

    def first_expected_recruits(self) -> Array:
        """They come from that year's own spawners of age 2 and over."""
        return self.curve((self.first_year_older * self._spawning_per_fish[0, 1:]).sum(keepdims=True), 0)

    def recruits_without_spawners(self) -> Array | None:
        """Each year's expected recruits, unless they depend on the spawners."""
        if self.stock.mean_recruitment:
            return mfexp_array(self.drivers.log_scale)
        return np.concatenate([self.curve.alpha[:1], self.curve.alpha[:-1]]) if self.ignores_spawners else None

    @cached_property
    def _history(self) -> tuple[Array, Array]:
        """Numbers at age, and the recruitment that each year's deviation is taken from."""
        survival, strengths = self.survival[:-1], np.exp(self.drivers.recruit_devs)
        if (devs := self.drivers.survival_devs) is not None:  # The plus group's acts on both of its parts.
            survival = survival * np.exp(np.concatenate([devs, devs[:, -1:]], axis=1))
        if (expected := self.recruits_without_spawners()) is None:
            return self._recruited_by_spawners(survival, strengths)
        recruits = expected * strengths
        first_year = np.concatenate([recruits[:1], self.first_year_older])
        return cohorts.project(first_year, recruits[1:], survival), expected

    def _recruited_by_spawners(self, survival: Array, strengths: Array) -> tuple[Array, Array]:
        curve, spawning, expected = self.curve, self._spawning_per_fish, [self.first_expected_recruits()]
        rows = [np.concatenate([expected[0] * strengths[0], self.first_year_older])]
        for year in range(len(strengths) - 1):
            expected.append(curve((rows[-1] * spawning[year]).sum(keepdims=True), year))
            rows.append(cohorts.aged_row(rows[-1] * survival[year], expected[-1] * strengths[year + 1]))
        return np.stack(rows), np.concatenate(expected)

    @property
    def numbers(self) -> Array:
        return self._history[0]

    @property
    def expected_recruits(self) -> Array:
        return self._history[1]

    @cached_property
    def next_year(self) -> Array:
        """Numbers in the year after the last, with recruits from the curve."""
        return cohorts.aged(self.numbers[-1] * self.survival[-1], self.curve(self.spawning_biomass[-1]))

    @cached_property
    def average_numbers(self) -> Array:
        return self.numbers * ((1.0 - self.survival) / self.total_mortality)

    @cached_property
    def first_year_target(self) -> Array:
        """What the first year's numbers are penalised towards: an equilibrium, or else the guesses."""
        if self.stock.fields["NAA_year1_flag"] == 1:
            return self.expected_recruits[0] * survivorship(self.survival[0])
        return self.stock.fields["NAA_year1_ini"]

    @cached_property
    def spawning_biomass(self) -> Array:
        return (self.numbers * self._spawning_per_fish).sum(axis=1)

    @cached_property
    def january_biomass(self) -> Array:
        return (self.numbers * self.stock.weights.january).sum(axis=1)

    @cached_property
    def exploitable_biomass(self) -> Array:
        return (self.numbers * self.fishing * self.stock.weights.all_catch).sum(axis=1) / self.fishing.max(axis=1)

    def average_f(self, weighting: int = 0) -> Array:
        return self.stock.average_f(self.fishing, self.numbers, self.stock.weights.january, weighting)


def trajectories(population: Population) -> Trajectories:
    return Trajectories(population.spawning_biomass, population.numbers[:, 0], population.average_f())
