"""`asa` as the engine sees it."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Array
from hamcli.fishery.assessment import Assessment, Files
from hamcli.fishery.results import Results, Trajectories
from hamcli.fishery.text import ended_rows
from hamcli.inference.draws import Draws
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Parameter, Phase, Values
from hamcli.inference.uncertainty import Uncertainty
from hamcli.models.herring.asa import results, simulator, squares
from hamcli.models.herring.asa.parameters import FORCED_STARTS, declare_parameters
from hamcli.models.herring.asa.population import forecast, project
from hamcli.models.herring.asa.report import TABLE_AGES, TABLE_FILES, Report, echoed_rows
from hamcli.models.herring.asa.stock import Stock
from hamcli.models.herring.shared import pulse_trajectories

_DRAWS_FILE = "evalout.prj"


@dataclass(frozen=True)
class LeastSquares(Assessment):
    stock: Stock
    mceval: bool = False

    evaluation_limits = (5000,)

    def parameters(self) -> Sequence[Parameter]:
        return declare_parameters(self.stock)

    def pin_overrides(self, pin: Values) -> Mapping[str, ArrayLike]:
        return FORCED_STARTS

    def objective(self, p: Values, phase: Phase) -> Mapping[str, Array]:
        return squares.weighted_squares(self.stock, squares.residuals(self.stock, p, project(self.stock, p)))

    def negative_log_likelihood(self, fit: Fit) -> float:
        misfit = squares.residuals(self.stock, fit.values, project(self.stock, fit.values))
        return 0.5 * float(squares.deviance(self.stock, misfit))

    def derived(self, p: Values, phase: Phase, at: Values) -> Mapping[str, Array]:
        population = project(self.stock, p)
        outlook = forecast(self.stock, p, population)
        return {
            "tot_sp_N": population.spawners.sum(axis=1),
            "tot_mat_B": population.mature_at_age.sum(axis=1),
            "tot_post_N": population.survivors.sum(axis=1),
            "tot_est_egg": population.eggs,
            "N": population.numbers.sum(axis=1),
            "SpawnBio": population.spawning_biomass,
            "SpawnBioFor": outlook.biomass,
            "GHLsd": outlook.harvest_level,
            "AICcsd": squares.corrected_aic(self.stock, squares.residuals(self.stock, p, population), phase),
        }

    def faults(self, p: Values, phase: Phase) -> Mapping[str, str]:
        if self.mceval:
            return {}
        controls, found = self.stock.controls, {}
        if forecast(self.stock, p, project(self.stock, p)).biomass < controls.threshold:
            found["closure-threshold"] = "The forecast is below the threshold, yet GHL is not 0."
        if (rows := echoed_rows(self.stock)) != controls.span.rows:
            found["report-years"] = (
                f"Report.csv shows the observed compositions of {controls.span.data[rows.start]} onwards "
                f"as those of {controls.span.model[0]} onwards."
            )
        if controls.ages.size > TABLE_AGES:
            found["report-ages"] = "Report.csv and FIGDATA.dat leave out every age above 8, which is no plus group."
        return found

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
            biomass = forecast(self.stock, p, project(self.stock, p)).biomass
            return {"row": np.concatenate([np.atleast_1d(biomass), p["init_age_3"], p["init_pop"]])}

        sizes = self.stock.controls.span.model.size, self.stock.controls.ages.size - 1
        line = "%g " + "".join(" %g" * size + " " for size in sizes)
        for batch in draws.evaluate(record):
            yield _DRAWS_FILE, ended_rows(line, batch["row"])

    def trajectories(self, p: Values, phase: Phase) -> Trajectories:
        population = project(self.stock, p)
        return pulse_trajectories(population.spawning_biomass, population.numbers, population.survivors)

    def results(self, p: Values, phase: Phase) -> Results:
        return results.results(self.stock, p)

    def resampled(self, p: Values, phase: Phase, rng: np.random.Generator) -> Assessment:
        return replace(self, stock=simulator.resample(self.stock, p, rng))
