"""ADMB's negative log densities, element by element.

As in ADMB, the lognormal, beta and gamma are 0 outside their domain. Shapes and rates are data.
"""

from __future__ import annotations

import math

import numpy as np

from hamcli.admb.functions import gammln_constant
from hamcli.autodiff import Array

HALF_LOG_TWO_PI = 0.5 * math.log(2.0 * math.pi)


def dnorm(residual: Array, sd: Array) -> Array:
    return HALF_LOG_TWO_PI + np.log(sd) + 0.5 * (residual / sd) ** 2


def _inside(x: Array, good: Array) -> Array:
    return np.where(good, x, 0.5)


def dlnorm(x: Array, log_mean: float, sd: float) -> Array:
    log_x = np.log(_inside(x, x > 0))
    return np.where(x > 0, dnorm(log_x - log_mean, sd) + log_x, 0.0)


def dbeta(x: Array, a: float, b: float) -> Array:
    good = (x > 0) & (x < 1)
    x = _inside(x, good)
    constant = gammln_constant(a) + gammln_constant(b) - gammln_constant(a + b)
    return np.where(good, constant - (a - 1.0) * np.log(x) - (b - 1.0) * np.log(1.0 - x), 0.0)


def dgamma(x: Array, shape: float, rate: float) -> Array:
    constant = gammln_constant(shape) - shape * math.log(rate)
    return np.where(x > 0, constant - (shape - 1.0) * np.log(_inside(x, x > 0)) + rate * x, 0.0)
