"""The density that is sampled, and a normal approximation to it."""

from __future__ import annotations

import copy
import math
from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, Floats, put, record
from hamcli.errors import HamcliError
from hamcli.inference.metric import search_metric
from hamcli.inference.minimiser import Search
from hamcli.inference.model import Model, total
from hamcli.inference.parameters import Layout, Values
from hamcli.inference.space import Space

_FARTHEST = 20.0  # in x: where a start on a bound is put
_MODE_EVALUATIONS = 5000
_LEAST_SHARE = 1e-12  # of its upper bound: where a prior that is flat in the logarithm ends, so that it is proper


class Batch(NamedTuple):
    """Some iterations of a chain. Each state is held once, however long the chain stayed in it."""

    states: Floats  # a row each, as `Target` has them
    visited: np.ndarray  # the row of each iteration
    log_density: Floats  # of the states, by row
    statistics: Floats | None = None  # of NUTS, by row


def _with_logarithms(space: Space, logged: Collection[str]) -> Space:
    """The same space, with the bounds of some parameters in logarithms."""
    parameters = dict(space.layout.parameters)
    for name in logged:
        bounds = parameters[name].bounds
        assert bounds is not None
        lower = max(bounds[0], _LEAST_SHARE * bounds[1])
        parameters[name] = replace(parameters[name], bounds=(math.log(lower), math.log(bounds[1])))
    start = Values(Layout(list(parameters.values())), space.start.flat) if logged else space.start
    return Space(start, space.phase, logistic=True)


class Target:
    """The model's objective as minus a log posterior, with a flat prior between the bounds of a state.

    A state holds the natural values, but the logarithms of the parameters in `logged`; `space` has its bounds.
    The model sees dev vectors centred, as in a fit and under -mceval. Their means, which it cannot see, are
    kept proper by the fit's penalty. With `centred` false it sees them as they are, as in ADMB's samplers.
    """

    def __init__(self, model: Model, space: Space, centred: bool = True, logged: Collection[str] = ()) -> None:
        self.model, self.space = model, _with_logarithms(space, logged)
        self._logged = np.flatnonzero([name in logged for name in space.layout.names(space.elements)])
        self._seen = copy.copy(space)
        if not centred:
            self._seen.dev_vectors = []

    def state_of(self, natural: Floats) -> Floats:
        with np.errstate(divide="ignore"):
            logs = np.log(np.maximum(natural[self._logged], 0.0))
        return put(natural, self._logged, np.maximum(logs, self.space.lower[self._logged]))

    def natural(self, state: Array) -> Array:
        return put(state, self._logged, np.exp(state[self._logged])) if self._logged.size else state

    def slopes(self, state: Floats) -> Floats:
        """d(natural)/d(state)."""
        return put(np.ones(state.size), self._logged, np.exp(state[self._logged]))

    def values_of(self, state: Array) -> Values:
        return self._seen.values_of(self.natural(state))

    def reported(self, states: Floats) -> Floats:
        """Rows of natural values as the model saw them."""
        states = states.copy()
        states[:, self._logged] = np.exp(states[:, self._logged])
        for part in self._seen.dev_vectors:
            states[:, part] -= states[:, part].mean(axis=1, keepdims=True)
        return states

    def objective(self, state: Array) -> Array:
        return total(self.model, self.values_of(state), self.space.phase) + self.space.centring_penalty(state)

    def marginal_mode(self, x: Floats) -> tuple[Floats, Floats]:
        """With random effects: a mode near x, and the precision there. The search knows only natural values."""
        from hamcli.inference.laplace.search import posterior_mode

        if not self._logged.size:
            return posterior_mode(self.model, self.space, x)
        plain = Space(self._seen.start, self._seen.phase, logistic=True)
        mode, hessian = posterior_mode(self.model, plain, plain.free(self.natural(self.space.natural(x))))
        state = self.state_of(plain.natural(mode))
        x = self.space.free(state)
        slopes = self.slopes(state) * self.space.slopes(x) / plain.slopes(mode)
        return x, hessian * slopes * slopes[:, None]

    def inside(self, natural: Floats) -> Floats:
        """With any value that is outside its bounds moved just inside them."""
        space = self.space
        outside = (natural < space.lower) | (natural > space.upper)
        return np.where(outside, space.natural(space.free(natural)), natural)

    def logistic(self, states: Floats) -> tuple[Floats, Floats]:
        """The x of -hbf for rows of states, and each row's log Jacobian."""
        bounded = self.space.bounded
        lower, upper = self.space.lower[bounded], self.space.upper[bounded]
        width = upper - lower
        below, above = (
            np.log(np.maximum(room / width, 1e-17))
            for room in (states[:, bounded] - lower, upper - states[:, bounded])
        )
        x = states.copy()
        x[:, bounded] = below - above
        return x, (below + above + np.log(width)).sum(axis=1)


def require_finite(*numbers: float | Floats) -> None:
    if not all(np.isfinite(each).all() for each in numbers):
        raise HamcliError("the objective is not finite where the chain starts; fit first, or check -mcpin")


class Approximation:
    """A normal distribution at the mode that the target has, near the estimates, in the logistic x.

    The Jacobian moves that mode off any bound and gives curvature to a bounded parameter that has none,
    so this works where the fit's own Hessian is useless.
    """

    def __init__(self, target: Target, estimates: Floats) -> None:
        self._space = space = target.space
        self._tape = record(
            lambda x: target.objective(space.natural(x)) - np.log(space.slopes(x)).sum(), space.size
        )
        x = space.free(estimates)
        x[space.bounded] = np.clip(x[space.bounded], -_FARTHEST, _FARTHEST)
        require_finite(*self._tape.gradient(x))
        if space.random.any():
            self._x, hessian = target.marginal_mode(x)
        else:
            search = Search(self._tape, x, _MODE_EVALUATIONS)
            search.minimise(1e-3, False)
            self._x, hessian = search.x, self._tape.hessian(search.x)
        self._value, self._factor = self._tape.gradient(self._x)[0], cholesky(search_metric(hessian).inverse())
        self.mode, self.slopes = space.natural(self._x), space.slopes(self._x)
        self.factor = self.slopes[:, None] * self._factor  # of the covariance of the state

    def draw(self, rng: np.random.Generator) -> Floats:
        """A dispersed start, pulled towards the mode until the target agrees that it is plausible."""
        offset = self._factor @ rng.standard_normal(self._x.size)
        for halvings in range(30):
            x = self._x + offset * 0.5**halvings
            value, gradient = self._tape.gradient(x)
            if -math.inf < value < self._value + x.size + 5 and np.isfinite(gradient).all():
                return self._space.natural(x)
        return self.mode


def cholesky(covariance: Floats) -> Array:
    """The lower factor. Raises LinAlgError if more than rounding keeps the matrix from being positive definite."""
    if not np.isfinite(covariance).all():
        raise np.linalg.LinAlgError
    try:
        return np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:
        return np.linalg.cholesky(covariance + 1e-8 * np.diag(np.diag(covariance)))
