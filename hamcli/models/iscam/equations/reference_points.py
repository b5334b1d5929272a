"""Equilibrium yield and the MSY reference points, for many sets of parameters at once."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hamcli.admb.functions import sfabs
from hamcli.autodiff import Floats
from hamcli.fishery.per_recruit import bisect, survivorship
from hamcli.fishery.text import ended_rows
from hamcli.models.iscam.equations.parameters import HIGHEST_FISHING
from hamcli.models.iscam.equations.population import Population, curve_spawning_time, unfished_survivors
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import RICKER
from hamcli.models.iscam.inputs.stock import Stock

_NEWTON_STEPS = 20
_TABLE_ROWS, _TABLE_STEP = 1500, 0.01


class Productivity(NamedTuple):
    """A row for each set of parameters."""

    unfished_recruits: Floats
    compensation: Floats
    unfished_biomass: Floats  # of the curve that was fitted
    mortality: Floats
    selectivity: Floats  # of the last year, (sets, gears, ages)

    @classmethod
    def of(cls, population: Population) -> Productivity:
        """One set."""
        curve = population.curve
        values = curve.unfished_recruits, curve.compensation, curve.unfished_biomass, population.typical_mortality
        return cls(*(np.asarray(value)[None] for value in (*values, population.selectivity[:, -1])))


class State(NamedTuple):
    fishing: Floats
    catch: Floats
    spawning_biomass: Floats
    recruits: Floats
    spawning_ratio: Floats  # fished to unfished spawning biomass per recruit
    slope: Floats  # of the catch against fishing mortality
    divisor: Floats  # what the original takes for the second derivative


class Cohort(NamedTuple):
    """One recruit under a fishing rate. The last axis is age."""

    total: Floats
    survival: Floats
    alive: Floats
    exposed: Floats  # the mean share that is alive during the year
    decline: Floats  # -d ln(alive) / d fishing
    caught: Floats  # for each unit of the rate
    caught_slope: Floats

    @classmethod
    def under(cls, mortality: Floats, fishing: Floats, selected: Floats) -> Cohort:
        total = mortality + fishing * selected
        survival = np.exp(-total)
        alive, exposed = survivorship(survival), (1.0 - survival) / total
        decline = np.broadcast_to(np.cumsum(selected, axis=-1) - selected, total.shape).copy()
        decline[..., -1] += selected[..., -1] * survival[..., -1] / (1.0 - survival[..., -1])
        slope = alive * selected * (selected * (survival - exposed) / total - exposed * decline)
        return cls(total, survival, alive, exposed, decline, alive * selected * exposed, slope)


class Equilibrium:
    """The original's equations or, if `corrected`, ones that agree with the population's own."""

    def __init__(self, stock: Stock, productivity: Productivity, corrected: bool | None = None) -> None:
        self.corrected = Fix.REFERENCE_POINTS in stock.fixes if corrected is None else corrected
        misc, last = stock.controls.misc, stock.years.size - 1
        self._recruits, self._kappa = productivity.unfished_recruits, productivity.compensation
        self._mortality = productivity.mortality[:, None]
        self._selectivity = stock.allocation @ productivity.selectivity
        self._weights, self._fecundity = stock.weights[last], stock.fecundity[last]
        self._ricker = self.corrected and misc.recruitment == RICKER
        self._time = misc.spawning_time if self.corrected or not stock.controls.is_may_2011 else 0.0
        self.unfished_per_recruit = unfished_survivors(stock, self._mortality) @ self._fecundity
        if self.corrected:
            self.unfished_per_recruit *= np.exp(-curve_spawning_time(stock) * productivity.mortality)
        if Fix.FITTED_CURVE in stock.fixes:
            self.unfished_per_recruit = productivity.unfished_biomass / productivity.unfished_recruits

    def at(self, fishing: Floats) -> State:
        """A rate for each set; or any number of rates if there is one set."""
        selected, kappa, unfished = self._selectivity, self._kappa, self.unfished_per_recruit
        cohort = Cohort.under(self._mortality, fishing[:, None], selected)
        spawners = cohort.alive * np.exp(-self._time * cohort.total)
        per_recruit = spawners @ self._fecundity
        lost = (
            spawners * (cohort.decline + self._time * selected) if self.corrected else cohort.alive * cohort.decline
        ) @ self._fecundity
        harvest, harvest_slope = cohort.caught @ self._weights, cohort.caught_slope @ self._weights
        ratio = unfished / per_recruit
        if self._ricker:
            scale, surplus = self._recruits / np.log(kappa), np.log(kappa / ratio)
            recruits, sensitivity = scale * ratio * surplus, scale * (surplus - 1.0)
        else:
            scale = self._recruits / (kappa - 1.0)
            recruits, sensitivity = scale * (kappa - ratio), -scale
        recruits = np.maximum(recruits, 0.0)
        divisor = harvest * sensitivity * ratio * lost / per_recruit + recruits * harvest_slope
        slope = recruits * harvest + fishing * divisor
        return State(
            fishing=fishing,
            catch=fishing * recruits * harvest,
            spawning_biomass=recruits * per_recruit,
            recruits=recruits,
            spawning_ratio=1.0 / ratio,
            slope=slope,
            divisor=divisor,
        )

    def _iterate(self) -> Floats:
        """The original's steps, which often stop short of their limit."""
        fishing = 1.5 * self._mortality[:, 0]
        moving = np.ones(fishing.size, bool)
        for _ in range(_NEWTON_STEPS):
            state = self.at(fishing)
            fishing = np.where(moving, fishing - state.slope / state.divisor, fishing)
            moving &= sfabs(state.slope) >= 1e-5
            if not moving.any():
                break
        return fishing

    def _rising(self, fishing: Floats) -> NDArray[np.bool_]:
        state = self.at(fishing)
        return (state.slope > 0) & (state.recruits > 0)

    def _maximise(self) -> Floats:
        """The highest point of a grid, then bisection on the slope between its neighbours."""
        grid, sets = np.append(0.0, np.geomspace(1e-3, HIGHEST_FISHING, 50)), len(self._mortality)
        catches = self.at(grid).catch[:, None] if sets == 1 else [self.at(np.full(sets, f)).catch for f in grid]
        best = np.argmax(catches, axis=0)
        low, high = grid[np.maximum(best - 1, 0)], grid[np.minimum(best + 1, grid.size - 1)]
        return np.where(np.isnan(catches).all(axis=0), np.nan, bisect(self._rising, low, high, 32))

    def maximum(self) -> State:
        return self.at(self._maximise() if self.corrected else self._iterate())

    def table(self) -> str:
        """iscam.eql, for one set: up to the rate that leaves no recruits."""
        state = self.at(np.arange(_TABLE_ROWS, dtype=np.float64) * _TABLE_STEP)
        rows = np.column_stack([np.arange(_TABLE_ROWS), *state[:5]])[np.logical_and.accumulate(state.recruits > 0)]
        return "index\t fe \t ye \t be \t re \t spr\n" + ended_rows("%g\t%g\t%g\t%g\t%g\t%g", rows)


def reference_points(equilibrium: Equilibrium) -> dict[str, float]:
    """Of one set, by their labels in the report."""
    best = equilibrium.maximum()
    return {"fmsy": float(best.fishing[0]), "msy": float(best.catch[0]), "bmsy": float(best.spawning_biomass[0])}
