"""Stock-recruit curves. Call one on spawning biomass; `per_recruit` is spawning biomass per recruit."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamcli.admb.functions import mfexp_array
from hamcli.autodiff import Array


class BevertonHolt(NamedTuple):
    """B / (alpha + beta B), a form that stays finite at a steepness of 0.2 and of 1."""

    alpha: Array
    beta: Array

    @classmethod
    def through(cls, steepness: Array, unfished_per_recruit: Array, unfished_recruits: Array) -> BevertonHolt:
        alpha = unfished_per_recruit * (1.0 - steepness) / (4.0 * steepness)
        return cls(alpha, (5.0 * steepness - 1.0) / (4.0 * steepness * unfished_recruits))

    def __call__(self, spawners: Array) -> Array:
        return spawners / (self.alpha + self.beta * spawners)

    def equilibrium(self, per_recruit: Array) -> Array:
        """Recruits; negative where the stock cannot persist."""
        return (per_recruit - self.alpha) / (self.beta * per_recruit)


class Ricker(NamedTuple):
    slope: Array  # at the origin
    density_dependence: Array

    @classmethod
    def through(cls, compensation: Array, unfished_per_recruit: Array, unfished_biomass: Array) -> Ricker:
        """`compensation` is recruits per spawner at the origin, as a multiple of those with no fishing."""
        return cls(compensation / unfished_per_recruit, np.log(compensation) / unfished_biomass)

    def __call__(self, spawners: Array) -> Array:
        return self.slope * spawners * mfexp_array(-self.density_dependence * spawners)
