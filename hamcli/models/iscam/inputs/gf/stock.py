"""The inputs in the form that the equations use. Years, gears and sexes count from 0."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Floats, Ints
from hamcli.fishery.compositions import Pooled
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import FIXED_LOGISTIC, LOGISTIC_AGES, MULTINOMIAL_AGES
from hamcli.models.iscam.inputs.data import VALUE, YEAR, AgeBlock
from hamcli.models.iscam.inputs.gf import data as columns
from hamcli.models.iscam.inputs.gf.controls import GfControls, ProjectionControls
from hamcli.models.iscam.inputs.gf.data import Data
from hamcli.models.iscam.inputs.gf.schedules import Schedules, schedules_of, summed_in_order
from hamcli.models.iscam.inputs.stock import CommonStock

Mask = NDArray[np.bool_]
_TINY_WEIGHT = 1e-30


class Rows(NamedTuple):
    """The rows of a table that the model predicts."""

    used: Mask  # of all rows
    years: Ints
    gears: Ints
    table: Floats


class Survey(NamedTuple):
    kind: int
    rows: Rows
    weights: Floats  # of all rows, with a mean of 1 over every index
    counted: Mask  # of all rows: those in the likelihood

    @property
    def observed(self) -> Floats:
        return self.rows.table[:, VALUE]


class AgeSample(NamedTuple):
    data: AgeBlock
    kind: int  # of likelihood
    rows: Rows
    total: float  # what each row is scaled to
    pooled: Pooled | None  # None if no row is used


@dataclass(frozen=True, kw_only=True, eq=False)
class Stock(CommonStock):
    controls: GfControls
    data: Data
    future: ProjectionControls
    delay_difference: bool

    def holds(self, table: Floats) -> Mask:
        """The rows that are dated in the model's years."""
        return columns.dated_in(table, self.years)

    def _rows(self, table: Floats, gear_column: int, used: Mask) -> Rows:
        years, gears = table[used][:, [YEAR, gear_column]].astype(np.int64).T
        return Rows(used, years - self.years[0], np.clip(gears, 1, self.gears) - 1, table[used])

    def sexes_in(self, rows: Rows) -> Mask:
        """(sexes, rows). Sex 0 in a file is both."""
        stated = np.trunc(rows.table[:, columns.SEX])
        return (stated == 0) | (stated == 1 + np.arange(self.data.sexes)[:, None])

    @property
    def gears(self) -> int:
        return self.data.allocation.size

    @cached_property
    def fleets(self) -> Ints:
        """The gears that share a future catch."""
        return np.flatnonzero(self.data.allocation > 0)

    @cached_property
    def allocation(self) -> Floats:
        return self.data.allocation / (self.data.allocation.sum() or 1.0)

    @property
    def lag(self) -> int:
        """Years from spawning to recruitment."""
        return self.data.delay_growth.recruit_age if self.delay_difference else int(self.ages[0])

    @property
    def spawning_time(self) -> float:
        return 0.0 if self.delay_difference else self.controls.misc.spawning_time

    @cached_property
    def period(self) -> tuple[int, int]:
        """The years of the mean M of projections. Where -retro would leave it none, the period moves back."""
        (first, last), start, end = self.future.period, int(self.years[0]), int(self.years[-1])
        if last > end and (first > end or Fix.RETRO_LEFTOVERS in self.fixes):
            first -= last - end
        return max(first, start), max(min(last, end), start)

    @cached_property
    def schedules(self) -> Schedules:
        own = Fix.RETRO_LEFTOVERS in self.fixes
        span, period = (self.years, self.period) if own else (self.data.years, self.future.period)
        power = self.controls.misc.fecundity_power
        return schedules_of(self.data, span, period, self.years, power, Fix.FECUNDITY_POWER in self.fixes)

    @cached_property
    def catch(self) -> Rows:
        """Each has a parameter."""
        table = self.data.catch
        fished = (table[:, columns.CATCH_VALUE] > 0) | (Fix.CLOSED_YEAR not in self.fixes)
        return self._rows(table, columns.GEAR, self.holds(table) & fished)

    @cached_property
    def surveys(self) -> list[Survey]:
        tables = [index.table for index in self.data.indices]
        stated = [table[:, columns.INDEX_WEIGHT] for table in tables]
        counted = [
            (self.holds(table) | (Fix.RETRO_LEFTOVERS not in self.fixes))
            & ((weights > 0) | (Fix.ZERO_WEIGHT_INDEX not in self.fixes))
            for table, weights in zip(tables, stated, strict=True)
        ]
        every = np.concatenate([[], *(weights[rows] for weights, rows in zip(stated, counted, strict=True))])
        mean = (every + _TINY_WEIGHT).mean() if every.size else 1.0
        return [
            Survey(
                kind=index.kind,
                rows=self._rows(index.table, columns.SERIES_GEAR, self.holds(index.table) & rows),
                weights=(weights + _TINY_WEIGHT) / mean,
                counted=rows,
            )
            for index, weights, rows in zip(self.data.indices, stated, counted, strict=True)
        ]

    @cached_property
    def mean_weights(self) -> list[Rows]:
        return [self._rows(table, columns.SERIES_GEAR, self.holds(table)) for _, table in self.data.mean_weights]

    @cached_property
    def age_samples(self) -> list[AgeSample]:
        samples = []
        for i, block in enumerate(self.data.age_blocks):
            rows = self._rows(block.table, columns.GEAR, self.holds(block.table) & (not self.delay_difference))
            kind, pooled = int(self.controls.age_likelihoods[i]), None
            total = float(self.data.sample_sizes[i]) if kind == MULTINOMIAL_AGES else 1.0
            if rows.years.size:
                # A share can be exactly on the threshold, and then the original's rounding decides.
                amounts = rows.table[:, columns.LEADING_COLUMNS :]
                scaled = amounts / summed_in_order(amounts) * total
                pooled = Pooled(
                    scaled, kept=scaled / summed_in_order(scaled) > self.controls.smallest_proportions[i]
                )
            samples.append(AgeSample(block, kind, rows, total, pooled))
        return samples

    @property
    def logistic_blocks(self) -> list[int]:
        return [i for i, sample in enumerate(self.age_samples, 1) if sample.pooled and sample.kind == LOGISTIC_AGES]

    def copied(self, gear: int) -> int:
        """The gear whose selectivity it takes: a phase of -g means gear g."""
        own = self.controls.gears[gear]
        if own.phase < 0:
            return gear if -own.phase > self.gears else -own.phase - 1
        misread = own.kind == FIXED_LOGISTIC and own.phase > 0 and Fix.FIXED_SELECTIVITY not in self.fixes
        return 0 if misread else gear

    def source_of(self, gear: int) -> int:
        """As `copied`, to the end of a chain of copies."""
        for _ in range(self.gears):
            gear = self.copied(gear)
        return gear

    def sampled_years(self, gear: int) -> Ints:
        users = [other for other in range(self.gears) if self.source_of(other) == gear]
        years = [s.rows.years[np.isin(s.rows.gears, users)] for s in self.age_samples if s.kind]
        return np.concatenate([np.zeros(0, np.int64), *years])
