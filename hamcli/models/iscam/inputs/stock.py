"""The inputs in the form that the equations use."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hamcli.admb.splines import spline_matrix
from hamcli.autodiff import Floats, Ints
from hamcli.fishery.compositions import Pooled
from hamcli.inference.parameters import FIXED
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import LOGISTIC_AGES, CatchabilityPrior, Controls
from hamcli.models.iscam.inputs.data import GEAR, WEIGHT, YEAR, AgeBlock, Data, Index, LifeHistory

TINY = 1e-10
_YEARS_IN_MEAN_WEIGHT = 6


class Survey(NamedTuple):
    """An index. Years and gears count from 0, and are those of the rows that the model predicts."""

    data: Index
    prior: CatchabilityPrior
    years: Ints  # of the leading rows
    gears: Ints
    counted: NDArray[np.bool_]  # of all rows: those in the likelihood

    @property
    def rows(self) -> Floats:
        return self.data.table[: self.years.size]

    @property
    def informative(self) -> Ints:
        """The rows that set q."""
        return np.flatnonzero(self.counted[: self.years.size])


class AgeSample(NamedTuple):
    """An age block, likewise."""

    data: AgeBlock
    used: NDArray[np.bool_]
    years: Ints
    gears: Ints  # that the rows are predicted from
    ages: slice
    pooled: Pooled | None  # None if no row is used

    @property
    def stated_gears(self) -> Ints:
        return self.data.table[self.used, 1].astype(np.int64) - 1


class Growth(NamedTuple):
    """What selectivity can depend on, for one sex. Tables are (model years, ages)."""

    life: LifeHistory
    weights: Floats
    relative_weights: Floats
    condition: Floats


def relative_log_weights(weights: Floats) -> Floats:
    logs = np.log(1000.0 * weights)
    return logs / logs.mean()


@dataclass(frozen=True, kw_only=True, eq=False)
class CommonStock(ABC):
    """What the equations that all versions share need."""

    controls: Controls
    years: Ints  # of the model
    ages: Ints
    fixes: frozenset[str] = frozenset()
    exact: bool = False  # the data are simulated with no errors, and are fitted as such

    @property
    def tiny(self) -> float:
        """What is added to selectivity, and in 2011 to numbers at age."""
        return 0.0 if self.controls.is_may_2011 else TINY

    def spline(self, nodes: int, points: Floats, natural: bool = False) -> Floats:
        """From values at nodes that are evenly spread over 0 to 1, to values at the points."""
        return spline_matrix(np.linspace(0.0, 1.0, nodes), points, natural or Fix.NATURAL_SPLINES in self.fixes)

    @property
    def mortality_parameter(self) -> str:
        return "log_m_devs" if self.controls.misc.mortality_nodes is None else "log_m_nodes"

    @cached_property
    def mortality_design(self) -> Floats:
        """From that parameter to the change of ln M in each year after the first."""
        nodes, steps = self.controls.misc.mortality_nodes, self.years.size - 1
        return np.eye(steps) if nodes is None else self.spline(int(nodes), np.arange(steps) / steps)

    def catchability_prior(self, index: int) -> CatchabilityPrior:
        priors = self.controls.catchability
        return priors[index] if index < len(priors) else CatchabilityPrior()

    @property
    @abstractmethod
    def logistic_blocks(self) -> list[int]:
        """The age blocks, from 1, that are fitted by the multivariate logistic likelihood."""

    @abstractmethod
    def sampled_years(self, gear: int) -> Ints:
        """Those with fitted ages that depend on this gear's selectivity parameters. Both count from 0."""

    def lacks_samples(self, gear: int) -> bool:
        """Its selectivity is to be estimated, with no ages to go by."""
        return self.controls.gears[gear].estimated and not self.sampled_years(gear).size

    def selectivity_phase(self, gear: int) -> int:
        own, held = self.controls.gears[gear], Fix.UNINFORMED_PARAMETERS in self.fixes and self.lacks_samples(gear)
        return own.phase if own.estimated and not held else FIXED


