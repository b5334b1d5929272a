"""What the herring models share: a fishery that takes its catch at once, and blocks of years."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Array, Ints
from hamcli.fishery.trajectories import Trajectories, Units
from hamcli.fishery.years import named_years
from hamcli.reading.tokens import Tokens

UNITS = Units(biomass="t", numbers="millions", fishing_mortality="per year, oldest age")


def pulse_trajectories(spawning_biomass: Array, numbers: Array, survivors: Array) -> Trajectories:
    """From the numbers at age before and after the fishery, which takes its catch at once."""
    return Trajectories(spawning_biomass, numbers[:, 0], np.log(numbers[:, -1] / survivors[:, -1]))


def about_years(tokens: Tokens, field: str, years: Ints, marked: NDArray[np.bool_], problem: str) -> list[str]:
    """One sentence at the first marked row of a field, if there is one. `problem` has {} for all their `years`."""
    if not marked.any():
        return []
    return [tokens.remark(field, problem.format(named_years(years[marked])), int(marked.argmax()))]


def negative_values(tokens: Tokens, years: Ints, marked: Mapping[str, Array]) -> list[str]:
    """For values that look like marks of missing data, but that the model computes with."""
    problem = "has a negative value in {}, which is used as a number and not taken as missing"
    return [
        text
        for field, rows in marked.items()
        for text in about_years(tokens, field, years, rows, f"{field} {problem}")
    ]


def latest_block(covers: NDArray[np.bool_]) -> Ints:
    """For each year, the last of the blocks that cover it, or -1. `covers` is (blocks, years)."""
    return np.where(covers, np.arange(len(covers))[:, None], -1).max(axis=0)
