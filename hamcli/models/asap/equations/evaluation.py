"""The model at one set of parameters, with all that the reports take from it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.fishery.lognormal import log_sd
from hamcli.fishery.sample_sizes import francis_residuals
from hamcli.inference.parameters import Phase, Values
from hamcli.models.asap.equations.likelihood import Comparison, Comparisons, Penalty, compare
from hamcli.models.asap.equations.population import Population
from hamcli.models.asap.equations.projection import Projection, project
from hamcli.models.asap.equations.reference_points import Equilibrium, Pattern, ReferencePoints
from hamcli.models.asap.inputs.stock import Mask, Stock


@dataclass(frozen=True, eq=False)
class Evaluation:
    stock: Stock
    p: Values
    phase: Phase
    population: Population
    penalties: Mapping[str, Penalty]

    @cached_property
    def fits(self) -> Comparisons:
        return compare(self.population)

    def terms(self) -> dict[str, Array]:
        return {**self.fits.terms(), **{name: each.weighted for name, each in self.penalties.items()}}

    @property
    def recruit_residuals(self) -> Floats:
        """Standardised: by the file's CVs, whatever their weight, or by the process that was estimated."""
        if self.p.layout.parameters["log_recruit_devs"].random:
            return self.penalties["recruitment"].residuals
        return self.p["log_recruit_devs"] / log_sd(self.stock.fields["recruit_CV"])

    @cached_property
    def equilibrium(self) -> Equilibrium:
        return Equilibrium(self.stock, Pattern.of(self.population))

    @cached_property
    def points(self) -> ReferencePoints:
        return ReferencePoints.of(self.equilibrium) if self.phase.is_last else ReferencePoints.blank(self.stock)

    @cached_property
    def projection(self) -> Projection | None:
        wanted = self.stock.fields["do_projections"] == 1 and self.phase.is_last
        return project(self.population, self.equilibrium) if wanted else None

    @property
    def projection_years(self) -> Floats:
        return self.stock.years[-1] + 1.0 + np.arange(len(self.stock.fields["project_ini"]))


def _variance(values: Floats) -> float:
    """0 if the values differ by rounding alone, as those of a fleet with sample sizes but no fish do."""
    return values.var(ddof=1) if values.size > 1 and np.ptp(values) > 1e-12 * np.abs(values).max() else 0.0


def francis_multipliers(fit: Comparison, rows: Mask, undefined: float) -> Floats:
    """Francis's (2011) method TA1.8 for each source, on the chosen rows."""
    ages = 1.0 + np.arange(fit.proportions.shape[1])
    residuals = francis_residuals(fit.observed_proportions, fit.proportions, ages, fit.samples.sizes)
    variances = np.array([_variance(residuals[own]) for own in fit.samples.each(rows)])
    return np.where(variances > 0, 1.0 / variances, undefined)


def root_mean_square(residuals: Array) -> float:
    return float(np.sqrt(np.mean(np.square(residuals)))) if np.size(residuals) else 0.0
