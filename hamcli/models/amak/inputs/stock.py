"""The data and controls of one run, with every list of years and ages resolved."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats, Ints
from hamcli.errors import HamcliError
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.controls import COEFFICIENTS, Controls, Steps, read_controls, refuse_multi_stock
from hamcli.models.amak.inputs.data import Data, Fleet, check_data, read_data
from hamcli.models.amak.inputs.retrospective import kept_changes, peel
from hamcli.reading.inputs import Inputs
from hamcli.reading.tokens import Tokens


class Blocks(NamedTuple):
    """A fleet's periods of constant selectivity."""

    starts: Ints  # rows of the model years, from 0
    of_year: Ints
    source: int  # the fleet whose selectivity this one has, counting fisheries first


@dataclass(frozen=True)
class Stock:
    data: Data  # after the retrospective
    controls: Controls
    fixes: frozenset[str]
    retro: int
    whole: Data  # as it is in the file
    data_tokens: Tokens
    blocks: Sequence[Blocks]
    mortality_entry: Ints  # for each age, how many entries of the M-at-age list have been reached
    mortality_step: Ints  # for each year, how many M steps have been taken
    q_steps: Sequence[Floats]  # for each index, (observations, steps): 1 where the step applies
    first_log_lo: float | None = None  # the starting value, from which the length key is first made

    @property
    def curve_years(self) -> tuple[int, int]:
        return self.controls.curve_years[0], self.controls.curve_years[1] - self.retro

    @property
    def curve_rows(self) -> slice:
        """The years in which the stock-recruit curve is fitted, among the recruit years."""
        first, last = (year - int(self.data.recruit_years[0]) for year in self.curve_years)
        return slice(first, last + 1)

    @property
    def future_years(self) -> Ints:
        return self.data.years[-1] + np.arange(1, self.controls.projection_years + 1)

    def rows(self, years: Ints) -> Ints:
        return years - self.data.years[0]


def reached(listed: Ints, sequence: Ints) -> Ints:
    """For each member of a run of whole numbers, how many entries of a list have been met.

    The list is matched in order, so an entry that is never met blocks all that follow it.
    """
    met = (np.diff(listed, prepend=sequence[0] - 1) > 0) & (listed <= sequence[-1])
    return np.searchsorted(listed[np.cumprod(met).astype(bool)], sequence, side="right")


def mortality_entries(data: Data, controls: Controls, as_ages: bool) -> Ints:
    """The M-at-age list holds positions. With `as_ages` it is read as ages if more of it is then used."""
    listed = controls.mortality_at_age.positions
    by_position, by_age = reached(listed, np.arange(1, data.ages.size + 1)), reached(listed, data.ages)
    return by_age if as_ages and by_age[-1] > by_position[-1] else by_position


def first_stepped(index: Fleet, steps: Steps, by_year: bool) -> Ints:
    """The first observation, from 0, that each q step changes. The original counts years as observations."""
    if by_year or not index.years.size:
        return (index.years < steps.years[:, None]).sum(axis=1)
    return steps.years - index.years[0]


def _q_steps(tokens: Tokens, whole: Fleet, index: Fleet, steps: Steps, by_year: bool) -> Floats:
    field, firsts = f"yrs_{steps.label}", first_stepped(whole, steps, by_year)
    if whole.years.size and steps.phase >= 0:
        tokens.require(field, firsts >= 1, f"a year after {whole.years[0]}, the first of the index")
        tokens.require(
            field,
            by_year | (firsts < whole.years.size),
            f"a year up to {whole.years[0] + whole.years.size - 1}, as the original counts one observation "
            "for each year (-fix q-step-years places steps by their years)",
        )
    applies = np.zeros((index.years.size, steps.years.size))
    for step, first in enumerate(firsts.tolist()):
        if 0 < first < index.years.size:
            applies[first:] = applies[first - 1]
            applies[first:, step] = 1.0
    return applies


def _sources(controls: Controls, fisheries: int) -> list[int]:
    """Sharing is done in place, in column order."""
    sources = list(range(controls.sharing.shape[1]))
    for k, (side, number) in enumerate(controls.sharing.T.tolist()):
        sources[k] = sources[number - 1 + (fisheries if k >= fisheries and side == 2 else 0)]
    return sources


