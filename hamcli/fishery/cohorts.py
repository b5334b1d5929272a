"""Numbers at age. The last axis is age, and the last age is a plus group."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Array, Floats


def aged(survivors: Array, recruits: Array) -> Array:
    """Next year's numbers, from those who survive this year at each age."""
    youngest = np.broadcast_to(recruits, np.shape(survivors)[:-1])[..., None]
    oldest = survivors[..., -2:-1] + survivors[..., -1:]
    return np.concatenate([youngest, survivors[..., :-2], oldest], axis=-1)


def aged_row(survivors: Array, recruits: Array) -> Array:
    """`aged` for one vector, with `recruits` of length 1. It traces faster in a loop over years."""
    return np.concatenate([recruits, survivors[:-2], survivors[-2:-1] + survivors[-1:]])


def project(first_year: Array, recruits: Array, survival: Array, floor: Floats | None = None) -> Array:
    """Numbers in the first year and after each row of `survival`, shape (years + 1, ages).

    `recruits` holds the youngest age of each later year. `floor` is added to the survivors at each age.
    """
    rows = [first_year]
    for year in range(len(survival)):
        alive = rows[-1] * survival[year]
        rows.append(aged_row(alive if floor is None else alive + floor, recruits[year : year + 1]))
    return np.stack(rows)


def spawning_biomass(numbers: Array, total: Array, fecundity: Floats, spawning_time: float) -> Array:
    """Of the fish left after a share of the year's total mortality. `fecundity` is one vector by age."""
    return (numbers * np.exp(-spawning_time * total)) @ fecundity


def baranov(numbers: Array, fishing: Array, total: Array) -> Array:
    """Catch in numbers, from fishing and total mortality rates."""
    return fishing * (numbers * (1.0 - np.exp(-total)) / total)
