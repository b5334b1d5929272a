"""One stock as the equations see it: its own fleets and regimes, with every list of years and ages resolved."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Floats, Ints
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.controls import Catchability, Controls, Regime, Selectivity, Steps
from hamcli.models.amak.inputs.data import Data, Fleet
from hamcli.models.amak.inputs.templates import Template
from hamcli.reading.tokens import Tokens


class Blocks(NamedTuple):
    """A fleet's periods of constant selectivity."""

    starts: Ints  # rows of the model years, from 0
    of_year: Ints
    source: int  # the column of the fleet whose selectivity this one has


@dataclass(frozen=True, kw_only=True, eq=False)
class Stock:
    """A fleet's column is its place among those of all stocks, counting fisheries first."""

    name: str = ""
    number: int = 0
    data: Data  # after the retrospective, with this stock's fleets
    controls: Controls
    fixes: frozenset[str]
    retro: int
    whole: Data  # as it is in the file
    data_tokens: Tokens
    control_tokens: Tokens
    blocks: Sequence[Blocks]  # by column
    regimes: Mapping[int, Regime]  # its own, after the retrospective, by their number among all
    q_steps: Mapping[int, Floats]  # by the index's number, (observations, steps): 1 where the step applies
    uninformed: Sequence[int] = ()  # the columns whose estimated selectivity no composition informs
    first_growth: Mapping[str, float] = field(default_factory=dict)  # what the length keys are first made from

    @property
    def template(self) -> Template:
        return self.controls.template

    def column(self, fleet: Fleet) -> int:
        return fleet.number - 1 + (len(self.whole.fisheries) if fleet.side == "ind" else 0)

    def record(self, fleet: Fleet) -> Selectivity:
        return self.controls.selectivity[self.column(fleet)]

    def catchability(self, index: Fleet) -> Catchability:
        return self.controls.catchability[index.number - 1]

    @property
    def first_regime(self) -> Regime:
        return next(iter(self.regimes.values()))

    @property
    def shifts(self) -> Ints:
        return np.array([each.shift for each in self.regimes.values()][1:], np.int64)

    def regime_of(self, years: Ints) -> Ints:
        """Counted within the stock."""
        return np.searchsorted(self.shifts, years, side="right")

    @cached_property
    def curve_years(self) -> Ints:
        """Those in which a stock-recruit curve is fitted."""
        return np.concatenate([each.curve_years for each in self.regimes.values()])

    @property
    def curve_span(self) -> slice:
        """From the first of them to the last, among the recruit years."""
        first, last = self.recruit_rows(self.curve_years[[0, -1]]).tolist()
        return slice(first, last + 1)

    @property
    def future_years(self) -> Ints:
        return self.data.years[-1] + np.arange(1, self.controls.projection_years + 1)

    def rows(self, years: Ints) -> Ints:
        return years - self.data.years[0]

    def recruit_rows(self, years: Ints) -> Ints:
        return self.rows(years) + self.data.run_up

    @property
    def mortality_steps(self) -> Steps:
        return self.controls.mortality_steps[self.number]

    def steps_taken(self, on_shifts: bool) -> Ints:
        """For each year, how many M steps have been met. The original never meets one in a shift year."""
        listed = self.mortality_steps.years
        usable = np.cumprod(on_shifts | ~np.isin(listed, self.shifts)).astype(bool)
        return np.append(0, reached(listed[usable], self.data.years[1:]))

    @cached_property
    def mortality_step_matrix(self) -> Floats:
        """(years, steps): 1 where the step applies. A shift cancels the steps before it."""
        listed, years = self.mortality_steps.years, self.data.years
        taken = np.arange(listed.size) < self.steps_taken(Fix.M_STEP_YEARS in self.fixes)[:, None]
        return 1.0 * (taken & (self.regime_of(years)[:, None] == self.regime_of(listed)))

    def mortality_entries(self, group: int, as_ages: bool) -> Ints:
        """For each age, how many entries of an M-at-age list have been reached.

        The list holds positions. With `as_ages` it is read as ages if more of it is then used.
        """
        listed, ages = self.controls.mortality_at_age[group].positions, self.data.ages
        by_position, by_age = reached(listed, np.arange(1, ages.size + 1)), reached(listed, ages)
        return by_age if as_ages and by_age[-1] > by_position[-1] else by_position

    @cached_property
    def closed(self) -> NDArray[np.bool_]:
        """(fisheries, years): where the catch is 0."""
        return np.stack([each.values for each in self.data.fisheries]) == 0

    @cached_property
    def open_rows(self) -> Ints:
        """For each year, the latest up to it in which the stock had a catch; or else the first such year."""
        fished = np.flatnonzero(~self.closed.all(axis=0))
        return fished[np.maximum(np.searchsorted(fished, np.arange(self.data.years.size), side="right") - 1, 0)]

    @property
    def share_rows(self) -> Ints:
        """For each year, the one whose division of F among fisheries its reference points take."""
        if Fix.CLOSED_LAST_YEAR in self.fixes or Fix.CLOSED_YEAR in self.fixes:
            return self.open_rows
        return np.arange(self.data.years.size)


def reached(listed: Ints, sequence: Ints) -> Ints:
    """For each member of a run of whole numbers, how many entries of a list have been met.

    The list is matched in order, so an entry that is never met blocks all that follow it.
    """
    met = (np.diff(listed, prepend=sequence[0] - 1) > 0) & (listed <= sequence[-1])
    return np.searchsorted(listed[np.cumprod(met).astype(bool)], sequence, side="right")


def first_stepped(index: Fleet, steps: Steps, by_year: bool, joint: bool) -> Ints:
    """The first observation, from 0, that each q step changes.

    AMAK counts years as observations. jjms puts a step after the last observation on that one.
    """
    dated = (index.years < steps.years[:, None]).sum(axis=1)
    if by_year or not index.years.size:
        return dated
    return np.minimum(dated, index.years.size - 1) if joint else steps.years - index.years[0]


def selectivity_sources(controls: Controls, fisheries: int) -> list[int]:
    """Sharing is done in place, in column order."""
    sources = list(range(controls.sharing.shape[1]))
    for k, (side, number) in enumerate(controls.sharing.T.tolist()):
        sources[k] = sources[number - 1 + (fisheries if k >= fisheries and side == 2 else 0)]
    return sources


def uninformed(data: Data, controls: Controls) -> list[int]:
    """The columns of the fleets that estimate a selectivity which no fleet with compositions has."""
    sources = zip(selectivity_sources(controls, len(data.fisheries)), data.fleets, strict=True)
    sampled = {source for source, fleet in sources if fleet.ages.sizes.any() or fleet.lengths.sizes.any()}
    return [k for k, record in enumerate(controls.selectivity) if record.changes.phase >= 0 and k not in sampled]
