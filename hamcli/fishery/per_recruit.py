"""A cohort in equilibrium, and the search for a reference point. The last axis is age, with a plus group."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from hamcli.autodiff import Array


def survivorship(survival: Array) -> Array:
    """Equilibrium numbers per recruit."""
    reached = np.concatenate([np.ones((*np.shape(survival)[:-1], 1)), np.cumprod(survival[..., :-1], -1)], -1)
    return np.concatenate([reached[..., :-1], reached[..., -1:] / (1.0 - survival[..., -1:])], -1)


def spawners_per_recruit(total: Array, fecundity: Array, spawning_time: float) -> Array:
    """`spawning_time` is the share of the year's total mortality that comes before spawning."""
    return (survivorship(np.exp(-total)) * fecundity * np.exp(-spawning_time * total)).sum(axis=-1)


def catch_per_recruit(total: Array, fishing: Array) -> Array:
    """In numbers; or in biomass, if `fishing` has been multiplied by the weights at age."""
    survival = np.exp(-total)
    return (survivorship(survival) * (1.0 - survival) / total * fishing).sum(axis=-1)


def bisect(too_low: Callable[[Array], Array], low: Array, high: Array, halvings: int) -> Array:
    """The middle of each range after it has been halved so many times."""
    for _ in range(halvings):
        middle = 0.5 * (low + high)
        up = too_low(middle)
        low, high = np.where(up, middle, low), np.where(up, high, middle)
    return 0.5 * (low + high)
