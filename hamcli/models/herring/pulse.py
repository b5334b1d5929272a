"""How all the herring models present their fishery, which takes its catch in one pulse before spawning."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Array
from hamcli.fishery.results import Trajectories, Units

UNITS = Units(biomass="t", numbers="millions", fishing_mortality="per year, oldest age")


def pulse_trajectories(spawning_biomass: Array, numbers: Array, survivors: Array) -> Trajectories:
    """From the numbers at age before and after the fishery."""
    return Trajectories(spawning_biomass, numbers[:, 0], np.log(numbers[:, -1] / survivors[:, -1]))
