"""The posterior beside the fit, in spawning biomass."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, Floats, Ints
from hamcli.fishery.years import named_years
from hamcli.inference.parameters import Values
from hamcli.run.sampling.posterior import Posterior

_QUANTITY = "spawning_biomass"
_LEAST_GAP = 0.1  # between the median and the fit, as a share of the fit
_TAIL = 0.1  # a fit with fewer of the draws than this on one side is out of place


class Agreement(NamedTuple):
    """Of one stock, by year."""

    stock: str  # empty for the whole
    years: Ints
    fit: Floats
    lower: Floats  # 2.5%
    median: Floats
    upper: Floats
    share_below: Floats  # of the draws, below the fit

    @property
    def _subject(self) -> str:
        return f"spawning biomass of {self.stock}" if self.stock else "spawning biomass"

    def last_year(self) -> str:
        lower, median, upper, fit = (_rounded(each[-1]) for each in (self.lower, self.median, self.upper, self.fit))
        return (
            f"In {self.years[-1]}, {self._subject} has a posterior median of {median} "
            f"(95% interval {lower} to {upper}); the fit has {fit}."
        )

    def disagreement(self) -> str:
        """Empty if there is none. The last year is held to the central 80% of the draws, and the others to 95%."""
        gaps, tails = self.median / self.fit - 1.0, np.minimum(self.share_below, 1.0 - self.share_below)
        apart = (np.abs(gaps) > _LEAST_GAP) & (tails < np.where(self.years == self.years[-1], _TAIL, 0.025))
        if not apart.any():
            return ""
        shown = -1 if apart[-1] else int(np.argmax(np.abs(gaps) * apart))
        side, also = "below" if gaps[shown] < 0 else "above", ""
        if apart.sum() > 1:
            also = f" They are apart in {named_years(self.years[apart])}."
        return (
            f"The posterior disagrees with the fit: median {self._subject} in {self.years[shown]} is "
            f"{_rounded(self.median[shown])}, {abs(gaps[shown]):.0%} {side} the fit's {_rounded(self.fit[shown])}, "
            f"and {1.0 - tails[shown]:.0%} of the draws are {side} it.{also} Flat priors or a skewed likelihood "
            "can do that; find the cause before you base advice on either."
        )


def _rounded(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 1000 else f"{value:.4g}"


def agreements(posterior: Posterior, fit: Values) -> list[Agreement]:
    """Of the whole, and then of each stock if there are several."""
    model, phase = posterior.job.model, posterior.space.phase

    def biomass(p: Values) -> dict[str, Array]:
        return {
            name: each for name, each in model.named_trajectories(p, phase).items() if name.startswith(_QUANTITY)
        }

    try:
        found, years, fitted = [], model.results(fit, phase).years, biomass(fit)
    except NotImplementedError:  # A model need not be a stock to be sampled.
        return []
    for name, draws in posterior.evaluate(biomass, posterior.stride).items():
        lower, median, upper = np.quantile(draws, [0.025, 0.5, 0.975], axis=(0, 1))
        found.append(
            Agreement(
                stock=name.partition("/")[2],
                years=years,
                fit=fitted[name],
                lower=lower,
                median=median,
                upper=upper,
                share_below=(draws < fitted[name]).mean(axis=(0, 1)),
            )
        )
    return found


def disagreements(posterior: Posterior, fit: Values) -> list[str]:
    """A warning for each stock whose posterior is far from the fit."""
    return list(filter(None, (each.disagreement() for each in agreements(posterior, fit))))
