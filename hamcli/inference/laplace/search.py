"""Fit a model with random effects: its plain model first, and then one phase on the Laplace approximation."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from hamcli.autodiff import Floats, put
from hamcli.errors import HamcliError
from hamcli.inference.fit import Fit
from hamcli.inference.laplace.joint import Joint
from hamcli.inference.laplace.marginal import Marginal
from hamcli.inference.metric import exact_metric
from hamcli.inference.minimiser import Route, Search
from hamcli.inference.model import Model, RandomEffects
from hamcli.inference.parameters import Phase, Values
from hamcli.inference.processes import HIGHEST_SD, LOWEST_SD
from hamcli.inference.space import Space

MOST_EVALUATIONS = 600  # A stock that supports the model needs 15 to 150.
_MOST_SADDLES = 2
_EDGE = 1e-4  # in x: on a bound exactly, the sine has no slope to follow


class _Settings(Protocol):
    @property
    def evaluation_limits(self) -> tuple[int, ...] | None: ...
    @property
    def gradient_criteria(self) -> tuple[float, ...] | None: ...
    @property
    def logistic(self) -> bool: ...
    @property
    def minimises(self) -> bool: ...
    def phases(self, model: Model) -> list[Phase]: ...


class _Steering:
    """L with a cheap Hessian, which has the curvature of ln det H only where that is most of it."""

    def __init__(self, marginal: Marginal, exact: Sequence[int]) -> None:
        self._marginal, self._exact, self.gradient = marginal, exact, marginal.gradient

    def hessian(self, x: Floats) -> Floats:
        return self._marginal.second_derivatives(x, self._exact)[0]


def _from_plain(effects: RandomEffects, start: Values, plain: Values) -> Values:
    """The plain estimates, and each sigma at the spread of their deviations unless the start has its own."""
    layout, flat = start.layout, start.flat.copy()
    flat[layout.random] = 0.0
    found = Values(layout, flat).replace(plain)
    for process in effects.processes:
        spread, name = np.std(found[process.deviations]), process.log_sd
        if spread > 0 and start[name] == layout.parameters[name].start:
            found = found.replace({name: np.log(np.clip(spread, 10 * LOWEST_SD, 0.5 * HIGHEST_SD))})
    return Values(layout, np.where(layout.phase >= 0, found.flat, start.flat))


def _off_bounds(space: Space, x: Floats) -> Floats:
    """What the plain fit put on a bound may not belong there now, and would be slow to leave it."""
    natural, width = space.natural(x), space.upper - space.lower
    room = np.minimum(0.05 * width, 0.25)
    return space.free(np.clip(natural, space.lower + room, space.upper - room))


def _minimise(search: Search, marginal: Marginal, tolerance: float) -> None:
    """The exact Hessian ends a search that has stalled, or leads it off a saddle."""
    for _ in range(_MOST_SADDLES + 1):
        search.minimise(tolerance, True)
        if search.evaluations >= search.limit or search.largest_gradient <= tolerance:
            return
        hessian = marginal.hessian(search.x)
        if metric := exact_metric(hessian):
            search.limit = math.inf  # These few steps end by themselves.
            search.newton(metric, 1e-2 * tolerance)
            return
        if not search.leave_saddle(hessian):
            return


def _search(
    joint: Joint, fixed: Space, x: Floats, limit: float, watch: Callable[[Search], None] | None = None
) -> Search:
    processes = joint.effects.processes
    names = {name for each in processes for name in (each.log_sd, *each.correlations.values())}
    exact = [j for j, name in enumerate(fixed.layout.names(fixed.elements)) if name in names or not names]
    steering: Any = _Steering(joint.marginal, exact)
    search = Search(steering, x, limit, watch, fixed.stride, Route(opening=0))
    if search.value == math.inf:
        raise HamcliError(
            "the random effects have no mode at the starting values, so these inputs do not support them. "
            "Check that the fit without -random converges, or start from other values."
        )
    return search


def posterior_mode(model: Model, space: Space, x: Floats) -> tuple[Floats, Floats]:
    """The mode of the marginal density of x's fixed effects, and the joint precision there, to start a chain.

    The joint density is no use for this: it is highest where each sigma and its deviations are near 0.
    """
    joint = Joint(model, space, x, lambda x: -np.log(space.slopes(x)).sum())
    fixed = Space(space.start, space.phase, space.logistic, with_random=False)
    search = _search(joint, fixed, x[~space.random], MOST_EVALUATIONS)
    search.minimise(1e-3, False)
    x = joint.at_mode(put(x, ~space.random, search.x))
    return x, joint.hessian(x)


def fit_marginal(
    model: Model,
    start: Values,
    settings: _Settings,
    watch: Callable[[Search], None] | None,
    fit_plain: Callable[[Model, Values], Sequence[Fit]],
) -> Fit:
    """A run that begins in the last phase begins at `start`, with no plain fit."""
    effects, phase, layout = model.random_effects, settings.phases(model)[-1], model.layout
    assert effects
    if not layout.active_in(phase.number)[layout.random].all():
        needed = layout.phase[layout.random].max()
        raise HamcliError(f"the random effects are estimated in phase {needed}, so -maxph must not end before it")
    if not settings.minimises:
        return Fit.at(model, start, phase, settings.logistic)
    plain = None
    if effects.plain and phase.first < phase.number:
        own = effects.plain.layout
        plain = fit_plain(
            effects.plain, Values(own, own.start).replace({name: start[name] for name in own.slices})
        )[-1]
        start = _from_plain(effects, start, plain.values)
    space, fixed = (Space(start, phase, settings.logistic, with_random) for with_random in (True, False))
    x = space.locate(start)
    joint, first = Joint(model, space, x), x[~space.random]
    if plain:
        first = _off_bounds(fixed, first)
    elif not fixed.logistic:
        first[fixed.bounded] = np.clip(first[fixed.bounded], _EDGE - 1.0, 1.0 - _EDGE)
    limits, criteria = settings.evaluation_limits, settings.gradient_criteria or model.gradient_criteria
    limit = limits[min(phase.number, len(limits)) - 1] if limits else MOST_EVALUATIONS
    tolerance = criteria[min(phase.number, len(criteria)) - 1]
    search = _search(joint, fixed, first, limit, watch)
    _minimise(search, joint.marginal, tolerance)
    x[~space.random] = fixed.folded(search.x)
    fit = Fit(model, space, x, joint)
    fit.tolerance, fit.evaluations, fit.hessians = tolerance, search.evaluations, search.hessians
    fit.plain, fit.hit_limit = plain, bool(limits) and search.evaluations >= limit
    if search.evaluations >= limit and not limits:
        fit.retries.append(f"The search was stopped after {limit} evaluations; -maxfn allows more.")
    return fit
