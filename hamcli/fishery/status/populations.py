"""One year of fishing, and the equilibrium per recruit, for each order of events that a model can have.

Every array has a first axis of draws. Tables are (draws, sexes, ages), or (draws, fleets, sexes, ages).
A `rate` multiplies the fishing pattern. It is the model's F, unless that is weighted or counts other fleets.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.cohorts import aged
from hamcli.fishery.dynamics import AgeStructure, DelayDifference
from hamcli.fishery.per_recruit import survivorship

HIGHEST_F = 5.0
_MOST_STEPS, _TOLERANCE = 200, 1e-7  # of the search for the F that takes a catch


class Year(NamedTuple):
    spawning_biomass: Floats
    catch: Floats
    f: Floats  # as the model reports it
    rate: Floats
    survivors: Floats


def _summed(first: Floats, second: Floats) -> Floats:
    return np.einsum("...sa,...sa->...", first, second)


def baranov_rates(catches: Floats, other: Floats, selected: Floats, exposed: Floats, highest: Floats) -> Floats:
    """The rates that take each fleet's catch, (draws, fleets), with a sum of at most `highest`.

    `exposed` is the biomass that a rate of 1 would land in a year with no deaths. Catch is concave in the rate, so
    Newton's steps from 0 never overshoot.
    """
    rates, total = np.zeros(catches.shape), other
    for _ in range(_MOST_STEPS):
        survival = np.exp(-total)
        alive = (1.0 - survival) / total
        per_rate = _summed(exposed, alive[:, None])
        slope = per_rate + rates * _summed(exposed * selected, ((survival - alive) / total)[:, None])
        before, rates = rates, np.maximum(rates + (catches - rates * per_rate) / np.maximum(slope, 1e-200), 0.0)
        rates *= (highest / np.maximum(rates.sum(axis=1), highest))[:, None]
        if not (np.abs(rates - before) > _TOLERANCE * rates).any():
            break
        total = other + np.einsum("dg,dgsa->dsa", rates, selected)
    return rates


class Population(ABC):
    """A state holds the fish at the start of a year."""

    @property
    @abstractmethod
    def highest_rate(self) -> Floats:
        """Of a search for a reference point: `HIGHEST_F` at the most selected age."""

    @property
    def highest_projected_rate(self) -> Floats:
        return self.highest_rate

    @abstractmethod
    def fish(self, state: Floats, rate: Floats) -> Year: ...

    @abstractmethod
    def take(self, state: Floats, catch: float) -> Year:
        """As much of the catch as `highest_projected_rate` allows."""

    @abstractmethod
    def steady_state(self, rate: Floats) -> Floats:
        """With one recruit a year."""

    def per_recruit(self, rate: Floats) -> Year:
        return self.fish(self.steady_state(rate), rate)

    @abstractmethod
    def next_state(self, survivors: Floats) -> Floats:
        """With no recruits yet."""

    @abstractmethod
    def recruited(self, state: Floats, recruits: Floats) -> Floats: ...


@dataclass(frozen=True, kw_only=True, eq=False)
class _Aged(Population):
    structure: AgeStructure  # for what is the same in every draw
    natural: Floats
    other: Floats  # F of the fleets that advice does not set
    weights: Floats
    fecundity: Floats
    selected: Floats  # each fleet's F at age for a rate of 1
    landed: Floats  # the part of it that is kept, times the weight of a fish
    shares: Floats  # (fleets): of a catch, or of a rate

    @cached_property
    def pattern(self) -> Floats:
        return np.einsum("g,dgsa->dsa", self.shares, self.selected)

    @cached_property
    def landed_pattern(self) -> Floats:
        return np.einsum("g,dgsa->dsa", self.shares, self.landed)

    @property
    def highest_rate(self) -> Floats:
        return HIGHEST_F / self.pattern.max(axis=(1, 2))

    def _reported(self, state: Floats, fishing: Floats, rate: Floats) -> Floats:
        weighting, ages = self.structure.reported_f.weighting, self.structure.reported_f.ages
        if weighting == "rates":
            return rate
        if weighting == "plain":
            return fishing[:, 0, ages].mean(axis=1)
        weights = (state * self.weights if weighting == "biomass" else state)[:, 0, ages]
        return (weights * fishing[:, 0, ages]).sum(axis=1) / weights.sum(axis=1)

    @abstractmethod
    def _survival(self, rate: Floats) -> Floats: ...

    def steady_state(self, rate: Floats) -> Floats:
        return survivorship(self._survival(rate)) / self.natural.shape[1]

    def next_state(self, survivors: Floats) -> Floats:
        return aged(survivors, 0.0)

    def recruited(self, state: Floats, recruits: Floats) -> Floats:
        state = state.copy()
        state[:, :, 0] = recruits[:, None] / state.shape[1]
        return state


class Continuous(_Aged):
    """F and M act together all year."""

    @property
    def highest_projected_rate(self) -> Floats:
        """`HIGHEST_F` as a mean over ages, since selectivity can have a narrow peak that few fish meet."""
        return HIGHEST_F / self.pattern.mean(axis=(1, 2))

    def _survival(self, rate: Floats) -> Floats:
        return np.exp(-self.natural - self.other - rate[:, None, None] * self.pattern)

    def _year(self, state: Floats, directed: Floats, landed: Floats, rate: Floats) -> Year:
        fishing, time = self.other + directed, self.structure.spawning_time
        total = self.natural + fishing
        survivors = state * np.exp(-total)
        return Year(
            spawning_biomass=_summed(state * np.exp(-time * total) if time else state, self.fecundity),
            catch=_summed((state - survivors) / total, landed),
            f=self._reported(state, fishing, rate),
            rate=rate,
            survivors=survivors,
        )

    def fish(self, state: Floats, rate: Floats) -> Year:
        return self._year(
            state, rate[:, None, None] * self.pattern, rate[:, None, None] * self.landed_pattern, rate
        )

    def take(self, state: Floats, catch: float) -> Year:
        catches = np.tile(catch * self.shares, (len(state), 1))
        exposed = self.landed * state[:, None]
        rates = baranov_rates(
            catches, self.natural + self.other, self.selected, exposed, self.highest_projected_rate
        )
        directed, landed = (np.einsum("dg,dgsa->dsa", rates, each) for each in (self.selected, self.landed))
        return self._year(state, directed, landed, rates.sum(axis=1))


@dataclass(frozen=True, kw_only=True)
class Pulse(_Aged):
    """The fishery takes its catch at once, the rest spawn, and then M acts."""

    def _in_proportion(self, share: Floats) -> Floats:
        return np.minimum(share[:, None, None] * self.pattern, -np.expm1(-HIGHEST_F))

    def _taken(self, rate: Floats) -> Floats:
        if self.structure.proportional_catch:
            return self._in_proportion(-np.expm1(-rate))
        return -np.expm1(-rate[:, None, None] * self.pattern)

    def _survival(self, rate: Floats) -> Floats:
        return (1.0 - self._taken(rate)) * np.exp(-self.natural)

    def _year(self, state: Floats, taken: Floats, rate: Floats) -> Year:
        caught = state * taken
        from_spawners = self.fecundity if self.structure.catch_from_mature is None else self.weights
        return Year(
            spawning_biomass=np.maximum(_summed(state, self.fecundity) - _summed(caught, from_spawners), 0.0),
            catch=_summed(caught, self.landed_pattern / np.maximum(self.pattern, 1e-200)),
            f=self._reported(state, -np.log1p(-taken), rate),
            rate=rate,
            survivors=(state - caught) * np.exp(-self.natural),
        )

    def fish(self, state: Floats, rate: Floats) -> Year:
        return self._year(state, self._taken(rate), rate)

    def take(self, state: Floats, catch: float) -> Year:
        """A quota comes from each age in proportion to its vulnerable fish, as in the programs' own forecasts."""
        vulnerable = np.maximum(_summed(state, self.landed_pattern), 1e-200)
        share = np.minimum(catch / vulnerable, -np.expm1(-self.highest_rate))
        return self._year(state, self._in_proportion(share), -np.log1p(-share))


