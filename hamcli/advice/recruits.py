"""The random parts of the future: recruitment, and survival where a model has it as a random effect."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.status.stock import Span, Stock

_MOST_CORRELATION = 0.95  # of one that is taken from past recruits


@dataclass(frozen=True)
class Variation:
    """Of ln(recruits) about the curve. What the model does not estimate is taken from each draw's past recruits."""

    stock: Stock

    @cached_property
    def _deviations(self) -> tuple[Floats, Floats]:
        """Those of the curve's years, (years, draws), and that of the last year. All have mean 0."""
        stock, own = self.stock, self.stock.dynamics.recruitment
        recruits, years = stock.past.recruitment.T[own.lag :], stock.years[own.lag :]
        if not years.size:
            return np.zeros((2, stock.count)), np.zeros(stock.count)
        logs = np.log(np.clip(recruits / stock.curve(stock.past.spawning_biomass.T[: years.size]), 1e-12, 1e12))
        fitted = logs[np.isin(years, own.years)] if np.isin(years, own.years).sum() > 1 else logs
        shift = 0.5 * stock.arrays.get("sd", fitted.std(axis=0)) ** 2 * own.curve_is_mean
        return fitted + shift, logs[-1] + shift

    @property
    def last(self) -> Floats:
        return self._deviations[1]

    @cached_property
    def sd(self) -> Floats:
        return self.stock.arrays["sd"] if "sd" in self.stock.arrays else self._deviations[0].std(axis=0)

    @cached_property
    def autocorrelation(self) -> Floats:
        if "autocorrelation" in self.stock.arrays:
            return self.stock.arrays["autocorrelation"]
        centred = self._deviations[0] - self._deviations[0].mean(axis=0)
        found = (centred[1:] * centred[:-1]).sum(axis=0) / np.maximum((centred**2).sum(axis=0), 1e-200)
        return np.clip(found, -_MOST_CORRELATION, _MOST_CORRELATION)

    def factors(self, rng: np.random.Generator, last_shift: float = 0.0) -> Iterator[Floats]:
        """What multiplies the curve in each year ahead: an AR(1) series that goes on from the last year."""
        deviation, rho = self.last + last_shift, self.autocorrelation
        bias = 0.5 * self.sd**2 * self.stock.dynamics.recruitment.curve_is_mean
        while True:
            deviation = rho * deviation + self.sd * np.sqrt(1.0 - rho**2) * rng.standard_normal(rho.size)
            yield np.exp(deviation - bias)


def resampled(stock: Stock, years: Span, rng: np.random.Generator) -> Iterator[Floats]:
    """Each draw takes one of its own past recruitments in each year ahead."""
    pool, draws = stock.recruits_of(years), np.arange(stock.count)
    while True:
        yield pool[draws, rng.integers(pool.shape[1], size=stock.count)]


def survival_factors(stock: Stock, rng: np.random.Generator) -> Iterator[Floats]:
    """What multiplies the numbers at age, (draws, 1, ages), at the start of each year ahead."""
    sd, by_year, by_age = (
        stock.arrays[f"survival_{name}"] for name in ("sd", "year_correlation", "age_correlation")
    )
    deviations = stock.arrays["survival_last"].reshape(stock.count, -1).T
    while True:
        steps = sd * rng.standard_normal(deviations.shape)
        steps[0] /= np.sqrt(1.0 - by_age**2)
        for age in range(1, len(steps)):
            steps[age] += by_age * steps[age - 1]
        deviations = by_year * deviations + steps
        yield np.exp(np.vstack([np.zeros(stock.count), deviations])).T[:, None]
