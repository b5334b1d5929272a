"""Errors of an index that are correlated from one observation to the next."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Floats


def autocorrelation(residuals: Floats) -> float:
    """Between each residual and the next; 0 if there are too few to tell."""
    if residuals.size < 3 or not (residuals[:-1].std() and residuals[1:].std()):
        return 0.0
    return float(np.corrcoef(residuals[:-1], residuals[1:])[0, 1])


def autocorrelated(normals: Floats, correlation: float) -> Floats:
    """An AR(1) series with a variance of 1, from independent draws."""
    errors = normals.copy()
    for t in range(1, errors.size):
        errors[t] = correlation * errors[t - 1] + np.sqrt(1.0 - correlation**2) * errors[t]
    return errors
