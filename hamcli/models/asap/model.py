"""ASAP as the engine sees it. A version supplies its parameters, penalties and layouts."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hamcli.admb.files import par_values
from hamcli.autodiff import Array, Traced
from hamcli.fishery.assessment import Assessment, Files, Request
from hamcli.fishery.trajectories import Trajectories
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Parameter, Phase, Values
from hamcli.inference.uncertainty import Uncertainty
from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.equations.likelihood import Penalty
from hamcli.models.asap.equations.population import Drivers, Population, trajectories
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.fields import Fields, read_fields
from hamcli.models.asap.inputs.stock import Stock
from hamcli.models.asap.inputs.warnings import stock_doubts
from hamcli.models.asap.outputs.parameters import selectivity_names
from hamcli.models.asap.outputs.simulator import Errors, reweighted_tables, simulated_tables
from hamcli.reading.tokens import Tokens
from hamcli.storage import as_bytes

if TYPE_CHECKING:
    from hamcli.fishery.common_names import CommonNames
    from hamcli.fishery.dynamics import Dynamics
    from hamcli.fishery.results import Prior, Results
    from hamcli.fishery.surveys import Survey
    from hamcli.reading import fields as reading


class Version(NamedTuple):
    """A version's own equations and layouts."""

    deviations: Sequence[str]  # the families that start at 0 whatever the pin says
    parameters: Callable[[Stock], Sequence[Parameter]]
    drivers: Callable[[Stock, Values, Phase], Drivers]
    penalties: Callable[[Population, Values, Phase], Mapping[str, Penalty]]
    report: Callable[[Evaluation, float], str]
    rdat: Callable[[Evaluation, str, float], str]
    faults: Callable[[Evaluation, bool], Mapping[Fix, str]]  # of a run that is, or is not, -mceval
    priors: Callable[[Evaluation], Iterable[Prior]]
    plain_names: Mapping[str, str]


