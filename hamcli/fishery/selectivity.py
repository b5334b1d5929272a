"""Curves of selectivity and maturity, and ways to scale them. The last axis is age.

The logistic curve by location and scale is ADMB's `plogis`.
"""

from __future__ import annotations

import numpy as np

from hamcli.admb.functions import mfexp_array, plogis
from hamcli.autodiff import Array


def logistic(ages: Array, midpoint: Array, slope: Array) -> Array:
    return 1.0 / (1.0 + np.exp(slope * (midpoint - ages)))


def log_logistic(logits: Array) -> Array:
    return -np.log(1.0 + mfexp_array(-logits))


def double_logistic(ages: Array, rise: Array, rise_scale: Array, fall: Array, fall_scale: Array) -> Array:
    """A dome. `rise` and `fall` are the ages at which its two limbs are at one half."""
    return plogis(ages, rise, rise_scale) * plogis(fall, ages, fall_scale)


def peaking_at_one(curves: Array) -> Array:
    return curves / curves.max(axis=-1, keepdims=True)


def averaging_one(curves: Array) -> Array:
    return curves / curves.mean(axis=-1, keepdims=True)


def log_mean(log_curves: Array, floor: float = 0.0) -> Array:
    """Take this from the logarithms of curves to make the curves average 1."""
    mean = mfexp_array(log_curves).mean(axis=-1, keepdims=True)
    return np.log(mean + floor if floor else mean)
