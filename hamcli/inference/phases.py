"""Fit a model phase by phase, along as many routes as it takes to trust the minimum."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from hamcli.autodiff import Floats
from hamcli.errors import HamcliError, NonFiniteStart
from hamcli.inference.fit import Fit
from hamcli.inference.metric import exact_metric
from hamcli.inference.minimiser import USUAL_ROUTE, Route, Search
from hamcli.inference.model import Model
from hamcli.inference.parameters import NOTHING_ESTIMATED, Phase, Values
from hamcli.inference.routes import choose_route

T = TypeVar("T")
_EDGE = 1e-4  # in x: on a bound exactly, the sine has no slope to follow
_MOST_SADDLES = 3


@dataclass(frozen=True)
class Settings:
    """ADMB's -phase, -maxph, -maxfn, -crit and -hbf."""

    first_phase: int = 1
    last_phase: int | None = None
    evaluation_limits: tuple[int, ...] | None = None
    gradient_criteria: tuple[float, ...] | None = None
    logistic: bool = False
    retry: bool = True  # search again along other routes where the first may have fallen short

    @property
    def minimises(self) -> bool:
        return self.evaluation_limits is None or self.evaluation_limits[0] > 0

    def phases(self, model: Model) -> list[Phase]:
        last = self.last_phase or model.layout.last_phase
        first = min(self.first_phase, last)
        return [Phase(model.layout, number, number == last, first) for number in range(first, last + 1)]


def _for_phase(entries: Sequence[T], phase: Phase) -> T:
    return entries[min(phase.number, len(entries)) - 1]


def check_start(start: Fit) -> None:
    """Stop if the objective is not a number at the starting values."""
    if not math.isfinite(start.objective):
        terms = ", ".join(name for name, value in start.terms.items() if not math.isfinite(value))
        raise NonFiniteStart(
            f"the objective is not finite at the start of phase {start.phase.number} (terms: {terms}). "
            "Check the starting values and the data behind those terms."
        )


@dataclass(frozen=True)
class _Phases:
    """The phases of one fit. Routes share their tapes, since what a phase holds fixed is still at its start."""

    stages: list[Fit]
    settings: Settings
    watch: Callable[[Search], None] | None

    def _search(self, stage: Fit, x: Floats, route: Route) -> Fit:
        model, space, phase, settings = stage.model, stage.space, stage.phase, self.settings
        if not space.logistic:
            x[space.bounded[np.abs(x[space.bounded]) > 1.0 - 1e-9]] *= 1.0 - _EDGE
        limit: float = _for_phase(settings.evaluation_limits or model.evaluation_limits, phase)
        if phase.is_last and settings.evaluation_limits is None:
            limit = math.inf
        tolerance = _for_phase(settings.gradient_criteria or model.gradient_criteria, phase)
        search = Search(stage.tape, x, limit, self.watch, space.stride, route)
        if not math.isfinite(search.value):
            check_start(Fit(model, space, x, stage.tape))
        for saddles in range(_MOST_SADDLES, -1, -1):
            search.minimise(tolerance, phase.is_last)
            fit = Fit(model, space, space.folded(search.x), stage.tape)
            fit.tolerance, fit.hit_limit = tolerance, search.evaluations >= limit
            if not (saddles and phase.is_last and not fit.hit_limit and not fit.metric):
                break
            if not search.leave_saddle(stage.tape.hessian(search.x)):
                break
        fit.evaluations, fit.hessians = search.evaluations, search.hessians
        return fit

    def follow(self, route: Route) -> list[Fit]:
        fits: list[Fit] = []
        for stage in self.stages:
            x = stage.space.locate(fits[-1].values if fits else stage.space.start)
            searched = self.settings.minimises and stage.space.size
            fits.append(self._search(stage, x, route) if searched else Fit(stage.model, stage.space, x))
        return fits


def fit_phases(
    model: Model, start: Values, settings: Settings, watch: Callable[[Search], None] | None = None
) -> list[Fit]:
    """The end of each phase. Each starts where the one before ended."""
    stages = [Fit.at(model, start, phase, settings.logistic) for phase in settings.phases(model)]
    if not stages[-1].space.size:
        raise HamcliError(NOTHING_ESTIMATED)
    phases = _Phases(stages, settings, watch)
    fits = phases.follow(USUAL_ROUTE)
    if settings.minimises and settings.retry and not fits[-1].hit_limit:
        return choose_route(fits, phases.follow)
    return fits


def newton_steps(start: Fit, steps: int, tolerance: float) -> Fit:
    """ADMB's -hess_step: Newton steps, each with a new Hessian, for as long as they help."""
    search = Search(start.tape, start.x)
    for _ in range(steps):
        if search.largest_gradient > tolerance and (metric := exact_metric(start.tape.hessian(search.x))):
            search.newton(metric, tolerance)
    fit = Fit(start.model, start.space, start.space.folded(search.x), start.tape)
    fit.tolerance, fit.evaluations = start.model.gradient_criteria[-1], search.evaluations
    return fit
