"""The years ahead at every draw. All scenarios meet the same random numbers, so only their rules differ."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hamcli.advice.recruits import Variation, resampled, survival_factors
from hamcli.advice.retrospective import Rho
from hamcli.autodiff import Floats
from hamcli.fishery.status.populations import Year
from hamcli.fishery.status.stock import Span, Stock

# A catch, or the rate of each draw from its spawning biomass of the year before.
Rule = float | Callable[[Floats], Floats]
_SAME_YEAR_ROUNDS = 3  # where the year's recruits come from its own spawners, which depend on its catch
_SHORTFALL = 1e-4


class Paths(NamedTuple):
    """Each is (draws, years), in the model's units."""

    spawning_biomass: Floats
    catch: Floats
    f: Floats
    rate: Floats
    not_taken: Floats  # 1 where less was caught than was asked for


@dataclass(frozen=True, kw_only=True)
class Projector:
    stock: Stock
    recruitment_years: Span | None  # to resample; None for the curve
    seed: int | None  # None for no random variation
    rho: Rho  # the retrospective bias that is taken out of the starting state

    @cached_property
    def variation(self) -> Variation:
        return Variation(self.stock)

    @property
    def _correction(self) -> float:
        return 1.0 / (1.0 + self.rho.spawning_biomass)

    @property
    def last_biomass(self) -> Floats:
        return self._correction * self.stock.past.spawning_biomass[:, -1]

    @property
    def last_rate(self) -> Floats:
        return self.stock.arrays["last_rate"] / (1.0 + np.nan_to_num(self.rho.fishing_mortality))

    def _chance(self) -> Iterator[tuple[Floats, Floats | float]]:
        """For each year: its recruits, or what multiplies the curve; and what multiplies the survivors."""
        stock, years = self.stock, self.recruitment_years
        if self.seed is None:
            return itertools.repeat((stock.recruits_of(years).mean(axis=1) if years else np.ones(stock.count), 1.0))
        first, second = (np.random.default_rng([self.seed, stream]) for stream in (1, 2))
        recruits = (
            resampled(stock, years, first) if years else self.variation.factors(first, np.log(self._correction))
        )
        survival = survival_factors(stock, second) if "survival_sd" in stock.arrays else itertools.repeat(1.0)
        return zip(recruits, survival, strict=True)

    def _first_recruits(self, lag: int) -> Floats:
        """Those that the model expects, which need not be on its curve."""
        stock = self.stock
        parents = stock.past.spawning_biomass[:, -min(lag, stock.years.size)]
        before, after = stock.curve(parents), stock.curve(self._correction * parents)
        return stock.arrays["first_recruits"] * np.where(before > 0, after / before, 1.0)

    def _year(self, state: Floats, recruits: Floats, rule: Rule, before: Floats) -> Year:
        population = self.stock.population_ahead
        state = population.recruited(state, recruits)
        if callable(rule):
            return population.fish(state, rule(before))
        return population.take(state, rule) if rule else population.fish(state, np.zeros(len(state)))

    def run(self, rules: Sequence[Rule]) -> Paths:
        """A rule for each year."""
        stock, lag, rows = self.stock, self.stock.dynamics.recruitment.lag, []
        state = self._correction * stock.arrays["state"]
        biomass = list(self._correction * stock.past.spawning_biomass.T[-max(lag, 1) :])
        for ahead, (rule, (chance, survival)) in enumerate(zip(rules, self._chance(), strict=False)):
            state = state * survival
            if self.recruitment_years:
                year = self._year(state, chance, rule, biomass[-1])
            elif lag:
                expected = stock.curve(biomass[-min(lag, len(biomass))]) if ahead else self._first_recruits(lag)
                year = self._year(state, chance * expected, rule, biomass[-1])
            else:
                year = self._year(state, 0.0 * chance, rule, biomass[-1])
                for _ in range(_SAME_YEAR_ROUNDS):
                    year = self._year(state, chance * stock.curve(year.spawning_biomass), rule, biomass[-1])
            short = year.catch < (0.0 if callable(rule) else rule * (1.0 - _SHORTFALL))
            rows.append((year.spawning_biomass, year.catch, year.f, year.rate, short))
            biomass.append(year.spawning_biomass)
            state = stock.population_ahead.next_state(year.survivors)
        # A draw that breaks down must count as a stock that has gone, not as one that is above every reference.
        return Paths(*(np.nan_to_num(np.array(column, np.float64)).T for column in zip(*rows, strict=True)))
