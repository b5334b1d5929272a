"""The types of selectivity."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from hamcli.admb.functions import mfexp_array, plogis
from hamcli.autodiff import Array, Floats
from hamcli.fishery.selectivity import log_mean
from hamcli.models.iscam.inputs.controls import (
    AGE_RANGE,
    BICUBIC,
    BY_CONDITION,
    BY_LENGTH,
    BY_WEIGHT,
    COEFFICIENTS,
    FIXED_LOGISTIC,
    LENGTH_SPLINE,
    LOGISTIC,
    SPLINE,
    YEARLY_SPLINE,
)
from hamcli.models.iscam.inputs.stock import CommonStock, Growth

_LOGISTIC_TYPES = (LOGISTIC, BY_WEIGHT, BY_CONDITION, BY_LENGTH)


class Selectivity:
    """One gear's curve, with whatever does not depend on the parameters worked out once."""

    def __init__(self, stock: CommonStock, number: int, growth: Growth) -> None:
        self.stock, self.gear, self.name = stock, stock.controls.gears[number - 1], f"sel_par[{number}]"
        self._growth, self._years, self._ages = growth, stock.years.size, stock.ages.size
        by_age = self.gear.kind == LENGTH_SPLINE and not stock.controls.is_gfiscam
        self._nodes = self._ages - 1 if by_age else self.gear.age_nodes

    @property
    def penalised(self) -> bool:
        """For curvature and for a dome."""
        return self.gear.kind not in ((LOGISTIC,) if self.stock.controls.is_may_2011 else _LOGISTIC_TYPES)

    def start(self) -> Floats:
        gear = self.gear
        if gear.kind == AGE_RANGE:
            span = gear.scale - gear.location
            return 1e-8 + np.arange(int(span) + 1)[None] / span
        shapes = {
            COEFFICIENTS: (1, self._ages - 1),
            SPLINE: (1, gear.age_nodes),
            YEARLY_SPLINE: (self._years, gear.age_nodes),
            BICUBIC: (gear.age_nodes, gear.year_nodes),
            BY_CONDITION: (1, 3),
            LENGTH_SPLINE: (1, self._nodes),
        }
        return self.reset(np.zeros(shapes.get(gear.kind, (1, 2))))

    def reset(self, values: Floats) -> Floats:
        """With the control file's logistic values, for the types that take them."""
        values = values.copy()
        if self.gear.starts_from_logistic:
            values[0, :2] = np.log([self.gear.location, self.gear.scale])
        return values

    @cached_property
    def _measure(self) -> Floats:
        """What the curve is a function of: one row, or one for each year."""
        kind, growth = self.gear.kind, self._growth
        if kind in (BY_LENGTH, LENGTH_SPLINE):
            return (growth.weights / growth.life.weight_scale) ** (1.0 / growth.life.weight_power)
        return growth.relative_weights if kind == BY_WEIGHT else self.stock.ages[None].astype(np.float64)

    @cached_property
    def _across_ages(self) -> Floats:
        """(rows of the measure, ages, nodes)."""
        measure = self._measure - self._measure.min(axis=1, keepdims=True)
        points = measure / measure.max(axis=1, keepdims=True)
        return self.stock.spline(self._nodes, points.ravel(), self.gear.kind == BICUBIC).reshape(*points.shape, -1)

    @cached_property
    def _across_years(self) -> Floats:
        """(years, year nodes). In the model of May each year's surface is added to the year before."""
        matrix = self.stock.spline(self.gear.year_nodes, np.linspace(0.0, 1.0, self._years), natural=True)
        return matrix.cumsum(axis=0) if self.stock.controls.is_may_2011 else matrix

    def log_shape(self, values: Array) -> Array:
        """ln selectivity before it is scaled: one row if it is constant, or else one for each year."""
        kind, stock = self.gear.kind, self.stock
        if kind == COEFFICIENTS:
            return np.concatenate([values, values[:, -1:]], axis=1)
        if kind == AGE_RANGE:
            return values[:, np.clip(stock.ages - int(self.gear.location), 0, values.shape[1] - 1)]
        if kind == BICUBIC:
            return self._across_years @ values.T @ self._across_ages[0].T
        if kind in (SPLINE, YEARLY_SPLINE, LENGTH_SPLINE):
            shape = (values[:, None, :] * self._across_ages).sum(axis=-1)
        else:
            location, scale = np.exp(values[0, :2])
            floor = 0.0 if kind in (FIXED_LOGISTIC, BY_LENGTH) else stock.tiny
            shape = np.log(plogis(self._measure, location, scale) + floor)
        if kind == BY_CONDITION:
            return shape + values[0, 2] * self._growth.condition
        accumulates = stock.controls.before_guide and kind in (YEARLY_SPLINE, BY_WEIGHT)
        return shape.cumsum(axis=0) if accumulates else shape

    def levels(self, values: Array) -> Array:
        """Means of the parameters that no data determine, and a penalty holds at 0."""
        if self.gear.kind == BICUBIC:
            return values.mean(axis=0)
        held = SPLINE, YEARLY_SPLINE, LENGTH_SPLINE, *[COEFFICIENTS] * self.stock.controls.is_gfiscam
        return values.mean(axis=1) if self.gear.kind in held else np.zeros(1)


def scaled(stock: CommonStock, log_shapes: list[Array]) -> tuple[Array, Array]:
    """Selectivity with a mean of 1 over ages, and its logarithm. Each is (gears, years, ages)."""
    size = stock.years.size, stock.ages.size
    logs = [x - log_mean(x, stock.tiny) for x in log_shapes]
    return (
        np.stack([np.broadcast_to(mfexp_array(x), size) for x in logs]),
        np.stack([np.broadcast_to(x, size) for x in logs]),
    )