@dataclass(frozen=True, kw_only=True, eq=False)
class Unaged(Population):
    """A delay-difference stock. Its state is (draws, 2): numbers and biomass."""

    growth: DelayDifference  # for what is the same in every draw
    natural: Floats  # (draws)

    @property
    def highest_rate(self) -> Floats:
        return np.full(self.natural.shape, HIGHEST_F)

    def fish(self, state: Floats, rate: Floats) -> Year:
        biomass, total = state[:, 1], self.natural + rate
        catch = biomass * rate / total * -np.expm1(-total)
        return Year(biomass, catch, rate, rate, state * np.exp(-total)[:, None])

    def take(self, state: Floats, catch: float) -> Year:
        exposed, catches = state[:, 1].reshape(-1, 1, 1, 1), np.full((len(state), 1), catch)
        natural = self.natural.reshape(-1, 1, 1)
        rates = baranov_rates(catches, natural, np.ones(exposed.shape), exposed, self.highest_rate)
        return self.fish(state, rates[:, 0])

    def steady_state(self, rate: Floats) -> Floats:
        survival, growth = np.exp(-self.natural - rate), self.growth
        numbers = 1.0 / (1.0 - survival)
        gain = survival * growth.growth_intercept * numbers + growth.recruit_weight
        return np.column_stack([numbers, gain / (1.0 - survival * growth.growth_slope)])

    def next_state(self, survivors: Floats) -> Floats:
        return survivors @ np.array([[1.0, self.growth.growth_intercept], [0.0, self.growth.growth_slope]])

    def recruited(self, state: Floats, recruits: Floats) -> Floats:
        return state + np.outer(recruits, [1.0, self.growth.recruit_weight])
