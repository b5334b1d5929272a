"""Penalties on bounded quantities: a scaled beta, or a truncated lognormal."""

from __future__ import annotations

import numpy as np

from hamcli.admb.densities import dnorm
from hamcli.admb.functions import cumd_norm, gammln_constant
from hamcli.autodiff import Array
from hamcli.fishery.lognormal import log_sd
from hamcli.models.asap.equations.likelihood import Penalty, penalty
from hamcli.models.asap.inputs.fields import Fields
from hamcli.models.asap.inputs.stock import TINY
from hamcli.models.asap.inputs.v4.data import BETA, STEEPNESS_BOUNDS


def _lognormal(x: Array, guess: Array, cv: Array, lower: Array, upper: Array) -> tuple[Array, Array]:
    sd, centre = log_sd(cv), np.log(guess + TINY)
    mass = cumd_norm((np.log(upper) - centre) / sd) - cumd_norm((np.log(lower + TINY) - centre) / sd)
    distance = np.log(x) - np.log(guess)
    return dnorm(distance, sd) + np.log(mass), distance / sd


def _beta(x: Array, guess: Array, cv: Array, lower: Array, upper: Array, odds: bool) -> tuple[Array, Array]:
    """With mean `guess`. Except for selectivity, the original's residual takes odds for the share of the range."""
    width = upper - lower
    mean = (guess - lower) / width
    size = mean * (1.0 - mean) * (width / (guess * cv)) ** 2 - 1.0
    a, b = size * mean, size * (1.0 - mean)
    constant = (size - 1.0) * np.log(width) - gammln_constant(size) + gammln_constant(a) + gammln_constant(b)
    value = constant - (a - 1.0) * np.log(x - lower + TINY) - (b - 1.0) * np.log(upper - x + TINY)
    share = (x - lower) / (upper - x if odds else width)
    return value, (share - mean) / np.sqrt(mean * (1.0 - mean) / (size + 1.0))


def bounded_density(f: Fields, stem: str, x: Array, members: Array = ...) -> tuple[Array, Array]:
    """The negative log density that the fields named after `stem` describe, and the residual."""
    bounds = STEEPNESS_BOUNDS if stem == "steepness" else (f[f"{stem}_lower"], f[f"{stem}_upper"])
    columns = f[f"{stem}_ini"], f[f"{stem}_penalty_CV"], *bounds, f[f"{stem}_penalty_type"]
    guess, cv, lower, upper, kind = (np.asarray(column)[members] for column in columns)
    both = zip(
        _beta(x, guess, cv, lower, upper, stem != "selpars"), _lognormal(x, guess, cv, lower, upper), strict=True
    )
    value, residuals = (np.where(kind == BETA, beta, lognormal) for beta, lognormal in both)
    return value, residuals


def bounded_penalty(f: Fields, stem: str, x: Array, due: Array) -> Penalty:
    """Where it is due and has weight."""
    lambdas = f[f"lambda_{stem}"]
    applies = due & (lambdas > TINY)
    if not np.any(applies):
        return penalty(lambdas, False, 0.0, 0.0)
    return penalty(lambdas, applies, *bounded_density(f, stem, x))
