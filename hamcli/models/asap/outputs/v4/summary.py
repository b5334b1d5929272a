"""What ASAP 4's .rep and .rdat both show."""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.fishery.sample_sizes import effective_sizes
from hamcli.models.asap.equations.evaluation import Evaluation, francis_multipliers
from hamcli.models.asap.equations.likelihood import Comparison
from hamcli.models.asap.equations.v4.catchability import Catchability, curve_coefficients, log_relative_efficiency
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.stock import TINY, Mask
from hamcli.models.asap.inputs.v4.stock import later_years


class Rmse(NamedTuple):
    """Of each member of a group, and of the whole group."""

    counts: Array
    squares: Array

    @property
    def each(self) -> Array:
        return np.sqrt(self.squares / np.maximum(self.counts, 1))

    @property
    def whole(self) -> float:
        return float(np.sqrt(np.sum(self.squares) / max(np.sum(self.counts), 1)))


def data_rmse(fit: Comparison) -> Rmse:
    samples = fit.samples
    return Rmse(
        samples.grid(samples.counted).sum(axis=1).astype(np.int64), samples.grid(fit.residuals**2).sum(axis=1)
    )


def estimated_sizes(fit: Comparison) -> Floats:
    return np.where(fit.samples.sampled, effective_sizes(fit.observed_proportions, fit.proportions), 0.0)


class Summary:
    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation = evaluation
        self.q = Catchability(evaluation.stock, evaluation.p, evaluation.phase)
        self.f_walk_years = later_years(evaluation.stock.activity.fishing)
        self.shown: dict[str, Mask] = {
            name: np.abs(each.values) > TINY for name, each in evaluation.penalties.items()
        }
        self.recruit_residuals = evaluation.recruit_residuals
        # With no curve the original never fills these in.
        self.lacks_expected = (
            evaluation.stock.mean_recruitment and Fix.MEAN_RECRUITMENT not in evaluation.stock.fixes
        )
        self.expected_recruits = evaluation.population.expected_recruits * (not self.lacks_expected)

    def rmse(self, name: str) -> Rmse:
        residuals, shown = self.evaluation.penalties[name].residuals, self.shown[name]
        walks = {"f_devs": self.f_walk_years, "availability_devs": self.q.walk_years}
        if np.ndim(residuals) == shown.ndim:
            return Rmse(1.0 * shown, shown * residuals**2)
        counts = walks[name].sum(axis=1) if name in walks else residuals.size
        return Rmse(1.0 * shown * counts, shown * (residuals**2).sum(axis=-1))

    @cached_property
    def multipliers(self) -> list[Floats]:
        """Francis's, for catch, discards and indices."""
        return [
            francis_multipliers(fit, fit.samples.sampled & self.evaluation.phase.is_last, 0.0)
            for fit in self.evaluation.fits
        ]

    @cached_property
    def coefficients(self) -> list[Floats]:
        f = self.evaluation.stock.fields
        return [own * (f["calibrate_indices"] == 1) for own in curve_coefficients(f, self.evaluation.p)]

    @cached_property
    def relative_efficiencies(self) -> list[Floats]:
        """Initial and estimated, (curves, lengths)."""
        f = self.evaluation.stock.fields
        logs = (log_relative_efficiency(f, each) for each in (f["rel_efficiency_coef_ini"], self.coefficients))
        return [np.where(f["calibrate_indices"] == 1, np.exp(each), 0.0) for each in logs]
