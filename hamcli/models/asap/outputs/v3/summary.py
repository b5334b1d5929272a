"""What ASAP 3's .rep and .rdat both show."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hamcli.admb.functions import sfabs
from hamcli.autodiff import Array, Floats
from hamcli.fishery.sample_sizes import effective_sizes
from hamcli.models.asap.equations.evaluation import Evaluation, francis_multipliers, root_mean_square
from hamcli.models.asap.equations.likelihood import Comparison, weighted
from hamcli.models.asap.equations.v3.likelihood import recruitment_constant
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.stock import Mask
from hamcli.models.asap.inputs.v3.data import PHASE
from hamcli.models.asap.inputs.v3.stock import selectivity_tables


class Rmse(NamedTuple):
    """The original's count is not always the divisor of its mean."""

    shown: int
    value: float


def lacks_index_multipliers(evaluation: Evaluation) -> bool:
    """The original takes the indices' sample sizes from the report of an earlier phase."""
    return evaluation.phase.first == evaluation.phase.number


class Summary:
    def __init__(self, evaluation: Evaluation) -> None:
        self.evaluation = evaluation
        self.terms: dict[str, Array] = {name: each.weighted for name, each in evaluation.penalties.items()}
        if not evaluation.phase.estimates("log_recruit_devs"):  # Shown, though not in the objective.
            self.terms["recruitment"] = weighted(
                evaluation.stock.fields["lambda_recruit_devs"], recruitment_constant(evaluation.population)
            )
        fleets, indices = (table[:, PHASE] >= 1 for table in selectivity_tables(evaluation.stock.fields))
        self.listed: Mapping[str, Mask] = {"selectivity": fleets, "index_selectivity": indices}
        self.index_proportions = np.where(
            evaluation.stock.indices.sampled[:, None], evaluation.fits.indices.proportions, 0.0
        )

    def effective_sizes(self, fit: Comparison) -> Floats:
        """(sources, Y)."""
        predicted = self.index_proportions if fit is self.evaluation.fits.indices else fit.proportions
        return fit.samples.grid(
            np.where(fit.samples.sizes != 0, effective_sizes(fit.observed_proportions, predicted), 0.0)
        )

    @cached_property
    def multipliers(self) -> list[Floats]:
        """Francis's, for catch, discards and indices."""
        evaluation = self.evaluation
        if not evaluation.phase.is_last:
            return [np.zeros(len(fit.samples.names)) for fit in evaluation.fits]
        found = [
            francis_multipliers(fit, fit.samples.sampled & (fit.samples.sizes > 0), 1.0) for fit in evaluation.fits
        ]
        if lacks_index_multipliers(evaluation) and Fix.INDEX_FRANCIS not in evaluation.stock.fixes:
            found[-1] = np.ones(found[-1].size)
        return found

    @cached_property
    def index_compositions(self) -> tuple[Floats, Floats]:
        """Observed and predicted, (I, Y, A)."""
        indices = self.evaluation.stock.indices
        return indices.grid(indices.proportions * indices.sampled[:, None]), indices.grid(self.index_proportions)

    @cached_property
    def annual_curve(self) -> dict[str, Floats]:
        """What the one curve implies with each year's spawners per recruit."""
        curve, unfished = self.evaluation.population.curve, self.evaluation.population.unfished_per_recruit
        recruits = curve.alpha - curve.beta / unfished
        steepness = curve.alpha * unfished / (4.0 * curve.beta + curve.alpha * unfished)
        return {
            "S0.vec": unfished * recruits,
            "R0.vec": recruits,
            "steepness.vec": steepness,
            "s.per.r.vec": unfished,
        }

    @staticmethod
    def data_rmse(fit: Comparison) -> list[Rmse]:
        """Of each source, and last of them all."""
        parts = [fit.residuals[part] for part in (*fit.samples.parts, slice(None))]
        return [Rmse(residuals.size, root_mean_square(residuals)) for residuals in parts]

    def _rmse(self, name: str, count: Array, divisor: int = 0, part: Array = slice(None)) -> Rmse:
        term = self.evaluation.penalties[name]
        residuals = term.residuals[part]
        if np.sum(term.lambdas) > 0 and residuals.any():
            return Rmse(int(count), float(np.sqrt((residuals**2).sum() / (divisor or residuals.size))))
        return Rmse(0, 0.0)

    @cached_property
    def walk_rmse(self) -> list[Rmse]:
        """Of each fleet's F deviations, and last of them all."""
        fleets, years = self.evaluation.stock.fleet_blocks.shape
        each = [self._rmse("f_devs", years - 1, years, fleet) for fleet in range(fleets)]
        return [*each, self._rmse("f_devs", fleets * (years - 1), fleets * years)]

    @cached_property
    def penalty_rmse(self) -> dict[str, Rmse]:
        stock, penalties = self.evaluation.stock, self.evaluation.penalties
        counts = np.bincount(stock.indices.source, minlength=len(stock.indices.names))
        found = {
            "first_year_numbers": self._rmse("first_year_numbers", stock.ages.size - 1, part=slice(1, None)),
            "first_f": self._rmse("first_f", len(stock.catch.names)),
            "recruitment": self._rmse("recruitment", stock.years.size),
            "q_devs": self._rmse("q_devs", (counts - 1)[penalties["first_q"].lambdas > 0].sum(), counts.sum()),
        }
        for name in ("selectivity", "index_selectivity", "first_q"):
            found[name] = self._rmse(name, (penalties[name].lambdas > 0).sum())
        for name in ("steepness", "recruitment_scale"):
            found[name] = (
                Rmse(1, float(sfabs(penalties[name].residuals))) if penalties[name].lambdas > 0 else Rmse(0, 0.0)
            )
        return found
