"""`asa` as the engine sees it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Array
from hamcli.fishery.assessment import Assessment, Files
from hamcli.fishery.pulse import pulse_trajectories
from hamcli.fishery.text import ended_rows
from hamcli.fishery.trajectories import Trajectories
from hamcli.inference.draws import Draws
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Parameter, Phase, Values
from hamcli.inference.uncertainty import Uncertainty
from hamcli.models.asa.equations import likelihood
from hamcli.models.asa.equations.parameters import FORCED_STARTS, declare_parameters
from hamcli.models.asa.equations.population import project
from hamcli.models.asa.equations.projection import project_ahead
from hamcli.models.asa.faults import Fix
from hamcli.models.asa.inputs.stock import Stock
from hamcli.models.asa.outputs import simulator
from hamcli.models.asa.outputs.names import PLAIN_NAMES
from hamcli.models.asa.outputs.notices import find_faults
from hamcli.models.asa.outputs.report import TABLE_FILES, Report

if TYPE_CHECKING:
    from hamcli.fishery.common_names import CommonNames
    from hamcli.fishery.dynamics import Dynamics
    from hamcli.fishery.results import Results
    from hamcli.fishery.surveys import Survey
    from hamcli.reading.fields import Fields

_DRAWS_FILE = "evalout.prj"


@dataclass(frozen=True, eq=False)
class LeastSquares(Assessment):
    stock: Stock
    mceval: bool = False

    evaluation_limits = (5000,)

    def parameters(self) -> Sequence[Parameter]:
        return declare_parameters(self.stock)

    def pin_overrides(self, pin: Values) -> Mapping[str, ArrayLike]:
        return FORCED_STARTS

    def objective(self, p: Values, phase: Phase) -> Mapping[str, Array]:
        return likelihood.weighted_squares(self.stock, likelihood.residuals(self.stock, p, project(self.stock, p)))

    def negative_log_likelihood(self, fit: Fit) -> float:
        misfit = likelihood.residuals(self.stock, fit.values, project(self.stock, fit.values))
        return 0.5 * float(likelihood.deviance(self.stock, misfit))

    def derived(self, p: Values, phase: Phase, at: Values) -> Mapping[str, Array]:
        population = project(self.stock, p)
        ahead = project_ahead(self.stock, p, population)
        return {
            "tot_sp_N": population.spawners.sum(axis=1),
            "tot_mat_B": population.mature_at_age.sum(axis=1),
            "tot_post_N": population.survivors.sum(axis=1),
            "tot_est_egg": population.eggs,
            "N": population.numbers.sum(axis=1),
            "SpawnBio": population.spawning_biomass,
            "SpawnBioFor": ahead.biomass,
            "GHLsd": ahead.harvest_level,
            "AICcsd": likelihood.corrected_aic(self.stock, likelihood.residuals(self.stock, p, population), phase),
        }

    def faults(self, p: Values, phase: Phase) -> Mapping[Fix, str]:
        return {} if self.mceval else find_faults(self.stock, p)

    def plain_names(self) -> Mapping[str, str]:
        return PLAIN_NAMES

    def result_files(self) -> Sequence[str]:
        return TABLE_FILES

    def opening_files(self) -> Files:
        return {_DRAWS_FILE: ""}

    def report(self, fit: Fit) -> str:
        return Report(self.stock, fit).rep()

    def closing_files(self, fit: Fit, uncertainty: Uncertainty | None, written: Files) -> Files:
        return Report(self.stock, fit).tables() if uncertainty else {}

    def draw_files(self, draws: Draws) -> Iterator[tuple[str, str]]:
        def record(p: Values) -> dict[str, Array]:
            biomass = project_ahead(self.stock, p, project(self.stock, p)).biomass
            return {"row": np.concatenate([np.atleast_1d(biomass), p["init_age_3"], p["init_pop"]])}

        sizes = self.stock.controls.span.model.size, self.stock.controls.ages.size - 1
        line = "%g " + "".join(" %g" * size + " " for size in sizes)
        for batch in draws.evaluate(record):
            yield _DRAWS_FILE, ended_rows(line, batch["row"])

    def trajectories(self, p: Values, phase: Phase) -> Trajectories:
        population = project(self.stock, p)
        return pulse_trajectories(population.spawning_biomass, population.numbers, population.survivors)

    def dynamics(self, p: Values, phase: Phase) -> Mapping[str, Dynamics]:
        from hamcli.models.asa.equations.dynamics import dynamics

        return {"": dynamics(self.stock, p, project(self.stock, p))}

    def results(self, p: Values, phase: Phase) -> Results:
        from hamcli.models.asa.outputs.results import results

        return results(self.stock, p)

    def surveys(self, p: Values, phase: Phase) -> Mapping[str, Survey]:
        from hamcli.models.asa.outputs.surveys import surveys

        return surveys(self.stock, p)

    def common_names(self, fields: Fields) -> CommonNames:
        from hamcli.models.asa.inputs.edits import common_names

        return common_names(self.stock, fields)

    def resampled(self, p: Values, phase: Phase, rng: np.random.Generator) -> Assessment:
        return replace(self, stock=simulator.resample(self.stock, p, rng))
