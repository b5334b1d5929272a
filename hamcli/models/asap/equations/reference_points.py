"""Reference points. Arrays may have leading axes of draws and years; the last axis is age."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.autodiff.special import frozen
from hamcli.fishery.per_recruit import bisect, catch_per_recruit, spawners_per_recruit, survivorship
from hamcli.models.asap.equations.population import Population
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.stock import Mask, Stock

_HALVINGS = 19  # the original takes its 20th midpoint
_STEP = 1e-5  # of the slopes that the searches follow
_CURVATURE_STEP = 1e-3
_WIDENINGS = 5  # -fix fmsy-cap doubles the range of the search this often at most


class Pattern(NamedTuple):
    """The fishery in the years that have reference points. Selectivities are relative to the highest landed F."""

    natural: Array
    other_f: Array  # of the fleets that are not directed
    landed: Array
    discarded: Array
    current: Array  # the multiplier of the year itself
    unfished: Array  # spawners per recruit
    alpha: Array
    beta: Array
    spawning_biomass: Array

    @classmethod
    def of(cls, population: Population) -> Pattern:
        stock, years = population.stock, population.stock.searches.years
        directed = stock.directed
        landed_f = population.landed_f[:, years]
        discard_f = population.discard_f[:, years]
        landed, discarded = landed_f[directed].sum(axis=0), discard_f[directed].sum(axis=0)
        other, other_discards = landed_f[~directed].sum(axis=0), discard_f[~directed].sum(axis=0)
        activity, usual = stock.activity, landed
        if activity.lands_nothing[directed].any():  # With no landings at all, the pattern is what would be kept.
            landing = (activity.fishing & ~activity.lands_nothing)[directed][:, years, None].any(axis=0)
            usual = np.where(landing, landed, population.kept_f[directed][:, years].sum(axis=0))
        highest = usual.max(axis=1, keepdims=True)
        if Fix.NONDIRECTED_DISCARDS in stock.fixes:
            other, other_discards = other + other_discards, 0.0
        return Pattern(
            natural=population.drivers.natural_mortality[years],
            other_f=other,
            landed=usual / highest,
            discarded=discarded / highest,
            current=(landed + other_discards).max(axis=1),
            unfished=population.unfished_per_recruit[years],
            alpha=population.curve.alpha[years],
            beta=population.curve.beta[years],
            spawning_biomass=population.spawning_biomass[years],
        )


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """As functions of the multiplier x of the directed fleets. The searches need plain numbers."""

    stock: Stock
    pattern: Pattern

    @cached_property
    def _selectivity(self) -> Array:
        return self.pattern.landed + self.pattern.discarded

    def fishing(self, x: Array) -> Array:
        return self.pattern.other_f + x[..., None] * self._selectivity

    def spawners(self, x: Array) -> Array:
        """Per recruit."""
        fecundity = self.stock.fecundity[self.stock.searches.years]
        return spawners_per_recruit(
            self.pattern.natural + self.fishing(x), fecundity, self.stock.fields["fracyearSSB"]
        )

    def yield_per_recruit(self, x: Array) -> Array:
        weights = self.stock.weights.all_catch[self.stock.searches.years]
        return x * catch_per_recruit(self.pattern.natural + self.fishing(x), self.pattern.landed * weights)

    def spawning_biomass(self, x: Array) -> Array:
        return self.pattern.alpha * self.spawners(x) - self.pattern.beta

    def catch(self, x: Array) -> Array:
        return self.yield_per_recruit(x) * (self.pattern.alpha - self.pattern.beta / self.spawners(x))

    def reported(self, x: Array, cumulated: bool | None = None) -> Array:
        """A multiplier on the scale of Freport."""
        fishing, natural = self.fishing(x), self.pattern.natural
        if self.stock.fields["Freport_wtopt"] == 1:
            numbers = None
        elif Fix.REFERENCE_WEIGHTS in self.stock.fixes if cumulated is None else cumulated:
            numbers = survivorship(np.exp(-natural - fishing))
        else:  # One year's survival, with the last year's M, stands for the numbers at the next age.
            survival = np.exp(-natural[..., -1:, :] - fishing)[..., :-1]
            oldest = survival[..., -1:] / (1.0 - np.exp(-natural - fishing)[..., -1:])
            numbers = np.concatenate([np.ones(np.shape(oldest)), survival[..., :-1], oldest], axis=-1)
        return self.stock.average_f(fishing, numbers, self.stock.weights.january[self.stock.searches.years])

    def _bisect(self, too_high: Callable[[Floats], Mask], top: Array) -> Floats:
        """With no directed fishing there is no answer."""
        low = np.zeros(self.pattern.current.shape)
        middle = bisect(lambda x: ~too_high(x), low, low + top, _HALVINGS)
        return np.where(np.isfinite(self.pattern.landed[..., 0]), middle, np.nan)

    @staticmethod
    def _slope(function: Callable[[Floats], Floats], x: Floats) -> Floats:
        here, beyond = function(np.stack([x, x + _STEP]))
        return (beyond - here) / _STEP

    def at_spr(self, ratio: Array, top: float) -> Floats:
        return self._bisect(lambda x: self.spawners(x) / self.pattern.unfished < ratio, top)

    @cached_property
    def fx(self) -> Floats:
        """With a leading axis of percentages."""
        percents, shape = self.stock.searches.percents, self.pattern.current.shape
        return np.reshape(
            [self.at_spr(0.01 * x, self.stock.searches.spr) for x in percents], (percents.size, *shape)
        )

    @cached_property
    def f01(self) -> Floats:
        origin = self._slope(self.yield_per_recruit, np.zeros(self.pattern.current.shape))
        return self._bisect(
            lambda x: self._slope(self.yield_per_recruit, x) < 0.1 * origin, self.stock.searches.f01
        )

    @cached_property
    def fmax(self) -> Floats:
        return self._bisect(lambda x: self._slope(self.yield_per_recruit, x) < 0, self.stock.searches.fmax)

    def _catch_rises(self, x: Floats) -> Mask:
        return self._slope(self.catch, x) > 0

    @cached_property
    def fmsy(self) -> Floats:
        top = np.full(self.pattern.current.shape, self.stock.searches.msy)
        if Fix.FMSY_CAP in self.stock.fixes:
            for _ in range(_WIDENINGS):
                top = np.where(self._catch_rises(top), 2.0 * top, top)
            top = np.where(self._catch_rises(top), np.nan, top)
        return self._bisect(lambda x: ~self._catch_rises(x), top)

    @cached_property
    def fmsy_is_a_peak(self) -> Mask:
        """False at either end of the search."""
        margin = _CURVATURE_STEP * np.maximum(self.fmsy, 1.0)
        return (self.fmsy > margin) & self._catch_rises(self.fmsy - margin) & ~self._catch_rises(self.fmsy + margin)

    def moving_fmsy(self, solved: Equilibrium) -> Array:
        """The Fmsy of `solved`, with the derivative that keeps the slope of this yield curve at 0."""
        x, step = solved.fmsy, _CURVATURE_STEP * np.maximum(solved.fmsy, 0.1)
        curvature = (solved.catch(x + step) - 2.0 * solved.catch(x) + solved.catch(x - step)) / step**2
        slope = (self.catch(x + step) - self.catch(x - step)) / (2.0 * step)
        return np.where(solved.fmsy_is_a_peak, x - (slope - frozen(slope)) / curvature, x)

    def msy_table(self, x: Array) -> dict[str, Array]:
        """The quantities at Fmsy, under their names in the .std."""
        biomass = self.spawning_biomass(x)
        return {
            "MSY": self.catch(x),
            "SSBmsy_report": biomass,
            "Fmsy_report": self.reported(x),
            "SSBmsy_ratio": np.where(biomass <= 0, 0.0, self.pattern.spawning_biomass / biomass),
            "Fmsy_ratio": self.pattern.current / x,
        }


class Point(NamedTuple):
    f: Floats  # on the scale of Freport
    slope: Floats  # recruits per spawner


class ReferencePoints(NamedTuple):
    """As the reports give them, for each year that has any."""

    f01: Point
    fmax: Point
    fx: Point  # with a leading axis of percentages
    fmsy: Point
    current_slope: Floats
    msy: Floats
    biomass: Floats  # at MSY

    @classmethod
    def of(cls, equilibrium: Equilibrium) -> ReferencePoints:
        f01, fmax, fx, fmsy = (
            Point(equilibrium.reported(x), 1.0 / equilibrium.spawners(x))
            for x in (equilibrium.f01, equilibrium.fmax, equilibrium.fx, equilibrium.fmsy)
        )
        return ReferencePoints(
            f01=f01,
            fmax=fmax,
            fx=fx,
            fmsy=fmsy,
            current_slope=1.0 / equilibrium.spawners(equilibrium.pattern.current),
            msy=equilibrium.catch(equilibrium.fmsy),
            biomass=equilibrium.spawning_biomass(equilibrium.fmsy),
        )

    @classmethod
    def blank(cls, stock: Stock) -> ReferencePoints:
        """What the reports of the early phases show."""
        zeros = np.zeros(stock.years[stock.searches.years].size)
        point, table = Point(zeros, zeros), np.zeros((stock.searches.percents.size, zeros.size))
        return cls(
            f01=point, fmax=point, fx=Point(table, table), fmsy=point, current_slope=zeros, msy=zeros, biomass=zeros
        )
