"""`amak` as the engine sees it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Array
from hamcli.fishery.assessment import CONSOLE, Assessment, Files
from hamcli.fishery.dynamics import Dynamics
from hamcli.fishery.results import Results, Trajectories
from hamcli.fishery.sample_sizes import check_factors
from hamcli.inference.draws import Draws
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Parameter, Phase, Values
from hamcli.inference.uncertainty import Estimate, Uncertainty
from hamcli.models.amak.equations import likelihood
from hamcli.models.amak.equations.derived import derived_quantities
from hamcli.models.amak.equations.dynamics import dynamics
from hamcli.models.amak.equations.parameters import declare_parameters, overriding_values
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.stock import Stock
from hamcli.models.amak.outputs import results, simulator
from hamcli.models.amak.outputs.notices import find_faults
from hamcli.models.amak.outputs.operating_model import operating_model_files
from hamcli.models.amak.outputs.posterior import posterior_files
from hamcli.models.amak.outputs.r_report import r_report_text, yield_profile
from hamcli.models.amak.outputs.report import cumulative_likelihoods, report_text
from hamcli.models.amak.outputs.tables import Summary


@dataclass(frozen=True)
class Amak(Assessment):
    stock: Stock
    mceval: bool = False
    seed: int | None = None  # of -sim
    replicates: int = 0  # of -sim or -om
    appended_to: Mapping[str, str] = field(default_factory=dict)  # what the files that -om extends hold already

    def parameters(self) -> Sequence[Parameter]:
        return declare_parameters(self.stock)

    def pin_overrides(self, pin: Values) -> Mapping[str, ArrayLike]:
        return overriding_values(self.stock, self.layout.parameters)

    def prepare(self, start: Values, phase: Phase, pinned: bool) -> tuple[Assessment, Values]:
        return replace(self, stock=replace(self.stock, first_log_lo=float(start["log_Lo"]))), start

    def objective(self, p: Values, phase: Phase) -> Mapping[str, Array]:
        return likelihood.objective(Population(self.stock, p, phase))

    def derived(self, p: Values, phase: Phase, at: Values) -> Mapping[str, Array]:
        return derived_quantities(Population(self.stock, p, phase))

    def faults(self, p: Values, phase: Phase) -> Mapping[Fix, str]:
        operates = self.mceval and self.replicates > 0
        return find_faults(Population(self.stock, p, phase), self.seed is not None, self.mceval, operates)

    def result_files(self) -> Sequence[str]:
        return ("For_R.rep", "Fprof.yld", "cum_NLL.rep")

    def report(self, fit: Fit) -> str:
        return report_text(Summary(Population(self.stock, fit.values, fit.phase)))

    def closing_files(self, fit: Fit, uncertainty: Uncertainty | None, written: Files) -> Files:
        population = Population(self.stock, fit.values, fit.phase)
        summary = Summary(population)
        derived = uncertainty.derived if uncertainty else {
            name: Estimate(np.asarray(value), np.full(np.shape(value), np.nan))
            for name, value in derived_quantities(population).items()
        }  # fmt: skip
        return {
            "For_R.rep": r_report_text(summary, derived),
            "Fprof.yld": yield_profile(population),
            "cum_NLL.rep": cumulative_likelihoods(summary) + "\n",
            **({} if self.seed is None else simulator.simulated_files(population, self.seed, self.replicates)),
        }

    def draw_files(self, draws: Draws) -> Iterator[tuple[str, str]]:
        if not self.replicates:
            yield from posterior_files(self.stock, draws)
            return
        population = Population(self.stock, next(iter(draws)), draws.phase)
        yield from operating_model_files(population, self.replicates, self.appended_to)
        yield CONSOLE, f"Simulated {self.replicates} populations from the first draw."

    def trajectories(self, p: Values, phase: Phase) -> Trajectories:
        return results.trajectories(Population(self.stock, p, phase))

    def dynamics(self, p: Values, phase: Phase) -> Mapping[str, Dynamics]:
        return {"": dynamics(Population(self.stock, p, phase))}

    def results(self, p: Values, phase: Phase) -> Results:
        return results.results(Population(self.stock, p, phase))

    def resampled(self, p: Values, phase: Phase, rng: np.random.Generator) -> Assessment:
        data = simulator.resample(Population(self.stock, p, phase), rng)
        return replace(self, stock=replace(self.stock, data=data))

    def reweighted(self, factors: Mapping[str, float]) -> Files:
        tables = {name: samples for name, _, _, samples in results.named_samples(self.stock.whole)}
        check_factors(factors, tables)
        sizes = {f"n_sample_{tables[name].label}": tables[name].sizes * factor for name, factor in factors.items()}
        return {self.stock.data_tokens.name: self.stock.data_tokens.rewritten(sizes)}
