"""gfiscam as the engine sees it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Array
from hamcli.fishery.assessment import Assessment, Files
from hamcli.fishery.trajectories import Trajectories
from hamcli.fishery.years import named_years
from hamcli.inference.draws import Draws
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Parameter, Phase, Values
from hamcli.inference.uncertainty import Uncertainty
from hamcli.models.iscam.equations.gf import likelihood
from hamcli.models.iscam.equations.gf.last_state import LastState
from hamcli.models.iscam.equations.gf.observations import predict
from hamcli.models.iscam.equations.gf.parameters import START_LOG_FISHING, declare_parameters
from hamcli.models.iscam.equations.gf.population import Population, project, trajectories
from hamcli.models.iscam.equations.gf.reference_points import Points, reference_points
from hamcli.models.iscam.equations.gf.selectivity import Blocks
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.gf.stock import Stock
from hamcli.models.iscam.outputs.gf import decisions, grid, report, simulator
from hamcli.models.iscam.outputs.gf.notices import find_faults
from hamcli.models.iscam.outputs.gf.posterior import posterior_files
from hamcli.models.iscam.outputs.names import plain_names
from hamcli.models.iscam.outputs.notices import double_weight

if TYPE_CHECKING:
    from hamcli.fishery.common_names import CommonNames
    from hamcli.fishery.dynamics import Dynamics
    from hamcli.fishery.results import Results
    from hamcli.fishery.surveys import Survey
    from hamcli.reading.fields import Fields

_LAST_STATE = "iSCAM.res"


@dataclass(frozen=True, eq=False)
class Gfiscam(Assessment):
    stock: Stock
    seed: int | None = None  # of -sim
    mceval: bool = False
    truth: tuple[Values, Phase] | None = None  # behind the simulated data

    prior_terms = (
        "priors",
        "curvature",
        "dome",
        "selectivity_",
        "mean_fishing",
        "mean_deviations",
        "mortality_changes",
    )

    evaluation_limits = (2000, 2000, 2000, 25000)
    gradient_criteria = (0.01, 0.01, 1e-3, 1e-4, 1e-5)

    @cached_property
    def curves(self) -> list[Blocks]:
        return [Blocks(self.stock, gear) for gear in range(self.stock.gears)]

    @cached_property
    def _last_points(self) -> dict[bytes, Points]:
        return {}

    def parameters(self) -> Sequence[Parameter]:
        return declare_parameters(self.stock, self.curves)

    def announcements(self) -> Sequence[str]:
        model = "delay-difference" if self.stock.delay_difference else "age-structured"
        lines = [f"Model: gfiscam, {model}."]
        if self.truth and (lowered := np.exp(self.truth[0]["log_ft_pars"]) >= simulator.HIGHEST_RATE).any():
            years = named_years(self.stock.years[self.stock.catch.years[lowered]])
            lines.append(
                f"The simulated catches of {years} are lowered to what an F of {simulator.HIGHEST_RATE:g} takes."
            )
        return lines

    def plain_names(self) -> Mapping[str, str]:
        return plain_names(self.stock)

    def pin_overrides(self, pin: Values) -> Mapping[str, ArrayLike]:
        return {"log_ft_pars": START_LOG_FISHING, "gamma_r": 0.0}

    def _with_copies(self, start: Values) -> Values:
        """The .par of a gear that copies a fixed one holds that one's values."""
        pairs = [(curve.name, self.curves[self.stock.source_of(k)]) for k, curve in enumerate(self.curves)]
        fixed = {name: start[source.name] for name, source in pairs if not source.gear.estimated}
        return start.replace({name: values for name, values in fixed.items() if values.shape == start[name].shape})

    def prepare(self, start: Values, phase: Phase, pinned: bool) -> tuple[Assessment, Values]:
        start = start if self.stock.delay_difference else self._with_copies(start)
        if self.seed is None:
            return self, start
        stock, truth = simulator.simulate(self.stock, self.curves, start, phase, self.seed)
        return replace(self, stock=stock, truth=(truth, phase)), start.replace(
            {"log_ft_pars": truth["log_ft_pars"]}
        )

    def population(self, p: Values, phase: Phase) -> Population:
        return project(self.stock, self.curves, p, phase)

    def _points(self, population: Population) -> Points:
        """The last answer is kept, since a fit's files and notices all ask for it."""
        last_state = LastState.single(self.stock, population)
        key, known = b"".join(values.tobytes() for values in last_state), self._last_points
        if (points := known.get(key)) is None:
            known.clear()
            points = known[key] = reference_points(self.stock, last_state)
        return points

    def objective(self, p: Values, phase: Phase) -> Mapping[str, Array]:
        population = self.population(p, phase)
        return likelihood.terms(self.stock, self.curves, p, phase, population, predict(self.stock, population))

    def derived(self, p: Values, phase: Phase, at: Values) -> Mapping[str, Array]:
        population = self.population(p, phase)
        biomass = population.spawning_biomass
        return {"sd_depletion": biomass[-2] / population.curve.unfished_biomass, "sd_log_sbt": np.log(biomass)}

    def faults(self, p: Values, phase: Phase) -> Mapping[Fix, str]:
        population = self.population(p, phase)
        return find_faults(self.stock, self.curves, population, self._points(population), p, phase, self.mceval)

    def posterior_faults(self) -> Mapping[Fix, str]:
        return double_weight(self.stock)

    def result_files(self) -> Sequence[str]:
        return [_LAST_STATE, grid.GRID_FILE, decisions.OF_FIT]

    def opening_files(self) -> Files:
        if self.truth is None:
            return {}
        return {
            "iscam.sim": self.report(Fit.at(self, *self.truth)),
            f"Simulated_Data_{self.seed}.dat": simulator.data_file(self.stock),
        }

    def report(self, fit: Fit) -> str:
        population = self.population(fit.values, fit.phase)
        predicted = predict(self.stock, population)
        terms = likelihood.likelihoods(self.stock, self.curves, population, predicted, fit.phase)
        points = self._points(population) if fit.phase.is_last else None
        return report.report_text(self.stock, fit, population, predicted, terms, points)

    def closing_files(self, fit: Fit, uncertainty: Uncertainty | None, written: Files) -> Files:
        stock, population = self.stock, self.population(fit.values, fit.phase)
        last_state, points = LastState.single(stock, population), self._points(population)
        on_grid = points if stock.spawning_time and Fix.REFERENCE_POINTS not in stock.fixes else None
        files = {
            _LAST_STATE: report.last_state_text(stock, population, points),
            **grid.grid_files(stock, last_state, on_grid),
        }
        if stock.delay_difference and stock.future.catches.size:
            expected = Fix.PROJECTION_RECRUITS in stock.fixes
            deviates = None if expected else decisions.deviates_of(stock, np.ones(1, np.int64))
            files[decisions.OF_FIT] = "".join(decisions.decision_table(stock, last_state, points, deviates)[:2])
        return files

    def draw_files(self, draws: Draws) -> Iterator[tuple[str, str]]:
        return posterior_files(self.stock, self.curves, draws)

    def trajectories(self, p: Values, phase: Phase) -> Trajectories:
        return trajectories(self.stock, self.population(p, phase))

    def dynamics(self, p: Values, phase: Phase) -> Mapping[str, Dynamics]:
        from hamcli.models.iscam.equations.gf.dynamics import dynamics

        return {"": dynamics(self.stock, self.population(p, phase))}

    def results(self, p: Values, phase: Phase) -> Results:
        from hamcli.models.iscam.outputs.gf.results import results

        population = self.population(p, phase)
        with np.errstate(all="ignore"):
            return results(self.stock, population, phase, self._points(population))

    def surveys(self, p: Values, phase: Phase) -> Mapping[str, Survey]:
        from hamcli.models.iscam.outputs.gf.surveys import surveys

        return surveys(self.stock, self.population(p, phase))

    def common_names(self, fields: Fields) -> CommonNames:
        from hamcli.models.iscam.inputs.gf.edits import common_names

        return common_names(self.stock, fields)

    def resampled(self, p: Values, phase: Phase, rng: np.random.Generator) -> Assessment:
        return replace(self, stock=simulator.resample(self.stock, self.population(p, phase), rng))

    def reweighted(self, factors: Mapping[str, float]) -> Files:
        from hamcli.models.iscam.outputs.gf import reweighting

        if not reweighting.multinomial_blocks(self.stock):
            return super().reweighted(factors)
        return {self.stock.data.source.name: reweighting.reweighted_data(self.stock, factors)}
