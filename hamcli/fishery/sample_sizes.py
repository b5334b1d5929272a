"""Multinomial sample sizes, and what a fit says of them. Compositions are proportions, (rows, bins)."""

from __future__ import annotations

from collections.abc import Collection, Mapping

import numpy as np

from hamcli.autodiff import Floats
from hamcli.errors import HamcliError

_DAMPING = 0.009
_LARGEST_DAMPED = 111.0  # just under the ceiling


def damped(totals: Floats) -> Floats:
    """The sample sizes that ADMB's `dmultinom` takes from row totals. They level off at 111."""
    return totals / (1.0 + _DAMPING * totals)


def undamped(sizes: Floats) -> Floats:
    """The row totals that give these sample sizes, or the largest size there can be."""
    reachable = np.minimum(sizes, _LARGEST_DAMPED)
    return reachable / (1.0 - _DAMPING * reachable)


def mean_and_variance(shares: Floats, bins: Floats) -> tuple[Floats, Floats]:
    """Of age or length, in each row."""
    mean = shares @ bins
    return mean, shares @ bins**2 - mean**2


def francis_residuals(observed: Floats, predicted: Floats, bins: Floats, sizes: Floats) -> Floats:
    """Standardised residuals of mean age or length. Francis's (2011) TA1.8 divides sizes by their variance."""
    mean, variance = mean_and_variance(predicted, bins)
    return (observed @ bins - mean) * np.sqrt(sizes) / np.sqrt(variance)


def effective_sizes(observed: Floats, predicted: Floats) -> Floats:
    """McAllister and Ianelli's."""
    return (predicted * (1.0 - predicted)).sum(axis=1) / ((observed - predicted) ** 2).sum(axis=1)


def check_factors(factors: Mapping[str, float], compositions: Collection[str]) -> None:
    """Stop if a factor for reweighting names none of the compositions."""
    if unknown := [name for name in factors if name not in compositions]:
        raise HamcliError(f"there is no composition {unknown[0]!r}; choose from {', '.join(compositions)}")