def _blocks(tokens: Tokens, data: Data, controls: Controls, retro: int, by_year: bool) -> list[Blocks]:
    blocks, sources = [], _sources(controls, len(data.fisheries))
    first, last = data.years[[0, -1]].tolist()
    for fleet, record, source in zip(data.fleets, controls.selectivity, sources, strict=True):
        changes = record.changes
        years = changes.years[: kept_changes(fleet, changes.years, last, retro, by_year)]
        if changes.phase >= 0:
            tokens.require(
                f"yrs_{changes.label}", (years > first) & (years <= last), f"a year from {first + 1} to {last}"
            )
        of_year = np.append(0, reached(years, data.years[1:]))
        blocks.append(Blocks(np.append(0, years - first), of_year, source))
    scaled = np.array(
        [k in sources and record.kind == COEFFICIENTS for k, record in enumerate(controls.selectivity)]
    )[len(data.fisheries) :]
    youngest, oldest = np.array([(each.youngest, each.oldest) for each in controls.catchability]).T
    ages = f"an age from {data.ages[0]} to {data.ages[-1]}"
    tokens.require("q_agemin", ~scaled | np.isin(youngest, data.ages), ages)
    tokens.require("q_agemax", ~scaled | np.isin(oldest, data.ages), ages)
    tokens.require("q_agemax", ~scaled | (oldest >= youngest), "an age of at least q_agemin")
    return blocks


def _retro(tokens: Tokens, data: Data, controls: Controls, flag: int | None) -> int:
    most = data.years.size - 2
    if flag is None:
        tokens.require("Retro", 0 <= controls.retro <= most, f"a number of years from 0 to {most}")
    elif flag > most:
        raise HamcliError(f"-retro can be at most {most}: the model needs two years")
    retro = controls.retro if flag is None else flag
    (first, last), earliest = controls.curve_years, data.recruit_years[0]
    tokens.require("styr_rec_est", first >= earliest, f"a year from {earliest} on")
    peeled = f", as {retro} years are peeled" if retro else ""
    good = first + retro <= last <= data.years[-1]
    tokens.require("endyr_rec_est", good, f"a year from {first + retro} to {data.years[-1]}{peeled}")
    return retro


def _unreached(stock: Stock) -> list[str]:
    """Warnings about entries of lists that have no effect."""
    controls, last = stock.controls, stock.data.years[-1]
    steps = controls.mortality_steps
    lists = {
        "ages_M_changes": controls.mortality_at_age.positions[mortality_entries(stock.data, controls, True)[-1] :],
        "yrs_rw_M": steps.years[stock.mortality_step[-1] :][: 0 if steps.phase < 0 else None],
    }
    if stock.retro:
        lists["yrs_rw_M"] = lists["yrs_rw_M"][lists["yrs_rw_M"] <= last]
    for record, blocks in zip(controls.selectivity, stock.blocks, strict=True):
        if record.changes.phase >= 0:
            lists[f"yrs_{record.changes.label}"] = record.changes.years[blocks.of_year[-1] : blocks.starts.size - 1]
    return [
        f"{controls.file}, {field}: {entries[0]} is out of order or out of range, "
        "so it and the entries after it have no effect"
        for field, entries in lists.items()
        if entries.size
    ]


def load_stock(inputs: Inputs, control_file: str, retro_flag: int | None, fixes: frozenset[str]) -> Stock:
    tokens = inputs.open(control_file)
    refuse_multi_stock(tokens)
    data_tokens = inputs.open_named(tokens, "data file")
    whole = read_data(data_tokens)
    controls = read_controls(tokens, whole, data_tokens.name)
    retro = _retro(tokens, whole, controls, retro_flag)
    check_data(data_tokens, whole, int(whole.years[-1]) - retro, controls.uses_ageing_error)
    data = peel(whole, retro, Fix.RETRO_COMPOSITIONS in fixes)
    indices = zip(whole.indices, data.indices, controls.catchability, strict=True)
    stock = Stock(
        data=data,
        controls=controls,
        fixes=fixes,
        retro=retro,
        whole=whole,
        data_tokens=data_tokens,
        blocks=_blocks(tokens, data, controls, retro, Fix.SELECTIVITY_CHANGE_YEARS in fixes),
        mortality_entry=mortality_entries(data, controls, Fix.M_AT_AGE in fixes),
        mortality_step=np.append(0, reached(controls.mortality_steps.years, data.years[1:])),
        q_steps=[_q_steps(tokens, full, index, q.steps, Fix.Q_STEP_YEARS in fixes) for full, index, q in indices],
    )
    inputs.notes += _unreached(stock)
    return stock
