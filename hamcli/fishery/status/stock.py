"""One stock at each of several draws, or at the estimates alone. Every array has a first axis of draws."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hamcli.autodiff import Floats, Ints
from hamcli.errors import HamcliError
from hamcli.fishery.dynamics import DelayDifference, Dynamics
from hamcli.fishery.results import Results
from hamcli.fishery.status.populations import Continuous, Population, Pulse, Unaged
from hamcli.fishery.status.reduction import MANAGEMENT, fleet_shares, reduced
from hamcli.fishery.trajectories import Trajectories
from hamcli.fishery.wording import period

Span = tuple[int, int]  # the first and the last year


def rows_of(span: Span | None, years: Ints, purpose: str) -> slice | None:
    if span is None:
        return None
    if span[0] < years[0] or span[1] > years[-1]:
        raise HamcliError(
            f"the years for {purpose}, {period(*span)}, must be among the model's: {period(years[0], years[-1])}"
        )
    return slice(int(span[0] - years[0]), int(span[1] - years[0]) + 1)


@dataclass(frozen=True, eq=False)
class Stock:
    years: Ints
    dynamics: Dynamics  # at the estimates, for what is the same in every draw
    arrays: Mapping[str, Floats]  # as `reduced` names them

    @classmethod
    def at_estimates(cls, results: Results, biology_years: Span | None = None) -> Stock:
        assert results.dynamics
        rows = rows_of(biology_years, results.years, "biology")
        arrays = reduced(results.dynamics, results.trajectories, results.dynamics, rows)
        return cls(results.years, results.dynamics, {k: np.asarray(v, np.float64)[None] for k, v in arrays.items()})

    def only(self, draws: Ints) -> Stock:
        return Stock(self.years, self.dynamics, {name: value[draws] for name, value in self.arrays.items()})

    @property
    def count(self) -> int:
        return len(self.arrays["a"])

    @property
    def past(self) -> Trajectories:
        return Trajectories(*(self.arrays[name] for name in Trajectories._fields))

    @property
    def curve_years(self) -> Span:
        """Of the recruits that the curve was fitted to."""
        fitted = self.years[np.isin(self.years, self.dynamics.recruitment.years)]
        fitted = fitted if fitted.size else self.years
        return int(fitted[0]), int(fitted[-1])

    @property
    def management(self) -> dict[str, Floats]:
        return {name: self.arrays[MANAGEMENT + name] for name in self.dynamics.management}

    def _population(self, landed: str) -> Population:
        structure, arrays = self.dynamics.population, self.arrays
        if isinstance(structure, DelayDifference):
            return Unaged(growth=structure, natural=arrays["natural"])
        return (Pulse if structure.order == "pulse" else Continuous)(
            structure=structure,
            natural=arrays["natural"],
            other=arrays["other"],
            weights=arrays["weights"],
            fecundity=arrays["fecundity"],
            selected=arrays["selected"],
            landed=arrays[landed],
            shares=fleet_shares(structure),
        )

    @cached_property
    def population(self) -> Population:
        return self._population("landed")

    @cached_property
    def population_ahead(self) -> Population:
        """With the catch weights that the program projects with."""
        return self._population("landed_ahead")

    def curve(self, spawners: Floats) -> Floats:
        """Recruits. Any axis of years comes first."""
        a, b, kind = self.arrays["a"], self.arrays["b"], self.dynamics.recruitment.curve
        if kind == "mean":
            return a * np.ones(spawners.shape)
        return a * spawners * (np.exp(-b * spawners) if kind == "ricker" else 1.0 / (1.0 + b * spawners))

    def steady_recruits(self, per_recruit: Floats) -> Floats:
        """Where the curve meets the line of this spawning biomass per recruit; 0 if the stock cannot persist."""
        a, b, kind = self.arrays["a"], self.arrays["b"], self.dynamics.recruitment.curve
        if kind == "mean":
            return a * np.ones(per_recruit.shape)
        gain = np.maximum(a * per_recruit, 1.0)
        return np.where(
            (gain > 1.0) & (b > 0), (np.log(gain) if kind == "ricker" else gain - 1.0) / (b * per_recruit), 0
        )

    def recruits_of(self, span: Span) -> Floats:
        """(draws, years)."""
        return self.past.recruitment[:, rows_of(span, self.years, "recruitment")]
