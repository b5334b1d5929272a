"""`amak` as the engine sees it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from hamcli.autodiff import Array
from hamcli.fishery.assessment import CONSOLE, Files
from hamcli.fishery.trajectories import Trajectories
from hamcli.inference.draws import Draws
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Phase, Values
from hamcli.inference.uncertainty import Uncertainty
from hamcli.models.amak.equations.derived import derived_quantities
from hamcli.models.amak.equations.population import Population, trajectories
from hamcli.models.amak.equations.reference_points import Equilibrium
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.stock import Stock
from hamcli.models.amak.model_common import StockModel, estimates_of
from hamcli.models.amak.outputs import blocks, r_report, simulator
from hamcli.models.amak.outputs.notices import find_faults
from hamcli.models.amak.outputs.operating_model import operating_model_files
from hamcli.models.amak.outputs.posterior import posterior_files
from hamcli.models.amak.outputs.projection_file import prj_name, prj_text
from hamcli.models.amak.outputs.report import cumulative_likelihoods, report_text
from hamcli.models.amak.outputs.tables import Summary

if TYPE_CHECKING:
    from hamcli.fishery.dynamics import Dynamics
    from hamcli.fishery.results import Results


@dataclass(frozen=True, kw_only=True)
class Amak(StockModel):
    announcement: str = ""  # of the template
    appended_to: Mapping[str, str] = field(default_factory=dict)  # what the files that -om extends hold already

    @property
    def stock(self) -> Stock:
        return self.stocks[0]

    def announcements(self) -> Sequence[str]:
        return [self.announcement]

    def derived(self, p: Values, phase: Phase, at: Values) -> Mapping[str, Array]:
        return derived_quantities(Population(self.stock, p, phase))

    def faults(self, p: Values, phase: Phase) -> Mapping[Fix, str]:
        operates = self.mceval and self.replicates > 0
        return find_faults(Population(self.stock, p, phase), self.seed is not None, self.mceval, operates)

    def posterior_faults(self) -> Mapping[Fix, str]:
        return {
            Fix.F_PRIOR: "Each year's F has a flat prior on its natural scale, which drags sampled biomass down."
        }

    def log_uniform(self) -> Sequence[str]:
        return ["fmort"] if Fix.F_PRIOR in self.stock.fixes else []

    def result_files(self) -> Sequence[str]:
        return (
            "For_R.rep",
            "Fprof.yld",
            "cum_NLL.rep",
            "legacy_report.rep",
            *[prj_name(self.stock)] * self.stock.template.writes_prj,
        )

    def closing_files(self, fit: Fit, uncertainty: Uncertainty | None, written: Files) -> Files:
        population, template = Population(self.stock, fit.values, fit.phase), self.stock.template
        summary = Summary([population])
        derived = uncertainty.derived if uncertainty else estimates_of(derived_quantities(population))
        files = {
            "For_R.rep": r_report.r_report_text(summary, derived),
            "Fprof.yld": r_report.yield_profile([(population, Equilibrium(population))]),
            "cum_NLL.rep": cumulative_likelihoods(summary) + "\n",
        }
        if template.writes_prj:
            files[prj_name(self.stock)] = prj_text(population)
        if template.blocks_in_rep:
            names = blocks.text_of(r_report.name_blocks(self.stock.data)) if template.marks_every_label else ""
            files["amak.rep"] = r_report.later_report(population, files["For_R.rep"])
            files["legacy_report.rep"] = report_text(summary) + names
        return files | (
            {} if self.seed is None else simulator.simulated_files(population, self.seed, self.replicates)
        )

    def draw_files(self, draws: Draws) -> Iterator[tuple[str, str]]:
        if not self.replicates:
            yield from posterior_files(self.stock, draws)
            return
        population = Population(self.stock, next(iter(draws)), draws.phase)
        yield from operating_model_files(population, self.replicates, self.appended_to)
        yield CONSOLE, f"Simulated {self.replicates} populations from the first draw."

    def trajectories(self, p: Values, phase: Phase) -> Trajectories:
        return trajectories(Population(self.stock, p, phase))

    def dynamics(self, p: Values, phase: Phase) -> Mapping[str, Dynamics]:
        from hamcli.models.amak.equations.dynamics import dynamics

        return {"": dynamics(Population(self.stock, p, phase))}

    def results(self, p: Values, phase: Phase) -> Results:
        from hamcli.models.amak.outputs.results import results

        return results(Population(self.stock, p, phase))
