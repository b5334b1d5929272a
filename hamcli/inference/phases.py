"""Fit a model phase by phase, along as many routes as it takes to trust the minimum."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from hamcli.autodiff import Floats, Tape, put
from hamcli.autodiff.second_core import Task
from hamcli.errors import HamcliError, NonFiniteStart
from hamcli.inference.fit import Fit
from hamcli.inference.metric import exact_metric
from hamcli.inference.minima import CLEARLY_LOWER, same_minimum
from hamcli.inference.minimiser import LARGE, Route, Search
from hamcli.inference.model import Model
from hamcli.inference.parameters import NOTHING_ESTIMATED, Phase, Values
from hamcli.inference.quasi_newton import QuasiNewton, kernels
from hamcli.inference.routes import ROUTES, USUAL, choose_route
from hamcli.inference.space import Space

T = TypeVar("T")
_EDGE = 1e-4  # in x: on a bound exactly, the sine has no slope to follow
_ADMB_EDGE = 2.0**-53  # ADMB's rounding of pi leaves it about this much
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
    route: int | None = None  # take this one alone

    @property
    def minimises(self) -> bool:
        return self.evaluation_limits is None or self.evaluation_limits[0] > 0

    def phases(self, model: Model) -> list[Phase]:
        last = self.last_phase or model.layout.last_phase
        first = min(self.first_phase, last)
        return [Phase(model.layout, number, number == last, first) for number in range(first, last + 1)]


def _for_phase(entries: Sequence[T], phase: Phase) -> T:
    return entries[min(phase.number, len(entries)) - 1]


def _among(fit: Fit, minima: Sequence[Fit]) -> bool:
    return any(same_minimum(fit, end) for end in minima)


def check_start(start: Fit) -> None:
    """Stop if the objective is not a number at the starting values."""
    if not math.isfinite(start.objective):
        terms = ", ".join(name for name, value in start.terms.items() if not math.isfinite(value))
        raise NonFiniteStart(
            f"the objective is not finite at the start of phase {start.phase.number} (terms: {terms}). "
            "Check the starting values and the data behind those terms."
        )


class _Phases:
    """The phases of one fit. Routes share their tapes, since what a phase holds fixed is still at its start."""

    def __init__(self, stages: list[Fit], settings: Settings, watch: Callable[[Search], None] | None) -> None:
        self._stages, self._settings, self._watch = stages, settings, watch
        self._prepared: dict[Route, Task[list[Fit]]] = {}
        self._closed = False
        self.stops: dict[Route, float] = {}

    def _limit(self, stage: Fit) -> int:
        return _for_phase(self._settings.evaluation_limits or stage.model.evaluation_limits, stage.phase)

    def _tolerance(self, stage: Fit) -> float:
        return _for_phase(self._settings.gradient_criteria or stage.model.gradient_criteria, stage.phase)

    def _search(self, stage: Fit, x: Floats, route: Route, known: Sequence[Fit], spent: int = 0) -> Fit:
        model, space, phase = stage.model, stage.space, stage.phase
        unlimited = phase.is_last and self._settings.evaluation_limits is None
        limit, tolerance = math.inf if unlimited else self._limit(stage), self._tolerance(stage)
        search = Search(stage.tape, _off_bounds(space, x, _EDGE), limit, self._watch, space.stride, route)
        search.evaluations = spent or search.evaluations
        if not math.isfinite(search.value):
            check_start(Fit(model, space, search.x, stage.tape))

        def is_known(x: Floats) -> bool:
            return phase.is_last and bool(known) and _among(Fit(model, space, x, stage.tape), known)

        for saddles in range(_MOST_SADDLES, -1, -1):
            search.minimise(tolerance, phase.is_last, is_known)
            fit = Fit(model, space, space.folded(search.x), stage.tape)
            fit.tolerance, fit.hit_limit = tolerance, search.evaluations >= limit
            if not (saddles and phase.is_last) or fit.hit_limit or _among(fit, known) or fit.metric:
                break
            if not search.leave_saddle(stage.tape.hessian(search.x)):
                break
        fit.evaluations, fit.hessians = search.evaluations, search.hessians
        return fit

    def _as_admb(self, stage: Fit, x: Floats, first_gain: float, tape: Tape, watched: bool) -> Fit:
        """This may run in another thread, so it replays `tape` and not the stage's own."""
        space, tolerance = stage.space, self._tolerance(stage)
        x = _off_bounds(space, x, _ADMB_EDGE)
        search = QuasiNewton(tape, x, self._limit(stage), self._watch if watched else None)
        search.run(tolerance, first_gain, lambda: self._closed)
        fit = Fit(stage.model, space, space.folded(search.x), stage.tape)
        fit.tolerance, fit.evaluations = tolerance, search.evaluations
        return fit

    def _through(self, search: Callable[[Fit, Floats], Fit]) -> list[Fit]:
        fits: list[Fit] = []
        for stage in self._stages:
            x = stage.space.locate(fits[-1].values if fits else stage.space.start)
            searched = self._settings.minimises and stage.space.size
            fits.append(search(stage, x) if searched else Fit(stage.model, stage.space, x))
        return fits

    def prepare(self, route: Route) -> None:
        first_gain = route.first_gain
        assert first_gain is not None
        tapes = {stage: stage.tape.twin() for stage in self._stages if stage.space.size}
        kernels()  # loaded here, since that may compile them and say so
        self._prepared[route] = Task(
            lambda: self._through(lambda stage, x: self._as_admb(stage, x, first_gain, tapes[stage], False))
        )

    def follow(self, route: Route, known: Sequence[Fit] = ()) -> list[Fit]:
        if (first_gain := route.first_gain) is None or not self._settings.minimises:
            return self._through(lambda stage, x: self._search(stage, x, route, known))
        if route in self._prepared:
            *early, last = self._prepared[route].result()
            del self._prepared[route]
        else:
            alone = self._settings.route is not None
            *early, last = self._through(lambda stage, x: self._as_admb(stage, x, first_gain, stage.tape, alone))
        self.stops[route] = last.objective
        # A large model is costly to finish, and ADMB itself would stop here.
        cut_off = last.x.size >= LARGE and last.evaluations >= self._limit(last)
        last.hit_limit = cut_off and any(last.objective > end.objective for end in known)
        if last.hit_limit or _among(last, known):
            return [*early, last]
        finished = self._search(self._stages[-1], last.x, route, known, last.evaluations)
        if last.objective - finished.objective > CLEARLY_LOWER:
            finished.retries = [
                f"ADMB's rules end this search at {last.objective:.8g}, short of a minimum; hamcli went on."
            ]
        return [*early, finished]

    def close(self) -> None:
        """Stop the routes that were prepared and never followed."""
        self._closed = True
        for task in self._prepared.values():
            task.wait()


