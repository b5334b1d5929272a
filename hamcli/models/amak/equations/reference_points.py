"""Equilibrium yield and reference points."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array
from hamcli.fishery.cohorts import baranov
from hamcli.fishery.per_recruit import bisect, survivorship
from hamcli.models.amak.equations.population import Population, spawners, unfished_per_recruit
from hamcli.models.amak.equations.recruitment import Curve
from hamcli.models.amak.faults import Fix

SPR_TARGETS = np.array([0.35, 0.40, 0.50])
LARGEST_F = 5.0
_YIELD_STEP, _SPR_STEP = 5e-6, 1e-3  # half-widths of the original's differences


class Balance(NamedTuple):
    """In the order of Fprof.yld."""

    spawners: Array
    catch: Array
    recruits: Array
    spr: Array
    biomass: Array


def _newton_step(function: Callable[[Array], Array], x: Array, half_width: float) -> Array:
    """Towards a turning point, by central differences."""
    below, centre, above = function(np.stack([x - half_width, x, x + half_width]))
    return x - 0.5 * half_width * (above - below) / (above + below - 2.0 * centre)


class Equilibrium:
    """Steady fishing at a multiple of the pattern of one year, or of each of several.

    Unless they are given, M is that of the first year, selectivity that of the same year, and the curve the last.
    """

    def __init__(
        self,
        population: Population,
        rows: int | slice = -1,
        natural: Array = None,
        selectivity: Array = None,
        curve: Curve | None = None,
    ) -> None:
        self.stock, self.curve = population.stock, curve or population.curve
        data, recent = self.stock.data, Fix.REFERENCE_POINT_BIOLOGY in self.stock.fixes
        self.natural = population.natural[-1 if recent else 0] if natural is None else natural
        self._unfished = unfished_per_recruit(data, self.natural) if recent else self.curve.unfished_per_recruit
        selectivity = population.catch_selectivity[:, rows] if selectivity is None else selectivity
        by_fishery = population.mean_fishing[:, self.stock.share_rows[rows]]
        self.current = population.mean_fishing[:, rows].sum(axis=0)
        self.shares = by_fishery / by_fishery.sum(axis=0)
        self.by_fishery = self.shares[..., None] * selectivity
        if Fix.FMSY_SCALE in self.stock.fixes:
            self.by_fishery = self.by_fishery / selectivity.mean(axis=-1, keepdims=True)
        self.pattern = self.by_fishery.sum(axis=0)
        self.weighted_pattern = (self.by_fishery * data.catch_weights[:, rows]).sum(axis=0)
        self._start = 0.8 * self.stock.controls.mortality[self.stock.first_regime.mortality].value
        self._safe = Fix.REFERENCE_POINT_SEARCH in self.stock.fixes

    def mortality(self, multiple: Array) -> Array:
        return self.natural + np.expand_dims(multiple, -1) * self.pattern

    def catch_from(self, numbers: Array, multiple: Array) -> Array:
        """In biomass."""
        return multiple * baranov(numbers, self.weighted_pattern, self.mortality(multiple)).sum(axis=-1)

    def at(self, multiple: Array) -> Balance:
        data, total = self.stock.data, self.mortality(multiple)
        numbers = survivorship(np.exp(-total))
        per_recruit = spawners(data, numbers, total)
        recruits = self.curve.form.equilibrium(per_recruit)
        return Balance(
            recruits * per_recruit,
            recruits * self.catch_from(numbers, multiple),
            recruits,
            per_recruit / self._unfished,
            recruits * (numbers @ data.weights),
        )

    def _yield(self, multiple: Array) -> Array:
        return self.at(multiple).catch

    def towards_peak(self, multiple: Array) -> Array:
        """One Newton step on yield."""
        return _newton_step(self._yield, multiple, _YIELD_STEP)

    def is_peak(self, multiple: Array) -> Array:
        """Whether yield is above 0 here, and less at 1% more and less. For plain numbers."""
        below, centre, above = self._yield(np.multiply.outer([0.99, 1.0, 1.01], multiple))
        return (multiple > 0.0) & (centre > np.maximum(np.maximum(below, above), 0.0))

    def bracketed_fmsy(self) -> Array:
        """The peak of the yield curve; `LARGEST_F` if the curve is still rising there."""

        def rising(x: Array) -> Array:
            below, above = self._yield(np.stack([x - _YIELD_STEP, x + _YIELD_STEP]))
            return (above > below) & (above > 0.0)

        near = x = bisect(rising, np.zeros(np.shape(self.current)), LARGEST_F, 12)
        for _ in range(3):  # these also carry the derivatives
            x = self.towards_peak(x)
        return np.where(near > 0.999 * LARGEST_F, LARGEST_F, np.where(abs(x - near) < 0.01, x, near))

    def fmsy(self, gives_up: bool = False) -> Array:
        """Eight Newton steps. Under -mceval the original `gives_up` on values outside 0.01 to 5."""
        if self._safe:
            return self.bracketed_fmsy()
        x: Array = np.full(np.shape(self.current), self._start)
        ended: Array = np.zeros(x.shape)  # the value at which the search gave up
        for _ in range(8):
            if gives_up:
                limit = np.where(x > LARGEST_F, LARGEST_F, np.where(x < 0.01, 0.001, 0.0))
                ended = np.where(ended > 0.0, ended, limit)
            x = self.towards_peak(x)
        return np.where(ended > 0.0, ended, x)

    def spr_rates(self) -> Array:
        """F35, F40 and F50 for the pattern of one year."""
        if self._safe:
            return bisect(lambda x: self.at(x).spr > SPR_TARGETS, np.zeros(SPR_TARGETS.shape), LARGEST_F, 30)
        x: Array = np.full(SPR_TARGETS.shape, self._start)
        for _ in range(6):
            x = _newton_step(lambda trial: np.log(SPR_TARGETS / self.at(trial).spr) ** 2, x, _SPR_STEP)
        return x

    def unconverged(self, gives_up: bool) -> list[str]:
        """The reference points that are more than 1% off. For plain numbers, and the pattern of one year."""
        fmsy, peak = self.fmsy(gives_up), self.bracketed_fmsy()
        beyond = peak == LARGEST_F and fmsy > peak  # there may be a peak beyond the bracket
        found = self.is_peak(fmsy) if beyond else abs(fmsy - peak) <= 0.01 * peak
        below, above = self.at(np.outer([0.99, 1.01], self.spr_rates())).spr
        good = [found, *((below > SPR_TARGETS) & (above < SPR_TARGETS))]
        return [name for name, each in zip(("Fmsy", "F35", "F40", "F50"), good, strict=True) if not each]
