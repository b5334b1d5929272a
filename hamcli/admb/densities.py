"""ADMB's negative log densities, element by element.

As in ADMB, the lognormal, beta and gamma are 0 outside their domain. Shapes and rates are data.
"""

from __future__ import annotations

import math

import numpy as np

from hamcli.admb.functions import gammln_constant
from hamcli.autodiff import Array, Floats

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


def dinvgamma(x: Array, shape: float, scale: float) -> Array:
    return gammln_constant(shape) - shape * math.log(scale) + (shape + 1.0) * np.log(x) + scale / x


def dmultinom(counts: Floats, weights: Array) -> Array:
    """Of one vector of counts; the weights need not sum to 1."""
    constant = gammln_constant(counts + 1.0).sum() - gammln_constant(counts.sum() + 1.0)
    return constant - (counts * np.log(weights / weights.sum())).sum()
