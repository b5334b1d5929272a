"""A fit in which a function of the parameters is held at a value."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np

from hamcli.autodiff import Array
from hamcli.errors import HamcliError
from hamcli.fishery.common_names import Quantity
from hamcli.fishery.trajectories import of_stock
from hamcli.inference.model import Model
from hamcli.inference.parameters import Parameter, Phase, Values
from hamcli.inference.phases import fit_phases
from hamcli.inference.verdict import judge
from hamcli.run.job import Job
from hamcli.studies.input_names import InputNames
from hamcli.studies.outcome import Outcome, judged

Function = Callable[[Values], Array]
_SD = 0.003  # of the penalty on the logarithm
_CLOSE, _CLOSE_ENOUGH = 1e-6, 1e-3
_MOST_ROUNDS = 5


def has_unfished_biomass(job: Job) -> bool:
    stocks = job.model.dynamics(job.start, job.last_phase).values()
    return bool(stocks) and all(each.unfished_biomass is not None for each in stocks)


def last_year_quantities(job: Job) -> dict[str, Function]:
    """Depletion is relative to the model's own B0; or, if it has none, to the first year."""
    model, phase = job.model, job.last_phase

    def biomass(stock: str) -> Function:
        return lambda p: model.named_trajectories(p, phase)[of_stock("spawning_biomass", stock)]

    def depletion(stock: str, series: Function) -> Function:
        def unfished(p: Values) -> Array:
            return sum(
                own.unfished_biomass for name, own in model.dynamics(p, phase).items() if stock in ("", name)
            )

        level = unfished if has_unfished_biomass(job) else lambda p: series(p)[0]
        return lambda p: series(p)[-1] / level(p)

    def last(series: Function) -> Function:
        return lambda p: series(p)[-1]

    found = {}
    for stock in ("", *model.stock_trajectories(job.start, phase)):
        found[of_stock("spawning_biomass", stock)] = last(biomass(stock))
        found[of_stock("depletion", stock)] = depletion(stock, biomass(stock))
    return found


def function_of(job: Job, name: str) -> Function:
    """One of `last_year_quantities`, or the mean of what a common name stands for."""
    if function := last_year_quantities(job).get(name):
        return function
    pieces = [(source, place) for source, place in InputNames(job).find(name) if isinstance(source, Quantity)]
    return lambda p: np.hstack([np.ravel(k.value(p)[place] if place else k.value(p)) for k, place in pieces]).mean()


class _Penalised(Model):
    def __init__(self, model: Model, function: Function, aim: float) -> None:
        self._model, self._function, self._aim, self.layout = model, function, aim, model.layout
        self.evaluation_limits, self.gradient_criteria = model.evaluation_limits, model.gradient_criteria
        self.prior_terms = model.prior_terms
        self.random_effects = model.random_effects and model.random_effects.of(self)

    def parameters(self) -> Sequence[Parameter]:
        return self._model.parameters()

    def objective(self, p: Values, phase: Phase) -> Mapping[str, Array]:
        distance = (np.log(self._function(p)) - self._aim) / _SD
        return {**self._model.objective(p, phase), "held": 0.5 * distance**2}


def fit_held(job: Job, estimates: list[float], name: str, value: float) -> Outcome:
    """By the method of multipliers: a stiff penalty, whose aim is moved until the fit has the value."""
    function, values = function_of(job, name), Values(job.model.layout, np.array(estimates))
    settings, aim = replace(job.settings, retry=False, first_phase=job.last_phase.number), math.log(value)
    for _ in range(_MOST_ROUNDS):
        fit = fit_phases(_Penalised(job.model, function, aim), values, settings)[-1]
        values, miss = fit.values, float(np.log(value / function(fit.values)))
        aim += miss
        if abs(miss) < _CLOSE:
            break
    if not abs(miss) < _CLOSE_ENOUGH:
        raise HamcliError(f"within their bounds, the parameters bring {name} no nearer than {function(values):.6g}")
    return judged(job.model, fit, judge(fit, with_hessian=False), job.fit_at(values).off_mode(values))
