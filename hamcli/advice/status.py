"""One stock against its reference points, with the uncertainty of both."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hamcli.advice.draws import Estimate, Source
from hamcli.advice.retrospective import Rho
from hamcli.autodiff import Floats
from hamcli.fishery.results import Results
from hamcli.fishery.status.choice import Basis
from hamcli.fishery.status.points import Points
from hamcli.fishery.status.stock import Stock

BIOMASS, FISHING = "spawning_biomass", "fishing_mortality"


class Measure(NamedTuple):
    """A quantity of the last year against one reference point. Biomass is in the units of the catch data."""

    quantity: str
    reference_name: str
    ratio: Estimate
    value: Estimate
    reference: Estimate
    unit: str
    probability: float  # that biomass is below the reference point, or that F is above it
    ratio_at_fit: float


class Quadrants(NamedTuple):
    """The probability of each part of the Kobe plot."""

    neither: float
    low_biomass: float
    high_f: float
    both: float


@dataclass(frozen=True, kw_only=True)
class StockStatus:
    name: str
    results: Results
    basis: Basis
    source: Source
    fit: Stock  # at the estimates
    fit_points: Points
    draws: Stock  # the same as `fit`, if there are none
    centring: float  # what the last year's biomass of normal draws was multiplied by, to have the fit's median
    points: Points
    left_out: float  # the share of the draws that had no usable stock or reference points
    rho: Rho | None

    @property
    def scale(self) -> float:
        """The model's biomass in one `unit`."""
        return self.fit.dynamics.catch_scale

    @property
    def unit(self) -> str:
        return self.fit.dynamics.catch_unit or self.results.units.biomass

    @property
    def has_f(self) -> bool:
        """False if no steady F holds the reference biomass."""
        return bool(self.fit_points.f[0] > 0)

    def point(self, name: str) -> Estimate:
        """A field of `Points`, in the model's units."""
        return self.source.estimate(getattr(self.points, name), getattr(self.fit_points, name))

    def _ratios(self, quantity: str, point: str) -> tuple[Floats, Floats]:
        """(draws, years), for the draws and for the fit."""
        pairs = (self.draws, self.points), (self.fit, self.fit_points)
        draws, fit = (stock.arrays[quantity] / getattr(points, point)[:, None] for stock, points in pairs)
        return draws, fit

    def path(self, quantity: str, point: str | None = None) -> Estimate:
        """By year: in the model's units, or as a multiple of a field of `Points`."""
        if point:
            return self.source.estimate(*self._ratios(quantity, point))
        return self.source.estimate(self.draws.arrays[quantity], self.fit.arrays[quantity])

    def _measure(self, label: str, quantity: str, point: str, name: str, rho: float = 0.0) -> Measure:
        draws, at_fit = (each[:, -1] / (1.0 + rho) for each in self._ratios(quantity, point))
        scale, unit = (
            (self.scale, self.unit) if quantity == BIOMASS else (1.0, self.results.units.fishing_mortality)
        )
        value = self.source.estimate(self.draws.arrays[quantity][:, -1], self.fit.arrays[quantity][:, -1])
        return Measure(
            quantity=label,
            reference_name=name,
            ratio=self.source.estimate(draws, at_fit),
            value=value.over(scale * (1.0 + rho)),
            reference=self.point(point).over(scale),
            unit=unit,
            probability=float(self.source.probability(draws < 1.0 if quantity == BIOMASS else draws > 1.0)),
            ratio_at_fit=float(at_fit[0]),
        )

    def _measures(self) -> Iterator[Measure]:
        reference, rho = self.basis.reference, self.rho
        yield self._measure(BIOMASS, BIOMASS, "biomass", reference.biomass_name)
        if self.has_f:
            yield self._measure(FISHING, FISHING, "f", reference.f_name)
        yield self._measure("limit", BIOMASS, "limit", self.basis.limit_name)
        if self.fit_points.unfished_biomass[0] > 0:
            yield self._measure("depletion", BIOMASS, "unfished_biomass", "B0")
        if rho:
            yield self._measure(f"{BIOMASS}_adjusted", BIOMASS, "biomass", reference.biomass_name, rho[0])
        if rho and self.has_f and not np.isnan(rho.fishing_mortality):
            yield self._measure(f"{FISHING}_adjusted", FISHING, "f", reference.f_name, rho.fishing_mortality)

    @cached_property
    def measures(self) -> dict[str, Measure]:
        """By `quantity`."""
        return {measure.quantity: measure for measure in self._measures()}

    @property
    def last_ratios(self) -> tuple[Floats, Floats]:
        """Of spawning biomass and of F, in each draw."""
        past = self.draws.past
        return past.spawning_biomass[:, -1] / self.points.biomass, past.fishing_mortality[:, -1] / self.points.f

    @property
    def quadrants(self) -> Quadrants:
        low, high = self.last_ratios[0] < 1.0, self.last_ratios[1] > 1.0
        parts = ~low & ~high, low & ~high, ~low & high, low & high
        return Quadrants(*(float(self.source.probability(part)) for part in parts))

    @cached_property
    def management(self) -> dict[str, Estimate]:
        """The program's own figures for the year after the last, in `unit`."""
        at_fit = self.fit.management
        return {name: self.source.estimate(draws, at_fit[name]) for name, draws in self.draws.management.items()}
