"""Lognormal errors of catches and indices."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Array, Floats, put


def log_sd(cv: Array) -> Array:
    """The standard deviation of the logarithm."""
    return np.sqrt(np.log(cv * cv + 1.0))


def log_residuals(observed: Floats, predicted: Array, seen: NDArray[np.bool_]) -> Array:
    """ln(observed / predicted), and 0 where nothing was seen."""
    return put(np.zeros(seen.size), seen, np.log(observed[seen]) - np.log(predicted[seen]))
