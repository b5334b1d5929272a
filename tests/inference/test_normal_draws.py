"""Draws from a fit's normal approximation."""

import numpy as np

from hamcli.inference.model import Model
from hamcli.inference.parameters import Parameter, Values
from hamcli.inference.phases import Settings, fit_phases
from hamcli.inference.uncertainty import normal_draws

MEAN = np.array([1.0, -2.0, 0.05])
COVARIANCE = np.array([[0.04, 0.05, 0.0], [0.05, 0.09, 0.0], [0.0, 0.0, 0.01]])


class Normal(Model):
    def parameters(self):
        return [Parameter("a", 0.0, bounds=(-9.0, 30.0)), Parameter("b", 0.0), Parameter("c", 0.5, bounds=(0, 1))]

    def objective(self, p, phase):
        distance = np.stack([p["a"], p["b"], p["c"]]) - MEAN
        return {"normal": 0.5 * distance @ np.linalg.inv(COVARIANCE) @ distance}


def test_draws_have_the_covariance_of_the_fit_and_are_reflected_in_bounds():
    model = Normal()
    fit = fit_phases(model, Values(model.layout, model.layout.start), Settings())[-1]
    draws = normal_draws(fit, 40_000, np.random.default_rng(1))
    np.testing.assert_allclose(draws[:, :2].mean(axis=0), MEAN[:2], atol=0.005)
    np.testing.assert_allclose(np.cov(draws[:, :2].T), COVARIANCE[:2, :2], rtol=0.03)
    assert draws[:, 2].min() > 0
    np.testing.assert_allclose(np.mean(draws[:, 2] ** 2), 0.05**2 + 0.01, rtol=0.03)
    np.testing.assert_allclose(normal_draws(fit, 5, np.random.default_rng(1)), draws[:5])
