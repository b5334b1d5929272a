"""Each function of one argument, with its first and second derivatives."""

from __future__ import annotations

import math

from hamcli.autodiff import opcodes as op
from hamcli.autodiff.kernels.jit import kernel

Jet = tuple[float, float, float]
_HALF_LOG_TWO_PI = 0.5 * math.log(2.0 * math.pi)


@kernel
def _log_gamma(x: float) -> Jet:
    """Stirling's series, after stepping up to where it is exact to rounding."""
    if not x > 0.0:
        return math.nan, math.nan, math.nan
    product, first, second = 1.0, 0.0, 0.0
    while x < 20.0:
        product *= x
        first -= 1.0 / x
        second += 1.0 / (x * x)
        x += 1.0
    r = 1.0 / x
    z = r * r
    value = (x - 0.5) * math.log(x) - x + _HALF_LOG_TWO_PI - math.log(product)
    value += r * (1 / 12 - z * (1 / 360 - z * (1 / 1260 - z * (1 / 1680 - z / 1188))))
    first += math.log(x) - 0.5 * r - z * (1 / 12 - z * (1 / 120 - z * (1 / 252 - z * (1 / 240 - z / 132))))
    second += r + 0.5 * z + r * z * (1 / 6 - z * (1 / 30 - z * (1 / 42 - z * (1 / 30 - z * 5 / 66))))
    return value, first, second


@kernel
def jet(code: int, u: float) -> Jet:
    if op.EXP <= code <= op.EXP_SOFT:
        if code != op.EXP and u > op.SOFT_LIMIT:
            top, r = math.exp(op.SOFT_LIMIT), 1.0 / (1.0 + u - op.SOFT_LIMIT)
            return top * (2.0 - r), top * r * r, -2.0 * top * r * r * r
        if code == op.EXP_SOFT and u < -op.SOFT_LIMIT:
            bottom, r = math.exp(-op.SOFT_LIMIT), 1.0 / (1.0 - 2.0 * (u + op.SOFT_LIMIT))
            return 0.5 * bottom * (1.0 + r), bottom * r * r, 4.0 * bottom * r * r * r
        value = math.exp(u)
        return value, value, value
    if code == op.LOG:
        return math.log(u), 1.0 / u, -1.0 / (u * u)
    if code == op.SQUARE:
        return u * u, 2.0 * u, 2.0
    if code == op.RECIPROCAL:
        r = 1.0 / u
        return r, -r * r, 2.0 * r * r * r
    if code == op.SQRT:
        root = math.sqrt(u)
        return root, 0.5 / root, -0.25 / (root * u)
    if code == op.SIN:
        return math.sin(u), math.cos(u), -math.sin(u)
    if code == op.LOG_GAMMA:
        return _log_gamma(u)
    if code == op.ABSOLUTE:
        return abs(u), -1.0 if u < 0.0 else 1.0, 0.0
    if code == op.POSITIVE:
        return 1.0 if u > 0.0 else 0.0, 0.0, 0.0
    return u, 0.0 if code == op.FROZEN else 1.0, 0.0
