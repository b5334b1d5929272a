"""Numbers at age. The last axis is age, and the last age is a plus group."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Array


def aged(survivors: Array, recruits: Array) -> Array:
    """Next year's numbers, from those who survive this year at each age."""
    youngest = np.broadcast_to(recruits, np.shape(survivors)[:-1])[..., None]
    oldest = survivors[..., -2:-1] + survivors[..., -1:]
    return np.concatenate([youngest, survivors[..., :-2], oldest], axis=-1)


def project(first_year: Array, recruits: Array, survival: Array) -> Array:
    """Numbers in the first year and after each row of `survival`, shape (years + 1, ages).

    `recruits` holds the youngest age of each later year.
    """
    rows = [first_year]
    for year in range(len(survival)):
        alive = rows[-1] * survival[year]
        rows.append(np.concatenate([recruits[year : year + 1], alive[:-2], alive[-2:-1] + alive[-1:]]))
    return np.stack(rows)


def survivorship(survival: Array) -> Array:
    """Equilibrium numbers per recruit."""
    reached = np.concatenate([np.ones((*np.shape(survival)[:-1], 1)), np.cumprod(survival[..., :-1], -1)], -1)
    return np.concatenate([reached[..., :-1], reached[..., -1:] / (1.0 - survival[..., -1:])], -1)


def baranov(numbers: Array, fishing: Array, total: Array) -> Array:
    """Catch in numbers, from fishing and total mortality rates."""
    return fishing * (numbers * (1.0 - np.exp(-total)) / total)
