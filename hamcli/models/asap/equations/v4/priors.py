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


def bounded_penalty(f: Fields, stem: str, x: Array, due: Array) -> Penalty:
    """The penalty that the fields named after `stem` describe, where it is due and has weight."""
    lambdas = f[f"lambda_{stem}"]
    applies = due & (lambdas > TINY)
    if not np.any(applies):
        return penalty(lambdas, False, 0.0, 0.0)
    bounds = STEEPNESS_BOUNDS if stem == "steepness" else (f[f"{stem}_lower"], f[f"{stem}_upper"])
    prior = f[f"{stem}_ini"], f[f"{stem}_penalty_CV"], bounds[0], bounds[1]
    is_beta = f[f"{stem}_penalty_type"] == BETA
    both = zip(_beta(x, *prior, stem != "selpars"), _lognormal(x, *prior), strict=True)
    value, residuals = (np.where(is_beta, beta, lognormal) for beta, lognormal in both)
    return penalty(lambdas, applies, value, residuals)