@dataclass(frozen=True, kw_only=True, eq=False)
class Stock(CommonStock):
    """Schedules are (years, ages), for all the data's years and one more, whatever -retro leaves out."""

    data: Data

    @cached_property
    def lengths(self) -> Floats:
        return self.data.life.lengths(self.ages)

    @cached_property
    def growth_weights(self) -> Floats:
        return self.data.life.weights(self.ages)

    @cached_property
    def _stated_weights(self) -> Floats:
        weights = np.tile(self.growth_weights, (self.data.years.size + 1, 1))
        for row in self.data.weights:
            if 0 <= (year := int(row[YEAR]) - int(self.years[0])) < len(weights):
                weights[year] = row[1:]
        return weights

    @cached_property
    def weights(self) -> Floats:
        past = self._stated_weights[:-1]
        return np.vstack([past, past[-_YEARS_IN_MEAN_WEIGHT:].mean(axis=0)])

    @cached_property
    def fecundity(self) -> Floats:
        return self._stated_weights * self.data.life.maturity(self.ages)

    @cached_property
    def condition(self) -> Floats:
        """Weights standardised over years; 0 at an age whose weight never changes."""
        mean, sd = self.weights.mean(axis=0), self.weights.std(axis=0)
        return (self.weights - mean) / np.where(sd > 1e-12 * mean, sd, np.inf)

    @cached_property
    def allocation(self) -> Floats:
        return self.data.allocation / self.data.allocation.sum()

    @property
    def catch(self) -> Floats:
        """(gears, model years)."""
        return self.data.catch[:, : self.years.size]

    @cached_property
    def growth(self) -> Growth:
        early = self.controls.before_guide and not self.data.layout.index_types
        tables = self.weights, self.weights if early else relative_log_weights(self.weights), self.condition
        return Growth(self.data.life, *(table[: self.years.size] for table in tables))

    @cached_property
    def surveys(self) -> list[Survey]:
        surveys = []
        for i, index in enumerate(self.data.indices):
            rows = index.table[index.until(self.years[-1])]
            years = rows[:, YEAR].astype(np.int64) - self.years[0]
            gears = np.clip(rows[:, GEAR], 1, len(self.catch)).astype(np.int64) - 1
            counted = (index.table[:, WEIGHT] > 0) | (Fix.ZERO_WEIGHT_INDEX not in self.fixes)
            surveys.append(Survey(index, self.catchability_prior(i), years, gears, counted))
        return surveys

    def reads_gear_column(self, block: int) -> bool:
        """The original takes the gear of the block's position, which a block past the last gear lacks."""
        return Fix.AGE_GEAR in self.fixes or block >= len(self.catch)

    @cached_property
    def age_samples(self) -> list[AgeSample]:
        samples, youngest = [], int(self.data.ages[0])
        for i, block in enumerate(self.data.age_blocks):
            used = block.until(self.years[-1])
            rows = block.table[used]
            years, stated = (rows[:, :2].astype(np.int64) - [self.years[0], 1]).T
            gears = stated if self.reads_gear_column(i) else np.full(len(rows), i)
            ages = slice(block.first_age - youngest, block.last_age - youngest + 1)
            pooled = Pooled(rows[:, 2:], self.controls.misc.smallest_proportion) if len(rows) else None
            samples.append(AgeSample(data=block, used=used, years=years, gears=gears, ages=ages, pooled=pooled))
        return samples

    def sampled_years(self, gear: int) -> Ints:
        years = [s.years[s.gears == gear] for s in self.age_samples if self.controls.misc.age_likelihood]
        return np.concatenate([np.zeros(0, np.int64), *years])

    @property
    def logistic_blocks(self) -> list[int]:
        logistic = self.controls.misc.age_likelihood == LOGISTIC_AGES
        return [i for i, sample in enumerate(self.age_samples, 1) if sample.pooled and logistic]
