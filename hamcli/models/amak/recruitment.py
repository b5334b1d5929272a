"""The four stock-recruit curves."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamcli.admb.functions import mfexp
from hamcli.autodiff import Array

RICKER, BEVERTON_HOLT, MEAN, OLD_RICKER = 1, 2, 3, 4
_PLOTTED = np.arange(1, 31) / 25


class Curve(NamedTuple):
    """Beverton-Holt is B / (alpha + beta B); both Rickers are B exp(alpha - beta B); the mean is alpha."""

    kind: int
    alpha: Array
    beta: Array
    unfished_recruits: Array
    unfished_per_recruit: Array  # spawning biomass

    @classmethod
    def through(cls, kind: int, steepness: Array, recruits: Array, per_recruit: Array, mean: Array) -> Curve:
        if kind == MEAN:
            return cls(kind, mean, 0.0, recruits, per_recruit)
        if kind == BEVERTON_HOLT:
            alpha = per_recruit * (1.0 - steepness) / (4.0 * steepness)
            return cls(kind, alpha, (5.0 * steepness - 1.0) / (4.0 * steepness * recruits), recruits, per_recruit)
        gain = np.log(4.0 * steepness / (1.0 - steepness)) if kind == RICKER else np.log(5.0 * steepness) / 0.8
        return cls(kind, gain - np.log(per_recruit), gain / (recruits * per_recruit), recruits, per_recruit)

    @property
    def unfished_biomass(self) -> Array:
        return self.unfished_recruits * self.unfished_per_recruit

    def __call__(self, spawners: Array) -> Array:
        if self.kind == MEAN:
            return self.alpha + np.zeros(np.shape(spawners))
        if self.kind == BEVERTON_HOLT:
            return spawners / (self.alpha + self.beta * spawners)
        return spawners * mfexp(self.alpha - self.beta * spawners)

    def equilibrium(self, per_recruit: Array) -> Array:
        """Recruits at this spawning biomass per recruit; negative where the stock cannot persist."""
        if self.kind == MEAN:
            return self(per_recruit)
        excess = per_recruit - self.alpha if self.kind == BEVERTON_HOLT else np.log(per_recruit) + self.alpha
        return excess / (self.beta * per_recruit)

    def plotted(self) -> Array:
        """Rows of spawning biomass and recruits, up to 1.2 times the unfished biomass."""
        spawners = _PLOTTED * self.unfished_biomass
        return np.stack([spawners, self(spawners)], axis=1)