def _off_bounds(space: Space, x: Floats, edge: float) -> Floats:
    if space.logistic:
        return put(x, space.bounded, np.clip(x[space.bounded], math.log(edge), -math.log(edge)))
    on_bound = space.bounded[np.abs(x[space.bounded]) > 1.0 - min(edge, 1e-9)]
    return put(x, on_bound, x[on_bound] * (1.0 - edge))


def fit_phases(
    model: Model, start: Values, settings: Settings, watch: Callable[[Search], None] | None = None
) -> list[Fit]:
    """The end of each phase. Each starts where the one before ended."""
    if model.random_effects:
        from hamcli.inference.laplace.search import fit_marginal

        return [fit_marginal(model, start, settings, watch, lambda m, p: fit_phases(m, p, settings, watch))]
    stages = [Fit.at(model, start, phase, settings.logistic) for phase in settings.phases(model)]
    if not stages[-1].space.size:
        raise HamcliError(NOTHING_ESTIMATED)
    with closing(_Phases(stages, settings, watch)) as phases:
        if settings.minimises and settings.retry and settings.route is None:
            return choose_route(phases)
        return phases.follow(ROUTES[settings.route or USUAL])


def newton_steps(start: Fit, steps: int, tolerance: float) -> Fit:
    """ADMB's -hess_step: Newton steps, each with a new Hessian, for as long as they help."""
    search = Search(start.tape, start.x)
    for _ in range(steps):
        if search.largest_gradient > tolerance and (metric := exact_metric(start.tape.hessian(search.x))):
            search.newton(metric, tolerance)
    fit = Fit(start.model, start.space, start.space.folded(search.x), start.tape)
    fit.tolerance, fit.evaluations = start.model.gradient_criteria[-1], search.evaluations
    return fit
