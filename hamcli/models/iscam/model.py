"""`iscam` as the engine sees it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Array
from hamcli.fishery.assessment import Assessment, Files
from hamcli.fishery.trajectories import Trajectories
from hamcli.inference.draws import Draws
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Parameter, Phase, Values
from hamcli.inference.uncertainty import Uncertainty
from hamcli.models.iscam.equations import likelihood
from hamcli.models.iscam.equations.observations import predict
from hamcli.models.iscam.equations.parameters import declare_parameters
from hamcli.models.iscam.equations.population import Population, project, trajectories
from hamcli.models.iscam.equations.reference_points import Equilibrium, Productivity
from hamcli.models.iscam.equations.selectivity import Selectivity
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import MULTINOMIAL_AGES
from hamcli.models.iscam.inputs.data import AgeBlock
from hamcli.models.iscam.inputs.stock import Stock
from hamcli.models.iscam.outputs import simulator
from hamcli.models.iscam.outputs.names import plain_names
from hamcli.models.iscam.outputs.notices import double_weight, find_faults, simulation_faults
from hamcli.models.iscam.outputs.posterior import posterior_files
from hamcli.models.iscam.outputs.report import report_text
from hamcli.models.iscam.outputs.reweighting import reweighted_data

if TYPE_CHECKING:
    from hamcli.fishery.common_names import CommonNames
    from hamcli.fishery.dynamics import Dynamics
    from hamcli.fishery.results import Results
    from hamcli.fishery.surveys import Survey
    from hamcli.reading.fields import Fields


@dataclass(frozen=True, eq=False)
class Iscam(Assessment):
    stock: Stock
    name: str  # of ADMB's own files
    base: str  # of their copies
    age_blocks: list[AgeBlock]  # as the data file has them
    retro: int = 0
    seed: int | None = None  # of -sim
    mceval: bool = False
    simulation: simulator.Simulation | None = None

    prior_terms = ("priors", "curvature", "dome", "selectivity_", "mean_fishing", "mortality_changes")

    evaluation_limits = (100, 200, 500, 25000)
    gradient_criteria = (0.01, 0.01, 1e-5)

    @cached_property
    def curves(self) -> list[Selectivity]:
        return [Selectivity(self.stock, k + 1, self.stock.growth) for k in range(len(self.stock.catch))]

    def parameters(self) -> Sequence[Parameter]:
        return declare_parameters(self.stock, self.curves, self.seed is not None)

    def announcements(self) -> Sequence[str]:
        return [f"Model: iSCAM of {'May' if self.stock.controls.is_may_2011 else 'December'} 2011."]

    def plain_names(self) -> Mapping[str, str]:
        return plain_names(self.stock)

    def pin_overrides(self, pin: Values) -> Mapping[str, ArrayLike]:
        return {
            **{f"theta[{i}]": row.start for i, row in enumerate(self.stock.controls.leading, 1)},
            **{curve.name: curve.reset(pin[curve.name]) for curve in self.curves},
            **({"log_ft_pars": math.log(0.1)} if self.seed is None else {}),
        }

    def prepare(self, start: Values, phase: Phase, pinned: bool) -> tuple[Assessment, Values]:
        if self.seed is None:
            return self, start
        simulation = simulator.simulate(self.stock, self.curves, start, self.seed)
        return replace(self, stock=simulation.stock, simulation=simulation), simulation.start

    def population(self, p: Values, phase: Phase) -> Population:
        return project(self.stock, self.curves, p, phase)

    def objective(self, p: Values, phase: Phase) -> Mapping[str, Array]:
        population = self.population(p, phase)
        return likelihood.terms(self.stock, self.curves, p, phase, population, predict(self.stock, population))

    def derived(self, p: Values, phase: Phase, at: Values) -> Mapping[str, Array]:
        population = self.population(p, phase)
        return {"sd_depletion": population.spawning_biomass[-2] / population.curve.unfished_biomass}

    def faults(self, p: Values, phase: Phase) -> Mapping[Fix, str]:
        found = find_faults(self.stock, self.population(p, phase), p, phase, self.mceval)
        return found | (simulation_faults(self.simulation, self.seed or 0) if self.simulation else {})

    def posterior_faults(self) -> Mapping[Fix, str]:
        return double_weight(self.stock)

    def _copies(self) -> dict[str, str]:
        """The file that each copy is made from."""
        report, peeled = f"{self.name}.rep", f"ret{self.retro}"
        if self.stock.controls.is_may_2011:
            return {f"{self.base}.rep": report, **({f"iscam.{peeled}": report} if self.retro else {})}
        if self.retro:
            return {f"iscam.{peeled}": report, f"{self.base}.{peeled}": report}
        return {f"{self.base}.{suffix}": f"{self.name}.{suffix}" for suffix in ("rep", "par", "cor", "std")}

    def result_files(self) -> Sequence[str]:
        return [*list(self._copies())[::-1], "iscam.eql"]

    def chain_copies(self) -> Sequence[str]:
        """The names that the .psv is copied to after -mcmc."""
        return (
            () if self.stock.controls.is_may_2011 or self.retro or self.base == self.name else (f"{self.base}.psv",)
        )

    def _yield_table(self, productivity: Productivity) -> dict[str, str]:
        return (
            {} if self.stock.controls.is_may_2011 else {"iscam.eql": Equilibrium(self.stock, productivity).table()}
        )

    def opening_files(self) -> Files:
        if not self.simulation:
            return {}
        table = {} if self.mceval else self._yield_table(self.simulation.productivity)
        return {"iscam.sim": self.simulation.truth, **table}

    def report(self, fit: Fit) -> str:
        population = self.population(fit.values, fit.phase)
        predicted = predict(self.stock, population)
        terms = likelihood.likelihoods(self.stock, self.curves, population, predicted, fit.phase)
        return report_text(self.stock, population, predicted, terms, fit.objective, fit.phase.is_last)

    def closing_files(self, fit: Fit, uncertainty: Uncertainty | None, written: Files) -> Files:
        copies = {copy: written[name] for copy, name in self._copies().items() if name in written}
        return {**self._yield_table(Productivity.of(self.population(fit.values, fit.phase))), **copies}

    def draw_files(self, draws: Draws) -> Iterator[tuple[str, str]]:
        return posterior_files(self.stock, self.curves, draws, self.base, self.retro)

    def trajectories(self, p: Values, phase: Phase) -> Trajectories:
        return trajectories(self.population(p, phase))

    def dynamics(self, p: Values, phase: Phase) -> Mapping[str, Dynamics]:
        from hamcli.models.iscam.equations.dynamics import dynamics

        return {"": dynamics(self.stock, self.population(p, phase))}

    def results(self, p: Values, phase: Phase) -> Results:
        from hamcli.models.iscam.outputs.results import results

        tables = [] if self.stock.controls.is_may_2011 else [f"{self.base}.proj"]
        with np.errstate(all="ignore"):
            return results(self.stock, self.population(p, phase), phase, tables)

    def surveys(self, p: Values, phase: Phase) -> Mapping[str, Survey]:
        from hamcli.models.iscam.outputs.surveys import surveys

        return surveys(self.stock, self.population(p, phase))

    def common_names(self, fields: Fields) -> CommonNames:
        from hamcli.models.iscam.inputs.edits import common_names

        return common_names(self.stock, fields)

    def resampled(self, p: Values, phase: Phase, rng: np.random.Generator) -> Assessment:
        return replace(self, stock=simulator.resample(self.stock, self.population(p, phase), rng))

    def reweighted(self, factors: Mapping[str, float]) -> Files:
        if self.stock.controls.misc.age_likelihood != MULTINOMIAL_AGES:
            return super().reweighted(factors)
        return {self.stock.data.source.name: reweighted_data(self.stock, self.age_blocks, factors)}


class IscamOfMay(Iscam):
    """The six-parameter model ends its phases sooner."""

    evaluation_limits = (100, 100, 500, 25000)
    gradient_criteria = (0.01, 0.01, 1e-4)
