"""The Laplace approximation: exact on a linear Gaussian model, and with an exact gradient on another."""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from hamcli.admb.densities import dnorm
from hamcli.errors import HamcliError
from hamcli.inference.fit import Fit
from hamcli.inference.model import Model
from hamcli.inference.parameters import Layout, Parameter, Values
from hamcli.inference.phases import Settings, fit_phases
from hamcli.inference.processes import Process
from hamcli.inference.uncertainty import DeltaMethod, normal_draws
from hamcli.inference.verdict import judge

LEVEL = Process("level", "level", ("year",), correlated=True)
YEARS = 60


@dataclass(frozen=True)
class Observed(Model):
    """A mean and an AR(1) level, seen with normal errors, or as the logs of the means of counts."""

    seen: np.ndarray
    counts: bool = False

    def parameters(self):
        level = Parameter("level", np.zeros(YEARS), random=True)
        return [Parameter("mean", 0.0), level, *LEVEL.parameters(1), Parameter("sd", 0.5, 1, (0.01, 5.0))]

    def objective(self, p, phase):
        state = p["mean"] + p["level"]
        return {
            "process": LEVEL.negative_log_density(p, LEVEL.residuals(p, p["level"])),
            "data": np.exp(state) - self.seen * state if self.counts else dnorm(self.seen - state, p["sd"]),
        }


def kalman_filter(seen, mean, log_sigma, rho, sd):
    """The negative log-likelihood, and the mean and variance of the last level."""
    level, variance, total = 0.0, np.exp(2 * log_sigma) / (1 - rho**2), 0.0
    for year, value in enumerate(seen):
        if year:
            level, variance = rho * level, rho**2 * variance + np.exp(2 * log_sigma)
        error, spread = value - mean - level, variance + sd**2
        total += 0.5 * (np.log(2 * np.pi * spread) + error**2 / spread)
        level, variance = level + variance / spread * error, variance * sd**2 / spread
    return np.array([total, level, variance])


def slopes(function, x, step=1e-5):
    return np.array([(function(x + h) - function(x - h)) / (2 * step) for h in step * np.eye(x.size)])


def start_of(model, **changes):
    return Values(model.layout, model.layout.start).replace(changes)


@pytest.fixture(scope="module")
def linear():
    rng = np.random.default_rng(5)
    level = LEVEL.drawn(start_of(Observed(None), log_sigma_level=-0.5, rho_level=0.8), rng)
    return Observed(2.0 + level + 0.5 * rng.standard_normal(YEARS))


@pytest.fixture(scope="module")
def fit(linear):
    return fit_phases(linear, start_of(linear), Settings())[-1]


def test_the_objective_and_gradient_are_those_of_the_kalman_filter(linear):
    point = Fit.at(linear, start_of(linear, mean=1.5, rho_level=-0.4), Settings().phases(linear)[-1])
    fixed = point.marginal
    expected = kalman_filter(linear.seen, *point.values.flat[fixed.space.active])
    assert point.objective == pytest.approx(expected[0], abs=1e-11)
    assert sum(point.terms.values()) == pytest.approx(expected[0], abs=1e-11)
    assert point.values["level"][-1] == pytest.approx(expected[1], abs=1e-11)
    assert point.laplace.marginal.curvature.width == 1

    def penalised(x):
        return kalman_filter(linear.seen, *fixed.space.natural(x))[0] + fixed.space.barrier(x)

    np.testing.assert_allclose(fixed.gradient, slopes(penalised, fixed.x), rtol=1e-7)


def test_errors_include_the_uncertainty_of_both_kinds_of_effect(linear, fit):
    verdict, theta = judge(fit, with_hessian=True), fit.values.flat[~linear.layout.random]
    assert verdict.converged and verdict.parameter_count == 4

    def filtered(theta):
        return kalman_filter(linear.seen, *theta)

    covariance = np.linalg.inv(slopes(lambda t: slopes(filtered, t, 1e-4)[:, 0], theta, 1e-4))
    total = slopes(filtered, theta)[:, 1] + [1, 0, 0, 0]
    found = DeltaMethod(fit, fit.metric, lambda p: {"last": p["mean"] + p["level"][-1], "rho": p["rho_level"]})
    expected = np.sqrt([filtered(theta)[2] + total @ covariance @ total, covariance[2, 2]])
    np.testing.assert_allclose(found.errors, expected, rtol=1e-4)

    draws = normal_draws(fit, 20_000, np.random.default_rng(1))
    np.testing.assert_allclose((draws[:, 0] + draws[:, YEARS]).std(), expected[0], rtol=0.02)


def test_the_gradient_is_exact_where_the_determinant_moves_with_the_states():
    model = Observed(np.random.default_rng(2).poisson(np.exp(np.sin(np.arange(YEARS)) + 1)), counts=True)
    point = Fit.at(model, start_of(model, rho_level=0.3), Settings().phases(model)[-1]).marginal
    tape = point.tape
    np.testing.assert_allclose(point.gradient, slopes(lambda x: tape.gradient(x)[0], point.x), rtol=1e-6, atol=1e-8)
    np.testing.assert_allclose(point.hessian, slopes(lambda x: tape.gradient(x)[1], point.x), rtol=1e-4, atol=1e-4)


def test_random_effects_with_no_mode_stop_the_fit():
    class Unbounded(Observed):
        def objective(self, p, phase):
            return {"data": p["mean"] ** 2 - (p["level"] ** 2).sum()}

    with pytest.raises(HamcliError, match="have no mode"):
        fit_phases(Unbounded(None), start_of(Unbounded(None)), Settings())


def test_a_process_has_the_density_and_the_draws_of_its_covariance():
    field = Process("field", "devs", ("year", "age"), correlated=True)
    layout = Layout([Parameter("devs", np.zeros((4, 3)), random=True), *field.parameters(1)])
    p = Values(layout, layout.start).replace({"rho_field_year": 0.7, "rho_field_age": -0.4})
    by_year, by_age = (rho ** abs(np.arange(n) - np.arange(n)[:, None]) for rho, n in ((0.7, 4), (-0.4, 3)))
    covariance, rng = 0.3**2 / (0.51 * 0.84) * np.kron(by_year, by_age), np.random.default_rng(4)
    draws = np.array([field.drawn(p, rng) for _ in range(3000)])
    assert field.marginal_sd(p) ** 2 == pytest.approx(covariance[0, 0])
    np.testing.assert_allclose(np.cov(draws.reshape(3000, -1).T), covariance, atol=0.02)
    density = field.negative_log_density(p, field.residuals(p, draws[0]))
    assert density == pytest.approx(-multivariate_normal(cov=covariance).logpdf(draws[0].ravel()))
