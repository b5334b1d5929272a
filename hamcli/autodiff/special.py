"""The tape's functions that numpy lacks, for plain and traced arrays alike."""

from __future__ import annotations

import math

import numpy as np

from hamcli.autodiff import opcodes as op
from hamcli.autodiff.traced import Array, Traced


def soft_exp(x: Array, both_sides: bool) -> Array:
    """exp(x), levelling off smoothly above 60 and, if asked, below -60."""
    if isinstance(x, Traced):
        return x.apply(op.EXP_SOFT if both_sides else op.EXP_SOFT_ABOVE)
    size = np.abs(x)
    if not (size > op.SOFT_LIMIT).any():
        return np.exp(x)
    excess = np.maximum((size if both_sides else x) - op.SOFT_LIMIT, 0.0)
    inner = np.clip(x, -op.SOFT_LIMIT if both_sides else -np.inf, op.SOFT_LIMIT)
    return np.exp(inner) * ((1.0 + 2.0 * excess) / (1.0 + excess)) ** np.sign(x)


def log_gamma(x: Array) -> Array:
    """ln Gamma(x) for x > 0; NaN elsewhere."""
    if isinstance(x, Traced):
        return x.apply(op.LOG_GAMMA)
    values = [math.lgamma(v) if 0 < v < 1e300 else math.nan for v in np.ravel(x).tolist()]
    return np.reshape(values, np.shape(x))[()]


def frozen(x: Array) -> Array:
    """The value of x, treated as a constant by every derivative."""
    return x.apply(op.FROZEN) if isinstance(x, Traced) else x
