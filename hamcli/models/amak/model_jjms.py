"""`jjms` as the engine sees it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from hamcli.autodiff import Array
from hamcli.fishery.assessment import Files
from hamcli.fishery.trajectories import Trajectories, whole_of
from hamcli.inference.draws import Draws
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Phase, Values
from hamcli.inference.uncertainty import Uncertainty
from hamcli.models.amak.equations.jjms.derived import derived_quantities
from hamcli.models.amak.equations.jjms.projection import Outlook, tac_shares
from hamcli.models.amak.equations.population import Population, trajectories
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.jjms.stock import Options
from hamcli.models.amak.model_common import StockModel, estimates_of
from hamcli.models.amak.outputs.jjms.notices import cautions, find_faults
from hamcli.models.amak.outputs.jjms.posterior import posterior_files
from hamcli.models.amak.outputs.jjms.r_report import r_files
from hamcli.models.amak.outputs.jjms.simulator import simulated_files
from hamcli.models.amak.outputs.names import stock_names
from hamcli.models.amak.outputs.r_report import yield_profile
from hamcli.models.amak.outputs.tables import Summary

if TYPE_CHECKING:
    from hamcli.fishery.dynamics import Dynamics
    from hamcli.fishery.results import Results


@dataclass(frozen=True, kw_only=True)
class Jjms(StockModel):
    options: Options
    no_hessian: bool = False  # -nohess changes the files for R
    stale_files: Sequence[str] = ()  # those of an earlier fit with more stocks, which jjmR would read as this one's

    evaluation_limits = (100, 200, 300, 1500, 25000)
    gradient_criteria = (0.1, 0.1, 1e-3, 1e-5, 1e-5)

    def _outlooks(self, p: Values, phase: Phase, at: Values | None = None) -> list[Outlook]:
        populations = self.populations(p, phase)
        plain = populations if at is None else self.populations(at, phase)
        stocks = zip(populations, tac_shares(self.stocks), plain, strict=True)
        return [Outlook(population, self.options, share, own) for population, share, own in stocks]

    def _named(self, p: Values, phase: Phase) -> Iterator[tuple[str, Population]]:
        return zip(stock_names(self.stocks), self.populations(p, phase), strict=True)

    def derived(self, p: Values, phase: Phase, at: Values) -> Mapping[str, Array]:
        return derived_quantities(self._outlooks(p, phase, at))

    def faults(self, p: Values, phase: Phase) -> Mapping[Fix, str]:
        return find_faults(self._outlooks(p, phase), self.mceval, self.no_hessian)

    def cautions(self, p: Values, phase: Phase) -> Sequence[str]:
        return [caution for outlook in self._outlooks(p, phase) for caution in cautions(outlook)]

    def result_files(self) -> Sequence[str]:
        own = [f"For_R_{stock.number + 1}.{suffix}" for stock in self.stocks for suffix in ("rep", "csv")]
        return list(dict.fromkeys([*own, *self.stale_files, "Fprof.yld"]))

    def closing_files(self, fit: Fit, uncertainty: Uncertainty | None, written: Files) -> Files:
        outlooks = self._outlooks(fit.values, fit.phase)
        derived = uncertainty.derived if uncertainty else estimates_of(derived_quantities(outlooks))
        populations = [each.population for each in outlooks]
        return {
            **r_files(Summary(populations), outlooks, derived, self.no_hessian),
            **({} if self.seed is None else simulated_files(populations, self.seed, self.replicates)),
            "Fprof.yld": yield_profile([(each.population, each.equilibrium) for each in outlooks]),
        }

    def draw_files(self, draws: Draws) -> Iterator[tuple[str, str]]:
        return posterior_files(self.stocks, self.options.msy_window, draws)

    def trajectories(self, p: Values, phase: Phase) -> Trajectories:
        stocks = [trajectories(each) for each in self.populations(p, phase)]
        return whole_of(stocks) if len(stocks) > 1 else stocks[0]

    def stock_trajectories(self, p: Values, phase: Phase) -> Mapping[str, Trajectories]:
        return {name: trajectories(each) for name, each in self._named(p, phase)} if len(self.stocks) > 1 else {}

    def dynamics(self, p: Values, phase: Phase) -> Mapping[str, Dynamics]:
        from hamcli.models.amak.equations.dynamics import dynamics

        return {name: dynamics(each, self.options.projection_window) for name, each in self._named(p, phase)}

    def results(self, p: Values, phase: Phase) -> Results:
        from hamcli.models.amak.outputs.jjms.results import results

        return results(self._outlooks(p, phase))
