"""`ham` and `her` as the engine sees them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from hamcli.autodiff import Array, Floats
from hamcli.fishery.assessment import Assessment, Request
from hamcli.fishery.trajectories import Trajectories
from hamcli.inference.draws import Draws
from hamcli.inference.fit import Fit
from hamcli.inference.parameters import Parameter, Phase, Values
from hamcli.models.herring.equations import likelihood
from hamcli.models.herring.equations.parameters import LOG_NEGLIGIBLE_F, declare_parameters
from hamcli.models.herring.equations.population import Population, project, trajectories
from hamcli.models.herring.equations.projection import project_ahead
from hamcli.models.herring.faults import Fix
from hamcli.models.herring.inputs.stock import Stock
from hamcli.models.herring.outputs import simulator
from hamcli.models.herring.outputs.names import plain_names
from hamcli.models.herring.outputs.notices import composition_weight, find_faults
from hamcli.models.herring.outputs.posterior import posterior_files
from hamcli.models.herring.outputs.report import report_text

if TYPE_CHECKING:
    from hamcli.fishery.common_names import CommonNames
    from hamcli.fishery.dynamics import Dynamics
    from hamcli.fishery.results import Results
    from hamcli.fishery.surveys import Survey
    from hamcli.reading.fields import Fields


@dataclass(frozen=True, eq=False)
class Herring(Assessment):
    stock: Stock
    initial_theta: Floats
    request: Request
    truth: Population | None = None  # what -sim drew

    prior_terms = ("priors", "mean_fishing", "mortality_devs")

    @property
    def seed(self) -> int | None:
        return self.request.sim

    def parameters(self) -> Sequence[Parameter]:
        simulated = math.log(0.1 if self.stock.controls.version.is_july_2016 else 0.2)
        return declare_parameters(self.stock, LOG_NEGLIGIBLE_F if self.seed is None else simulated)

    def pin_overrides(self, pin: Values) -> Mapping[str, ArrayLike]:
        overridden = self.stock.controls.version.is_july_2016 and self.seed is not None
        return {"log_ft_pars": math.log(0.1)} if overridden else {}

    def _simulates(self, seed: int) -> bool:
        version = self.stock.controls.version
        if version.is_july_2016:
            return seed != 0
        return seed < 0 or version.simulates_positive_seeds or Fix.SIM_POSITIVE_SEED in self.stock.fixes

    def prepare(self, start: Values, phase: Phase, pinned: bool) -> tuple[Assessment, Values]:
        model = self
        if (pinned or (self.seed or 0) < 0) and not self.stock.controls.version.is_july_2016:
            model = replace(model, initial_theta=start.joined("theta"))
        if self.seed is not None and self._simulates(self.seed):
            stock, start, truth = simulator.simulate(self.stock, start, self.seed)
            model = replace(model, stock=stock, truth=truth)
        return model, start

    def objective(self, p: Values, phase: Phase) -> Mapping[str, Array]:
        population = project(self.stock, p)
        return {
            **likelihood.likelihoods(self.stock, p, likelihood.compare(self.stock, population)),
            **likelihood.penalties(self.stock, p, phase),
            "priors": likelihood.priors(self.stock, p, phase),
            "too_few_survivors": population.shortage_penalty,
            **likelihood.idle_penalty(self.stock, p),
        }

    def derived(self, p: Values, phase: Phase, at: Values) -> Mapping[str, Array]:
        if self.stock.controls.version.is_july_2016:
            return {}
        population = project(self.stock, p)
        ahead = project_ahead(self.stock, population)
        return {
            "sd_terminal_ssb": population.spawning_biomass[-1],
            "sd_forecast_ssb": ahead.mature_biomass.sum(),
            "sd_projected_ssb": ahead.projected_biomass,
            "sd_ssb": population.spawning_biomass,
        }

    def faults(self, p: Values, phase: Phase) -> Mapping[Fix, str]:
        return find_faults(self.stock, p, self.request, self.truth is not None)

    def posterior_faults(self) -> Mapping[Fix, str]:
        return composition_weight(self.stock)

    def plain_names(self) -> Mapping[str, str]:
        return plain_names(self.stock)

    def report(self, fit: Fit) -> str:
        return report_text(self.stock, fit.values, fit.phase, self.initial_theta, self.seed is not None, self.truth)

    def draw_files(self, draws: Draws) -> Iterator[tuple[str, str]]:
        return posterior_files(self, self.stock, draws)

    def trajectories(self, p: Values, phase: Phase) -> Trajectories:
        return trajectories(project(self.stock, p))

    def dynamics(self, p: Values, phase: Phase) -> Mapping[str, Dynamics]:
        from hamcli.models.herring.equations.dynamics import dynamics

        return {"": dynamics(self.stock, p, project(self.stock, p))}

    def results(self, p: Values, phase: Phase) -> Results:
        from hamcli.models.herring.outputs.results import results

        return results(self.stock, p, phase)

    def surveys(self, p: Values, phase: Phase) -> Mapping[str, Survey]:
        from hamcli.models.herring.outputs.surveys import surveys

        return surveys(self.stock, p)

    def common_names(self, fields: Fields) -> CommonNames:
        from hamcli.models.herring.inputs.edits import common_names

        return common_names(self.stock, fields)

    def resampled(self, p: Values, phase: Phase, rng: np.random.Generator) -> Assessment:
        return replace(self, stock=simulator.resample(self.stock, p, rng))
