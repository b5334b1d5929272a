"""What AMAK and `jjms` have in common as the engine sees them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Array
from hamcli.fishery.assessment import Assessment, Files
from hamcli.fishery.sample_sizes import check_factors
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Parameter, Phase, Values
from hamcli.inference.uncertainty import Estimate
from hamcli.models.amak.equations import likelihood
from hamcli.models.amak.equations.biology import with_first_growth
from hamcli.models.amak.equations.parameters import declare_parameters, overriding_values
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.inputs.stock import Stock
from hamcli.models.amak.outputs.names import fleet_names, named_samples, plain_names
from hamcli.models.amak.outputs.report import report_text
from hamcli.models.amak.outputs.simulator import resample
from hamcli.models.amak.outputs.tables import Summary

if TYPE_CHECKING:
    from hamcli.fishery.common_names import CommonNames
    from hamcli.fishery.surveys import Survey
    from hamcli.reading.fields import Fields


def estimates_of(derived: Mapping[str, Array]) -> dict[str, Estimate]:
    """With no standard errors."""
    return {name: Estimate(np.asarray(value), np.full(np.shape(value), np.nan)) for name, value in derived.items()}


@dataclass(frozen=True, kw_only=True, eq=False)
class StockModel(Assessment):
    stocks: Sequence[Stock]
    mceval: bool = False
    seed: int | None = None  # of -sim
    replicates: int = 0  # of -sim or -om

    fits_simulated_data = False
    prior_terms = ("sel_like", "post_priors", "residual")
    indirect_parameters = ("repl_F", "log_Rzero")

    def populations(self, p: Values, phase: Phase) -> list[Population]:
        return [Population(stock, p, phase) for stock in self.stocks]

    def parameters(self) -> Sequence[Parameter]:
        return declare_parameters(self.stocks)

    def plain_names(self) -> Mapping[str, str]:
        return plain_names(self.stocks, self.layout)

    def pin_overrides(self, pin: Values) -> Mapping[str, ArrayLike]:
        return overriding_values(self.stocks[0], self.layout)

    def prepare(self, start: Values, phase: Phase, pinned: bool) -> tuple[Assessment, Values]:
        return replace(self, stocks=[with_first_growth(stock, start) for stock in self.stocks]), start

    def objective(self, p: Values, phase: Phase) -> Mapping[str, Array]:
        return likelihood.objective(self.populations(p, phase))

    def report(self, fit: Fit) -> str:
        return report_text(Summary(self.populations(fit.values, fit.phase)))

    def surveys(self, p: Values, phase: Phase) -> Mapping[str, Survey]:
        from hamcli.models.amak.outputs.surveys import surveys

        return surveys(self.populations(p, phase))

    def common_names(self, fields: Fields) -> CommonNames:
        from hamcli.models.amak.inputs.edits import common_names

        return common_names(self.stocks, fleet_names(self.stocks[0]), fields)

    def resampled(self, p: Values, phase: Phase, rng: np.random.Generator) -> Assessment:
        return replace(
            self, stocks=[replace(each.stock, data=resample(each, rng)) for each in self.populations(p, phase)]
        )

    def reweighted(self, factors: Mapping[str, float]) -> Files:
        stock = self.stocks[0]
        tables = {name: samples for name, _, _, samples in named_samples(stock, stock.whole)}
        check_factors(factors, tables)
        sizes = {f"n_sample_{tables[name].label}": tables[name].sizes * factor for name, factor in factors.items()}
        return {stock.data_tokens.name: stock.data_tokens.rewritten(sizes)}