@dataclass(frozen=True)
class Asap(Assessment):
    request: Request
    source: Fields  # the file as it was read
    fields: Fields  # what is fitted: after -retro and -sim, before corrections
    simulation: Files = field(default_factory=dict)

    prior_terms = ("selectivity", "index_sel", "availability", "efficiency", "first_", "q_devs", "f_devs", "idle")

    evaluation_limits = (1000, 1600, 10000)
    simulates_from_fit = True
    version: ClassVar[Version]

    @property
    @abstractmethod
    def stock(self) -> Stock: ...

    @abstractmethod
    def logs(self) -> Files: ...

    def doubts(self) -> list[str]:
        return list(stock_doubts(self.source, self.stock))

    def faults(self, p: Values, phase: Phase) -> Mapping[Fix, str]:
        return self.version.faults(self.evaluate(p, phase), self.request.mceval)

    def plain_names(self) -> Mapping[str, str]:
        return {**self.version.plain_names, **selectivity_names(self.stock, self.layout)}

    def parameters(self) -> Sequence[Parameter]:
        with np.errstate(all="ignore"):
            return self.version.parameters(self.stock)

    def drivers(self, p: Values, phase: Phase) -> Drivers:
        return self.version.drivers(self.stock, p, phase)

    def populate(self, p: Values, phase: Phase) -> Population:
        return Population(self.stock, self.drivers(p, phase))

    def penalties(self, population: Population, p: Values, phase: Phase) -> Mapping[str, Penalty]:
        return self.version.penalties(population, p, phase)

    @cached_property
    def _latest(self) -> list[Evaluation]:
        return []

    def evaluate(self, p: Values, phase: Phase) -> Evaluation:
        """The files of one fit share one evaluation, and so one set of reference points."""
        for known in self._latest:
            if known.p is p and known.phase is phase:
                return known
        with np.errstate(all="ignore"):
            population = self.populate(p, phase)
            found = Evaluation(self.stock, p, phase, population, self.penalties(population, p, phase))
        if not any(isinstance(driver, Traced) for driver in population.drivers):
            self._latest[:] = [found]
        return found

    def objective(self, p: Values, phase: Phase) -> Mapping[str, Array]:
        return self.evaluate(p, phase).terms()

    def series_with_errors(self, evaluation: Evaluation, at: Values) -> dict[str, Array]:
        """The rows of the .std that both versions have."""
        population, solved = evaluation.population, self.evaluate(at, evaluation.phase).equilibrium
        fmsy = evaluation.equilibrium.moving_fmsy(solved) if Fix.FMSY_ERROR in self.request.fixes else solved.fmsy
        return {
            "Freport": population.average_f(),
            "TotJan1B": population.january_biomass,
            "SSB": population.spawning_biomass,
            "ExploitableB": population.exploitable_biomass,
            "recruits": population.numbers[:, 0],
            **evaluation.equilibrium.msy_table(fmsy),
        }

    def pin_overrides(self, pin: Values) -> Mapping[str, ArrayLike]:
        guessed = self.fields["ignore_guesses"] == 0
        parameters = self.layout.parameters.items()
        return {
            name: each.start
            for name, each in parameters
            if guessed or name.partition("[")[0] in self.version.deviations
        }

    def simulated(self, p: Values, phase: Phase, errors: Errors) -> dict[str, Any]:
        """The fields that change when new data are drawn."""
        with np.errstate(all="ignore"):
            return simulated_tables(self.fields, self.evaluate(p, phase).fits, errors)

    def prepare(self, start: Values, phase: Phase, pinned: bool) -> tuple[Assessment, Values]:
        """-sim fits the file that it writes, from the same start as a plain run unless there is a pin."""
        if (seed := self.request.sim) is None:
            return self, start
        changes = self.simulated(start, phase, Errors(np.random.default_rng(seed % 2**64) if seed else None, False))
        if self.request.retro:
            content = as_bytes(self.fields.replacing(changes).text(f"Simulated with seed {seed}"))
        else:
            content = self._rewritten(changes)
        name = f"{self.request.name}sim"
        files = {f"{name}.dat": content, f"{name}.pin": as_bytes(par_values(start.blocks()))}
        model = replace(
            self, fields=read_fields(Tokens(f"{name}.dat", content), self.fields.format), simulation=files
        )
        return model, Values(model.layout, start.flat if pinned else model.layout.start)

    def _rewritten(self, changes: Mapping[str, Any]) -> bytes:
        return self.source.tokens.rewritten({self.source.label(name): value for name, value in changes.items()})

    def surveys(self, p: Values, phase: Phase) -> Mapping[str, Survey]:
        from hamcli.models.asap.outputs.surveys import surveys

        return surveys(self.populate(p, phase))

    def common_names(self, fields: reading.Fields) -> CommonNames:
        from hamcli.models.asap.inputs.edits import common_names

        return common_names(self.source, self.fields, fields)

    def resampled(self, p: Values, phase: Phase, rng: np.random.Generator) -> Assessment:
        return replace(self, fields=self.fields.replacing(self.simulated(p, phase, Errors(rng, True))))

    def reweighted(self, factors: Mapping[str, float]) -> Files:
        return {self.source.tokens.name: self._rewritten(reweighted_tables(self.source, self.stock, factors))}

    def result_files(self) -> list[str]:
        return [f"{self.request.name}.rdat"]

    def opening_files(self) -> Files:
        return {**self.logs(), **self.simulation}

    def report(self, fit: Fit) -> str:
        return self.version.report(self.evaluate(fit.values, fit.phase), fit.objective)

    def closing_files(self, fit: Fit, uncertainty: Uncertainty | None, written: Files) -> Files:
        names = self.result_files() if self.fields["make_Rfile"] == 1 else []
        return {
            name: self.version.rdat(self.evaluate(fit.values, fit.phase), name, fit.objective) for name in names
        }

    def trajectories(self, p: Values, phase: Phase) -> Trajectories:
        with np.errstate(all="ignore"):
            return trajectories(self.populate(p, phase))

    def dynamics(self, p: Values, phase: Phase) -> Mapping[str, Dynamics]:
        from hamcli.models.asap.equations.dynamics import dynamics

        with np.errstate(all="ignore"):
            return {"": dynamics(self.populate(p, phase))}

    def results(self, p: Values, phase: Phase) -> Results:
        from hamcli.models.asap.outputs.results import results

        with np.errstate(all="ignore"):
            evaluation = self.evaluate(p, phase)
            return results(evaluation, list(self.version.priors(evaluation)))
