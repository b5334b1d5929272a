"""Steady fishing, and the rates that reference points are defined by. NaN marks a rate that does not exist."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Floats
from hamcli.fishery.per_recruit import bisect
from hamcli.fishery.status.stock import Span, Stock

_HALVINGS = 32
_GRID = np.append(0.0, np.geomspace(1e-3, 1.0, 16))  # shares of the highest rate, where a peak is first looked for
_PEAK_HALVINGS, _STEP = 20, 1e-6


class Steady(NamedTuple):
    rate: Floats
    f: Floats  # as the model reports it
    spawning_biomass: Floats
    catch: Floats


class Peak(NamedTuple):
    rate: Floats  # the end of the search, where there is no peak
    found: NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """With the mean recruitment of some years or, if there are none, on the curve."""

    stock: Stock
    recruitment_years: Span | None = None
    nearest: bool = False  # give the nearer end of the search for a rate that is out of reach, and not NaN

    @cached_property
    def _mean_recruits(self) -> Floats | None:
        return self.stock.recruits_of(self.recruitment_years).mean(axis=1) if self.recruitment_years else None

    @property
    def _zeros(self) -> Floats:
        return np.zeros(self.stock.count)

    def at(self, rate: Floats) -> Steady:
        """A rate for each draw; or any number of rates, if there is one draw."""
        year, recruits = self.stock.population.per_recruit(rate), self._mean_recruits
        recruits = self.stock.steady_recruits(year.spawning_biomass) if recruits is None else recruits
        return Steady(rate, year.f, recruits * year.spawning_biomass, recruits * year.catch)

    @cached_property
    def unfished_per_recruit(self) -> Floats:
        """Spawning biomass with no fleet fishing, not even those that advice does not set."""
        return self._without_fleets.population.per_recruit(self._zeros).spawning_biomass

    @cached_property
    def unfished_biomass(self) -> Floats:
        return Equilibrium(self._without_fleets, self.recruitment_years).at(self._zeros).spawning_biomass

    @cached_property
    def _without_fleets(self) -> Stock:
        stock = self.stock
        return Stock(stock.years, stock.dynamics, {**stock.arrays, "other": np.zeros((1, 1, 1))})

    def _crossing(self, too_low: Callable[[Floats], NDArray[np.bool_]], top: Floats | None = None) -> Floats:
        top = self.stock.population.highest_rate if top is None else top
        rate = bisect(too_low, self._zeros, top, _HALVINGS)
        return rate if self.nearest else np.where(too_low(self._zeros) & ~too_low(top), rate, np.nan)

    def rate_for_spr(self, share: float) -> Floats:
        wanted = share * self.unfished_per_recruit
        return self._crossing(lambda rate: self.stock.population.per_recruit(rate).spawning_biomass > wanted)

    def rate_for_biomass(self, biomass: Floats) -> Floats:
        return self._crossing(lambda rate: self.at(rate).spawning_biomass > biomass)

    def rate_for_f(self, f: float) -> Floats:
        population = self.stock.population
        return self._crossing(lambda rate: population.per_recruit(rate).f < f, population.highest_projected_rate)

    def rate_for_harvest(self, share: float) -> Floats:
        """The catch is this share of the fish that would spawn if the year were closed."""
        population = self.stock.population

        def too_low(rate: Floats) -> NDArray[np.bool_]:
            state = population.steady_state(rate)
            return population.fish(state, rate).catch < share * population.fish(state, 0.0 * rate).spawning_biomass

        return self._crossing(too_low)

    def _yield_per_recruit(self, rate: Floats) -> Floats:
        return self.stock.population.per_recruit(rate).catch

    @staticmethod
    def _rise(function: Callable[[Floats], Floats], rate: Floats) -> Floats:
        return function(rate + _STEP) - function(np.maximum(rate - _STEP, 0.0))

    def rate_for_f01(self) -> Floats:
        wanted = 0.1 * self._rise(self._yield_per_recruit, self._zeros + _STEP)
        return self._crossing(lambda rate: self._rise(self._yield_per_recruit, rate + _STEP) > wanted)

    def _peak(self, catch: Callable[[Floats], Floats]) -> Peak:
        top = self.stock.population.highest_rate
        catches = np.nan_to_num([catch(share * top) for share in _GRID])
        best = catches.argmax(axis=0)
        low, high = _GRID[np.maximum(best - 1, 0)] * top, _GRID[np.minimum(best + 1, _GRID.size - 1)] * top
        rate = bisect(lambda rate: self._rise(catch, rate) > 0, low, high, _PEAK_HALVINGS)
        return Peak(np.where(best > 0, rate, np.nan), (best > 0) & (rate < 0.999 * top))

    @cached_property
    def msy(self) -> Peak:
        return self._peak(lambda rate: self.at(rate).catch)

    @cached_property
    def most_per_recruit(self) -> Peak:
        return self._peak(self._yield_per_recruit)
