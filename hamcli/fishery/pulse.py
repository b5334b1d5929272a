"""What the herring models share: a fishery that takes its catch at once, and blocks of years."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Array, Ints
from hamcli.fishery.results import Trajectories, Units

UNITS = Units(biomass="t", numbers="millions", fishing_mortality="per year, oldest age")


def pulse_trajectories(spawning_biomass: Array, numbers: Array, survivors: Array) -> Trajectories:
    """From the numbers at age before and after the fishery, which takes its catch at once."""
    return Trajectories(spawning_biomass, numbers[:, 0], np.log(numbers[:, -1] / survivors[:, -1]))


def negative_value_warnings(years_by_field: Mapping[str, Ints]) -> list[str]:
    """For values that look like marks of missing data, but that the model computes with."""
    return [
        f"{field} has a negative value in {years[0]}, which is used as a number and not taken as missing"
        for field, years in years_by_field.items()
        if years.size
    ]


def latest_block(covers: NDArray[np.bool_]) -> Ints:
    """For each year, the last of the blocks that cover it, or -1. `covers` is (blocks, years)."""
    return np.where(covers, np.arange(len(covers))[:, None], -1).max(axis=0)
