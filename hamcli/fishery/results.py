"""A fitted assessment in one shape for every program, so that studies and reports know no model by name."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Array, Floats, Ints
from hamcli.fishery.dynamics import Dynamics
from hamcli.fishery.trajectories import Trajectories, Units

INPUT_UNITS = Units("units of the catch", "catch units / weight units", "per year, mean over ages")


@dataclass(frozen=True, eq=False)
class Series:
    """A catch or index in the years that have an observation."""

    name: str
    kind: Literal["catch", "discards", "index"]
    unit: str
    years: Ints
    observed: Floats
    predicted: Floats
    log_sd: Floats  # of ln(observed / predicted), as the likelihood has it
    fitted: bool = True  # False if it is only reported

    def only(self, rows: NDArray[np.bool_]) -> Series:
        years, observed, predicted = self.years[rows], self.observed[rows], self.predicted[rows]
        return replace(self, years=years, observed=observed, predicted=predicted, log_sd=self.log_sd[rows])


@dataclass(frozen=True, eq=False)
class Composition:
    """Proportions, (years, bins), in the years that have a sample. Rows sum to 1."""

    name: str
    kind: Literal["age", "length"]
    years: Ints
    bins: Floats | Ints
    observed: Floats
    predicted: Floats
    sample_sizes: Floats | None  # only if the likelihood is multinomial


class Curve(Protocol):
    def __call__(self, spawners: Floats, /) -> Floats: ...


@dataclass(frozen=True, eq=False)
class StockRecruit:
    """Pairs by year of recruitment, and the fitted curve on a grid of spawning biomass from 0."""

    years: Ints
    spawners: Floats
    recruits: Floats
    curve_spawners: Floats
    curve_recruits: Floats

    @classmethod
    def with_curve(
        cls, years: Ints, spawners: Floats, recruits: Floats, curve: Curve, reach: float = 0.0
    ) -> StockRecruit:
        """The grid goes a little beyond the spawners, and beyond `reach`."""
        grid = np.linspace(0.0, 1.2 * max(spawners.max(), reach), 61)
        return cls(years, spawners, recruits, grid, curve(grid))


@dataclass(frozen=True, eq=False)
class Forecast:
    """One quantity of one scenario."""

    scenario: str
    quantity: str  # "spawning_biomass", "catch", ...
    unit: str
    years: Ints
    values: Floats


@dataclass(frozen=True, eq=False)
class Prior:
    """On one estimated element, as the objective has it."""

    parameter: str  # its label, as in `Layout.labels`
    term: Callable[[Floats], Floats]  # the negative log density at some of its values, up to a constant


class IntervalDoubt(str):
    """A remark that the intervals are not what they seem. It stands beside them, and in the report's summary."""


class StatusDoubt(str):
    """A remark that status may mislead. It is a warning wherever status is given."""


@dataclass(frozen=True, eq=False)
class Results:
    """Matrices are (years, ages). A model with no ages has empty `ages`, and matrices with no columns.

    With several stocks, `stocks` holds the results of each, with its own fleets. The whole has every series and
    composition, the sums of `whole_of`, and no curve, reference points, forecasts or dynamics.

    Reference points use these keys where the model has them: `Bmsy`, `B0` and `threshold`
    (on the scale of the spawning biomass trajectory), `Fmsy` and others that start with F (on the scale
    of the fishing mortality trajectory), and `MSY`.
    """

    years: Ints
    ages: Ints
    units: Units
    trajectories: Trajectories
    numbers: Floats
    natural_mortality: Floats
    selectivity: Mapping[str, Floats]  # by fleet or index
    series: Sequence[Series]
    compositions: Sequence[Composition]
    stock_recruit: StockRecruit | None = None
    reference_points: Mapping[str, float] = field(default_factory=dict)
    forecasts: Sequence[Forecast] = ()
    weights: Floats | None = None  # at age, of spawners
    maturity: Floats | None = None
    priors: Sequence[Prior] = ()
    decision_files: Sequence[str] = ()  # the program's own decision tables, if they are in the folder
    dynamics: Dynamics | None = None  # for advice
    stocks: Mapping[str, Results] = field(default_factory=dict)  # by name; empty if there is one stock
    remarks: Sequence[str] = ()  # a sentence each: a doubt, or why a forecast or reference point is left out

    @property
    def by_stock(self) -> Mapping[str, Results]:
        """One stock has the name ""."""
        return self.stocks or {"": self}


def meaningful(points: Mapping[str, Array]) -> dict[str, float]:
    """Without the reference points that a failed search left negative, infinite or undefined."""
    return {name: float(value) for name, value in points.items() if 0 < value < np.inf}
