"""Standard errors by the delta method, and draws from the same normal approximation."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, Floats, record
from hamcli.inference.fit import Fit
from hamcli.inference.metric import Metric
from hamcli.inference.parameters import Values


class Estimate(NamedTuple):
    value: Floats
    error: Floats


class DeltaMethod:
    """The values of a function of the parameters at a fit, with their standard errors."""

    def __init__(self, fit: Fit, metric: Metric, function: Callable[[Values], Mapping[str, Array]]) -> None:
        tape = record(lambda x: function(fit.space.values(x)), fit.space.size)
        self.values = tape.values(fit.centred_x)
        self.jacobian = tape.jacobian(fit.centred_x)
        self.root = metric.root(self.jacobian) if tape.outputs else self.jacobian
        self.errors = np.sqrt(np.einsum("ij,ij->i", self.root, self.root))
        values, errors = tape.split(self.values), tape.split(self.errors)
        self.estimates = {name: Estimate(values[name], errors[name]) for name in values}


class Uncertainty:
    """The rows of a .std: the active parameters, then the model's derived quantities.

    As in ADMB, a dev vector's own errors ignore its centring, while derived quantities include it.
    """

    def __init__(self, fit: Fit, metric: Metric) -> None:
        space = fit.space
        self._derived = DeltaMethod(fit, metric, lambda p: fit.model.derived(p, fit.phase, fit.values))
        self.derived = self._derived.estimates
        self.inverse_hessian = metric.inverse()
        self.slopes = space.slopes(fit.centred_x)
        self.names = space.layout.names(space.elements)
        self.names += [name for name, estimate in self.derived.items() for _ in range(estimate.value.size)]
        self.values = np.concatenate([fit.values.flat[space.active], self._derived.values])
        own_errors = np.abs(self.slopes) * np.sqrt(np.diag(self.inverse_hessian))
        self.errors = np.concatenate([own_errors, self._derived.errors])
        with np.errstate(divide="ignore"):
            self.log_determinant = metric.log_determinant() - 2.0 * float(np.log(np.abs(self.slopes)).sum())

    @cached_property
    def covariance(self) -> Floats:
        n, root = self.slopes.size, self._derived.root
        result = np.empty((self.values.size, self.values.size))
        with np.errstate(invalid="ignore"):
            result[:n, :n] = self.inverse_hessian * self.slopes * self.slopes[:, None]
            result[n:, :n] = self._derived.jacobian @ self.inverse_hessian * self.slopes
            result[:n, n:] = result[n:, :n].T
            result[n:, n:] = root @ root.T
        return result


def normal_draws(fit: Fit, count: int, rng: np.random.Generator) -> Floats:
    """Rows of natural values, as in a .psv, with the estimates' covariance. `fit.metric` must not be None.

    A value that falls beyond a bound is reflected in it. More draws from the same seed begin with the same rows.
    """
    assert fit.metric is not None
    space = fit.space
    steps = rng.standard_normal((count, space.size)) @ fit.metric.root(np.eye(space.size)).T
    draws = space.reflected(fit.values.flat[space.active] + steps * space.slopes(fit.centred_x))
    return fit.laplace.with_normal_states(fit.centred_x, steps, draws) if fit.laplace else draws
