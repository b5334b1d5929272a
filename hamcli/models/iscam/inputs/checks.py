"""Check the values that the model uses, in the light of both files and the command line."""

from __future__ import annotations

import numpy as np

from hamcli.errors import HamcliError
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import (
    BY_CONDITION,
    LENGTH_SPLINE,
    LOGISTIC_AGES,
    MULTINOMIAL_AGES,
    NORMAL_Q,
    Controls,
)
from hamcli.models.iscam.inputs.data import GEAR, SPAWNING_BIOMASS, TIMING, VALUE, WEIGHT, YEAR, Data
from hamcli.models.iscam.inputs.stock import Stock


def check_span(data: Data, retro: int) -> None:
    needed = max(int(data.ages[0]), 1) + 1
    if data.years.size < needed:
        data.source.fail("nyr", f"the model needs at least {needed} years, one more than the age of recruitment")
    if data.years.size - retro < needed:
        raise HamcliError(f"-retro {retro} leaves too few years; the most is {data.years.size - needed}")


def _check_life(stock: Stock) -> None:
    data, require = stock.data, stock.data.source.require
    catch = data.catch.T
    require("catch_data", np.column_stack([np.ones(len(catch), bool), catch >= 0]), "a catch of at least 0")
    if not (stock.catch > 0).any():
        data.source.fail("catch_data", "the model needs at least one catch above 0")
    require(
        "life history", (np.arange(8) != 7) | (data.life.maturity_spread != 0), "a maturity spread other than 0"
    )
    unused = (np.trunc(data.weights[:, :1]) != data.years).all(axis=1, keepdims=True)
    usable = data.weights >= 0 if stock.controls.is_may_2011 else data.weights > 0
    require("wt_obs", unused | usable | (np.arange(usable.shape[1]) == YEAR), "a weight above 0")
    weighed = (stock.weights > 0) | (stock.controls.is_may_2011 & (stock.weights == 0))
    if not (weighed.all() and (stock.fecundity >= 0).all() and stock.fecundity.any()):
        data.source.fail("life history", "the growth curve must give a weight above 0 at every age", 1)


def _check_observations(stock: Stock, simulating: bool) -> None:
    require, last_year = stock.data.source.require, stock.years[-1]
    gears = np.arange(1, len(stock.catch) + 1)
    a_gear = f"a gear from 1 to {gears[-1]}"
    for index in stock.data.indices:
        table, unused = index.table, ~index.until(last_year)
        if Fix.RETRO_LEFTOVERS in stock.fixes:
            unused = np.trunc(table[:, YEAR]) > last_year
        require(index.field, table[:, WEIGHT] >= 0, "a weight of at least 0", WEIGHT)
        dropped = (table[:, WEIGHT] == 0) & (Fix.ZERO_WEIGHT_INDEX in stock.fixes)
        require(index.field, unused | dropped | simulating | (table[:, VALUE] > 0), "an index above 0", VALUE)
        known = np.isin(np.trunc(table[:, GEAR]), gears) | (index.kind == SPAWNING_BIOMASS)
        require(index.field, unused | known, a_gear, GEAR)
        require(index.field, unused | (np.abs(table[:, TIMING]) <= 2), "a share of the year's mortality", TIMING)
    smallest = stock.controls.misc.smallest_proportion
    for i, block in enumerate(stock.data.age_blocks):
        table, unused = block.table, ~block.until(last_year)
        if simulating or stock.reads_gear_column(i):
            require(block.field, unused | np.isin(np.trunc(table[:, 1]), gears), a_gear, 1)
        if simulating or unused.all():
            continue
        amounts = table[:, 2:]
        require(block.field, unused[:, None] | (table >= 0) | (np.arange(table.shape[1]) < 2), "at least 0")
        expected = f"an age with more than {max(smallest, 0):g} of the sample (control 6); leave out an empty row"
        require(block.field, unused | (amounts.max(axis=1) > max(smallest, 0) * amounts.sum(axis=1)), expected)
        no_logs_of_zero = smallest >= 0 or bool(amounts[~unused].all())
        stock.controls.require("smallest_proportion", no_logs_of_zero, "at least 0, since some ages have no fish")


def check_catchability(controls: Controls, indices: int) -> None:
    surplus = [i >= indices and prior.kind == NORMAL_Q for i, prior in enumerate(controls.catchability)]
    if any(surplus):
        problem = f"this prior has no index: the data file holds {indices}"
        controls.source.fail("q_prior", problem, surplus.index(True))


def _check_controls(stock: Stock) -> None:
    controls, data = stock.controls, stock.data
    kinds = np.array([gear.kind for gear in controls.gears])
    expected = "another type (type 8 needs weights at age that change between years)"
    controls.source.require("isel_type", (kinds != BY_CONDITION) | stock.condition.any(), expected)
    expected = "another type (type 12 needs at least 3 ages)"
    controls.source.require("isel_type", (kinds != LENGTH_SPLINE) | (data.ages.size > 2), expected)
    check_catchability(controls, len(data.indices))
    known = controls.misc.age_likelihood in (0, LOGISTIC_AGES, MULTINOMIAL_AGES)
    has_ages = any(len(block.table) for block in data.age_blocks)
    controls.require("age_likelihood", known or not has_ages, "1 (multivariate logistic) or 2 (multinomial)")


def check(stock: Stock, simulating: bool) -> None:
    """`stock` must still hold every row of the files."""
    _check_life(stock)
    _check_observations(stock, simulating)
    _check_controls(stock)
    if simulating and stock.data.ages[0] < 1:
        stock.data.source.fail("sage", "-sim needs a first age of at least 1")
