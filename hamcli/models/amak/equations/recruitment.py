"""The four stock-recruit curves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from hamcli.admb.functions import mfexp
from hamcli.autodiff import Array, Ints
from hamcli.fishery.recruitment import BevertonHolt

RICKER, BEVERTON_HOLT, MEAN, OLD_RICKER = 1, 2, 3, 4


class _Ricker(NamedTuple):
    """B mfexp(alpha - beta B). Unlike the shared curve it levels off far down its right limb."""

    alpha: Array
    beta: Array

    def __call__(self, spawners: Array) -> Array:
        return spawners * mfexp(self.alpha - self.beta * spawners)

    def equilibrium(self, per_recruit: Array) -> Array:
        return (np.log(per_recruit) + self.alpha) / (self.beta * per_recruit)


class _Mean(NamedTuple):
    recruits: Array

    def __call__(self, spawners: Array) -> Array:
        return self.recruits + np.zeros(np.shape(spawners))

    def equilibrium(self, per_recruit: Array) -> Array:
        return self(per_recruit)


class Curve(NamedTuple):
    form: BevertonHolt | _Ricker | _Mean
    unfished_recruits: Array
    unfished_per_recruit: Array  # spawning biomass

    @classmethod
    def through(cls, kind: int, steepness: Array, recruits: Array, per_recruit: Array, mean: Array) -> Curve:
        if kind == MEAN:
            return cls(_Mean(mean), recruits, per_recruit)
        if kind == BEVERTON_HOLT:
            return cls(BevertonHolt.through(steepness, per_recruit, recruits), recruits, per_recruit)
        gain = np.log(5.0 * steepness) / 0.8 if kind == OLD_RICKER else np.log(4.0 * steepness / (1.0 - steepness))
        return cls(_Ricker(gain - np.log(per_recruit), gain / (recruits * per_recruit)), recruits, per_recruit)

    @classmethod
    def chosen(cls, curves: Sequence[Curve], choices: Ints) -> Curve:
        """One whose constants are vectors: those of the curve that each choice numbers."""
        if len(curves) == 1:
            return curves[0]
        constants = np.stack([np.stack([*each.form, *each[1:]]) for each in curves])[choices].T
        return cls(type(curves[0].form)(*constants[:-2]), *constants[-2:])

    @property
    def unfished_biomass(self) -> Array:
        return self.unfished_recruits * self.unfished_per_recruit

    @property
    def coefficients(self) -> tuple[Literal["beverton-holt", "ricker", "mean"], Array, Array]:
        """As `fishery.dynamics.Recruitment` has them."""
        if isinstance(form := self.form, _Mean):
            return "mean", form.recruits, 0.0
        if isinstance(form, _Ricker):
            return "ricker", np.exp(form.alpha), form.beta
        return "beverton-holt", 1.0 / form.alpha, form.beta / form.alpha

    def __call__(self, spawners: Array) -> Array:
        return self.form(spawners)

    def plotted(self, points: int = 30) -> Array:
        """Rows of spawning biomass and recruits, up to 1.2 times the unfished biomass."""
        spawners = np.arange(1, points + 1) / (points / 1.2) * self.unfished_biomass
        return np.stack([spawners, self(spawners)], axis=1)
