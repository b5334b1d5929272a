"""ADMB's library functions, for plain and traced arrays alike."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Array
from hamcli.autodiff.special import log_gamma, soft_exp

_GAMMA_SERIES = (76.18009173, -86.50532033, 24.01409822, -1.231739516, 0.00120858003, -0.00000536382)


def mfexp(x: Array) -> Array:
    """ADMB's `mfexp` of a scalar, element by element: exp that levels off beyond 60 and -60."""
    return soft_exp(x, both_sides=True)


def mfexp_array(x: Array) -> Array:
    """ADMB's `mfexp` of a vector or matrix, which levels off above 60 only."""
    return soft_exp(x, both_sides=False)


def posfun(x: Array, floor: float) -> tuple[Array, Array]:
    """x, bent so as to stay positive below `floor`; and the penalty for each element."""
    shortfall = np.minimum(x - floor, 0.0)
    return np.where(x < floor, floor / (1.0 - shortfall / floor), x), 0.01 * shortfall**2


def sfabs(x: Array) -> Array:
    """|x|, smoothed within 0.001 of zero."""
    size = abs(x)
    return np.where(size > 0.001, size, x * x * (2000.0 - 1e6 * size))


def plogis(x: Array, location: Array, scale: Array) -> Array:
    return 1.0 / (1.0 + mfexp((location - x) / scale))


def gammln(x: Array) -> Array:
    """ln Gamma of something that depends on parameters: exact."""
    return log_gamma(x)


def gammln_constant(x: Array) -> Array:
    """ln Gamma of data: ADMB's series, about 1e-10 too low."""
    series = 1.0 + sum(c / (x + j) for j, c in enumerate(_GAMMA_SERIES))
    return (x - 0.5) * np.log(x + 4.5) - (x + 4.5) + np.log(2.50662827465 * series)


def cumd_norm(x: Array) -> Array:
    """The normal distribution function by Abramowitz and Stegun 26.2.17 (error up to 7.5e-8)."""
    t = 1.0 / (1.0 + 0.2316419 * abs(x))
    series = t * (0.319381530 + t * (-0.356563782 + t * (1.781477937 + t * (-1.821255978 + t * 1.330274429))))
    tail = 0.3989422804 * np.exp(-0.5 * x**2) * series
    return np.where(x < 0, tail, 1.0 - tail)
