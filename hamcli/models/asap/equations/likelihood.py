"""Predicted observations, their likelihoods, and the penalties that both versions have."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hamcli.admb.functions import gammln, gammln_constant
from hamcli.autodiff import Array, put
from hamcli.inference.parameters import Phase
from hamcli.models.asap.equations.population import Population
from hamcli.models.asap.inputs.stock import TINY, Mask, Samples

MAXIMUM_F_WEIGHT = 1000.0
_YEAR_AVERAGE = -1  # as a month


def weighted(lambdas: Array, values: Array) -> Array:
    """A term with no weight is 0, even where it is not a number."""
    return np.where(np.asarray(lambdas) != 0, lambdas * values, 0.0)


def estimated(phases: Array, phase: Phase) -> Array:
    """ADMB's `active`, for the phases in a field."""
    return (phases >= 0) & (phases <= phase.number)


class Penalty(NamedTuple):
    """Values and standardised residuals are 0 where the penalty does not apply."""

    lambdas: Array
    values: Array  # before weighting; the shape of `lambdas`
    residuals: Array = 0.0

    @property
    def weighted(self) -> Array:
        return weighted(self.lambdas, self.values)


def penalty(lambdas: Array, applies: Array, values: Array, residuals: Array) -> Penalty:
    """`residuals` may have one more axis than the others."""
    applies = np.broadcast_to(applies, np.shape(lambdas))
    widened = applies[..., None] if np.ndim(residuals) > applies.ndim else applies
    return Penalty(lambdas, np.where(applies, values, 0.0), np.where(widened, residuals, 0.0))


def fishing_penalties(population: Population, phase: Phase, capped: bool, near_m: bool) -> dict[str, Penalty]:
    """On F above its maximum; and, in the early phases, on the distance of mean F from mean M."""
    found = {"maximum_f": Penalty(0.0, 0.0), "f_near_m": Penalty(0.0, 0.0)}
    if capped:
        excess = np.maximum(population.full_f - population.stock.fields["Fmult_max_value_ini"], 0.0)
        found["maximum_f"] = Penalty(MAXIMUM_F_WEIGHT, (excess**2).sum())
    if near_m and not phase.is_last:
        distance = np.log(population.fishing.mean()) - np.log(population.drivers.natural_mortality.mean())
        found["f_near_m"] = Penalty(10.0 ** (2 - phase.number), distance**2)
    return found


@dataclass(frozen=True, eq=False)
class Comparison:
    """One set of samples against the fish that the model has behind each of its rows."""

    samples: Samples
    fish: Array  # (rows, A)
    scale: Array  # catchability
    offset: float
    floored: bool
    observed: Array  # as in the samples, unless calibrated
    observed_proportions: Array

    @cached_property
    def predicted(self) -> Array:
        return self.scale * (self.fish * self.samples.total_weights).sum(axis=1)

    @cached_property
    def residuals(self) -> Array:
        ratios = np.log(self.observed + self.offset) - np.log(self.predicted + self.offset)
        return np.where(self.samples.counted, ratios / self.samples.sd, 0.0)

    @cached_property
    def total_terms(self) -> Array:
        """(Y, sources), before weighting."""
        samples = self.samples
        constants = np.where(samples.counted, samples.constants + np.log(samples.sd), 0.0)
        return samples.by_year(constants + 0.5 * self.residuals**2)

    def _proportions(self, rows: Mask | slice) -> Array:
        amounts = self.fish[rows] * self.samples.composition_weights[rows]
        total = amounts.sum(axis=1, keepdims=True)
        shares = amounts * np.where(total > 0, 1.0 / total, 0.0)
        return np.where(self.samples.in_range[rows], np.maximum(shares, TINY), 0.0) if self.floored else shares

    @cached_property
    def proportions(self) -> Array:
        return self._proportions(slice(None))

    @cached_property
    def composition_terms(self) -> Array:
        """(Y, sources)."""
        samples = self.samples
        terms, rows = samples.composition_constants, samples.sampled & (samples.sizes != 0)
        if (known := samples.calibrated & samples.sampled).any():
            sizes = samples.sizes[known]
            factorials = gammln(sizes[:, None] * self.observed_proportions[known] + 1.0).sum(axis=1)
            terms = put(terms, known, factorials - gammln_constant(sizes + 1.0))
        shares = self._proportions(rows)
        logs = np.where(samples.fitted_ages[rows], np.log(shares if self.floored else shares + TINY), 0.0)
        counts = samples.sizes[rows, None] * self.observed_proportions[rows]
        return samples.by_year(put(terms, rows, terms[rows] - (counts * logs).sum(axis=1)))

    @cached_property
    def total(self) -> Penalty:
        """By source."""
        return Penalty(self.samples.lambdas, self.total_terms.sum(axis=0))

    @cached_property
    def composition(self) -> Array:
        return self.composition_terms.sum(axis=0)


class Comparisons(NamedTuple):
    catch: Comparison
    discards: Comparison
    indices: Comparison

    def terms(self) -> Mapping[str, Array]:
        terms = {}
        for name, fit in zip(("catch", "discard", "index"), self, strict=True):
            terms[f"{name}_totals"] = weighted(fit.samples.lambdas, fit.total_terms)
            terms[f"{name}_ages"] = fit.composition_terms
        return terms


def _surveyed(population: Population) -> Array:
    """Selected fish at the time of each row of the indices. Equal times share their numbers."""
    stock, indices = population.stock, population.stock.indices
    months, month = np.unique(stock.months, return_inverse=True)
    times, time = np.unique(month * stock.years.size + indices.year, return_inverse=True)
    when, year = months[times // stock.years.size, None], times % stock.years.size
    numbers = population.numbers[year] * np.exp((1.0 - when) / 12.0 * population.total_mortality[year])
    numbers = np.where(when == _YEAR_AVERAGE, population.average_numbers[year], numbers)
    return numbers[time] * population.curves[stock.index_blocks[indices.source, indices.year]]


def compare(population: Population) -> Comparisons:
    stock, drivers, floored = population.stock, population.drivers, population.stock.floors_proportions

    def removals(samples: Samples, fish: Array) -> Comparison:
        fish = fish.reshape(-1, stock.ages.size)
        return Comparison(
            samples=samples,
            fish=fish,
            scale=1.0,
            offset=stock.total_offset,
            floored=floored,
            observed=samples.observed,
            observed_proportions=samples.proportions,
        )

    discarded = population.discard_f * (population.average_numbers if stock.released.any() else 0.0)
    return Comparisons(
        removals(stock.catch, population.landed_f * population.average_numbers),
        removals(stock.discards, discarded),
        Comparison(
            samples=stock.indices,
            fish=_surveyed(population),
            scale=drivers.catchability,
            offset=stock.index_offset,
            floored=floored,
            observed=drivers.index_observed,
            observed_proportions=drivers.index_proportions,
        ),
    )
