"""What reference points and projections need of a population, for many sets of parameters at once."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.models.iscam.equations.gf.population import Population, unfished_per_recruit
from hamcli.models.iscam.equations.population import Curve
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import RICKER
from hamcli.models.iscam.inputs.gf.stock import Stock


class LastState(NamedTuple):
    """`of` gives one set, which may be traced. Elsewhere every field has a leading axis of sets."""

    unfished_recruits: Array
    steepness: Array
    compensation: Array
    unfished_biomass: Array  # of the curve that was fitted
    recruitment_sd: Array
    mortality: Array  # the mean over the projection file's period, by sex
    selectivity: Array  # of the last year, (gears, sexes, ages)
    last_mortality: Array
    last_total: Array  # (sexes, ages)
    numbers: Array  # (sexes, the last year and the next, ages)
    spawning_biomass: Array
    first_gear_rates: Array

    @classmethod
    def of(cls, stock: Stock, population: Population) -> LastState:
        curve, (first, last) = population.curve, np.array(stock.period) - stock.years[0]
        return cls(
            unfished_recruits=curve.unfished_recruits,
            steepness=population.theta.steepness,
            compensation=curve.compensation,
            unfished_biomass=curve.unfished_biomass,
            recruitment_sd=population.theta.recruitment_sd,
            mortality=population.mortality[:, first : last + 1].mean(axis=1),
            selectivity=population.selectivity[:, :, -1],
            last_mortality=population.mortality[:, -1],
            last_total=population.total[:, -1],
            numbers=population.numbers[:, -2:],
            spawning_biomass=population.spawning_biomass,
            first_gear_rates=population.rates[0, 0],
        )

    @classmethod
    def single(cls, stock: Stock, population: Population) -> LastState:
        return cls(*(np.asarray(value)[None] for value in cls.of(stock, population)))

    @classmethod
    def from_batch(cls, batch: Mapping[str, Floats]) -> LastState:
        return cls(*(batch[name] for name in cls._fields))

    def curve(self, stock: Stock, spawning_time: float) -> Curve:
        """Its fields are (sets, 1). The original rebuilds the curve from the period's M and fecundity."""
        biomass = self.unfished_biomass
        if not (stock.delay_difference or Fix.FITTED_CURVE in stock.fixes):
            fecundity = stock.schedules.future_fecundity
            biomass = self.unfished_recruits * unfished_per_recruit(stock, self.mortality, fecundity, spawning_time)
        ricker = stock.controls.misc.recruitment == RICKER
        return Curve(ricker, self.unfished_recruits[:, None], self.compensation[:, None], biomass[:, None])
