"""Selectivity in blocks of years, by sex, and not rescaled."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from hamcli.autodiff import Array, Floats, Ints
from hamcli.models.iscam.equations.selectivity import Selectivity
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import (
    BICUBIC,
    BY_CONDITION,
    BY_WEIGHT,
    FIXED_LOGISTIC,
    SPLINE,
    YEARLY_SPLINE,
)
from hamcli.models.iscam.inputs.gf.stock import Stock

_ONE_ROW, _FIRST_ROW_ONLY = (YEARLY_SPLINE, BICUBIC, FIXED_LOGISTIC), (BY_WEIGHT, BY_CONDITION)


class Blocks:
    """One gear's parameters, and the curves that they give. The sexes share them, but not their weights."""

    def __init__(self, stock: Stock, gear: int) -> None:
        self.stock, self.number = stock, gear
        self.sexes = [Selectivity(stock, gear + 1, growth) for growth in stock.schedules.growth]
        self.gear, self.name = self.sexes[0].gear, self.sexes[0].name
        self.starts = stock.controls.block_starts[gear]

    @cached_property
    def _stated_blocks(self) -> Ints:
        """Of each year."""
        years, later = self.stock.years, self.starts[1:]
        if self.gear.kind in _ONE_ROW + _FIRST_ROW_ONLY:
            return np.zeros(years.size, np.int64)
        return np.searchsorted(later[later != years[-1]] if self.gear.kind == SPLINE else later, years, "right")

    @cached_property
    def unsampled(self) -> Ints:
        """The blocks with no age samples, where others have some."""
        sampled = self._stated_blocks[self.stock.sampled_years(self.number)]
        if not (self.gear.estimated and sampled.size) or self.gear.kind in _ONE_ROW:
            return np.zeros(0, np.int64)
        return np.flatnonzero(np.bincount(sampled, minlength=self.starts.size) == 0)

    @cached_property
    def _kept(self) -> Ints:
        """The blocks that have a row of parameters."""
        left_out = self.unsampled if Fix.UNINFORMED_PARAMETERS in self.stock.fixes else ()
        return np.array([block for block in range(self.starts.size) if block not in left_out])

    @cached_property
    def _rows(self) -> Ints:
        """Of each year. A block that is left out takes the one before it, or else the first."""
        return np.maximum(np.searchsorted(self._kept, self._stated_blocks, "right") - 1, 0)

    @property
    def changes_by_year(self) -> bool:
        return self.gear.kind in (YEARLY_SPLINE, BICUBIC) or self._kept.size > 1

    def start(self) -> Floats:
        stock, values = self.stock, self.sexes[0].start()
        if self.gear.kind == YEARLY_SPLINE and Fix.RETRO_LEFTOVERS not in stock.fixes:
            return np.zeros((stock.years[-1] - stock.data.years[0] + 1, values.shape[1]))
        return values if self.gear.kind in _ONE_ROW else np.tile(values, (self._kept.size, 1))

    def _log_shape(self, curve: Selectivity, values: Array) -> Array:
        size = self._rows.size, self.stock.ages.size
        if self.gear.kind in _ONE_ROW:
            return curve.log_shape(values[: size[0]] if self.gear.kind == YEARLY_SPLINE else values)
        shapes = {row: curve.log_shape(values[row : row + 1]) for row in dict.fromkeys(self._rows.tolist())}
        if len(shapes) == 1:
            return shapes[self._rows[0]]
        return np.concatenate([np.broadcast_to(shape, size)[self._rows == row] for row, shape in shapes.items()])

    def log_shapes(self, values: Array) -> list[Array]:
        """ln selectivity by sex: one row if it is constant, or else one for each year."""
        return [self._log_shape(curve, values) for curve in self.sexes]
