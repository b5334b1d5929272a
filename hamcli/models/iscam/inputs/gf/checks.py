"""Check the values that the model uses, in the light of all three files and the command line."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Floats, Ints
from hamcli.errors import HamcliError
from hamcli.models.iscam.inputs.checks import check_catchability
from hamcli.models.iscam.inputs.controls import AGE_RANGE, LOGISTIC_AGES, MULTINOMIAL_AGES
from hamcli.models.iscam.inputs.data import SPAWNING_BIOMASS, VALUE, YEAR
from hamcli.models.iscam.inputs.gf import data as columns
from hamcli.models.iscam.inputs.gf.controls import GfControls, has_grid
from hamcli.models.iscam.inputs.gf.data import Data
from hamcli.models.iscam.inputs.gf.stock import Mask, Stock


def model_years(data: Data, controls: GfControls, retro: int) -> Ints:
    needed, skipped = max(int(data.ages[0]), 2) + 1, int(controls.misc.skipped_years)
    if (spare := data.years.size - needed) < 0:
        data.source.fail("nyr", f"the model needs at least {needed} years")
    if skipped > spare:
        raise HamcliError(controls.remark("skipped_years", f"leaves too few years; the most is {spare}"))
    if retro > spare - skipped:
        raise HamcliError(f"-retro {retro} leaves too few years; the most is {spare - skipped}")
    return data.years[skipped : data.years.size - retro]


def _require_one_of(
    stock: Stock, field: str, table: Floats, used: Mask, column: int, choices: range, what: str
) -> None:
    expected = f"{what} from {choices[0]} to {choices[-1]}" if len(choices) > 1 else f"{what} of {choices[0]}"
    codes = np.trunc(table[:, column])
    stock.data.source.require(field, ~used | ((codes >= choices[0]) & (codes <= choices[-1])), expected, column)


def _check_place(stock: Stock, field: str, table: Floats, used: Mask, area: int, gear_used: bool = True) -> None:
    """The columns of the gear, area and group, which follow each other."""
    _require_one_of(stock, field, table, used & gear_used, area - 1, range(1, stock.gears + 1), "a gear")
    _require_one_of(stock, field, table, used, area, range(1, 2), "an area")
    _require_one_of(stock, field, table, used, area + 1, range(1, 2), "a group")


def _check_sexed(stock: Stock, field: str, table: Floats, used: Mask, gear_used: bool = True) -> None:
    _check_place(stock, field, table, used, columns.AREA, gear_used)
    _require_one_of(stock, field, table, used, columns.SEX, range(stock.data.sexes + 1), "a sex")


def _check_life(stock: Stock) -> None:
    data, require = stock.data, stock.data.source.require
    if data.maturity is None:
        require("gh", [life.maturity_spread != 0 for life in data.life], "a maturity spread other than 0")
    else:
        require("maturity", data.maturity >= 0, "a maturity of at least 0")
    for field, table in data.weights:
        used = columns.dated_in(table, data.years) | (table[:, YEAR] < 0)
        _check_sexed(stock, field, table, used, gear_used=False)
        good = (
            (table > 0) | (table == columns.MISSING_WEIGHT) | (np.arange(table.shape[1]) < columns.LEADING_COLUMNS)
        )
        require(field, ~used[:, None] | good, "a weight above 0, or -99 for none")
    if not (stock.schedules.weights > 0).all():
        data.source.fail("linf", "the growth curve must give a weight above 0 at every age")
    if not (stock.delay_difference or stock.schedules.fecundity.any()):
        data.source.fail("ah" if data.maturity is None else "maturity", "no age is mature")


def _check_catch(stock: Stock) -> None:
    table, source = stock.data.catch, stock.data.source
    used = stock.holds(table)
    _check_sexed(stock, "catch_data", table, used)
    types = range(1, columns.ROE + (not stock.delay_difference))
    _require_one_of(stock, "catch_data", table, used, columns.CATCH_TYPE, types, "a catch type")
    values = table[:, columns.CATCH_VALUE]
    source.require("catch_data", ~used | (values >= 0), "a catch of at least 0", columns.CATCH_VALUE)
    if not (values[used] > 0).any():
        source.fail("catch_data", "the model needs at least one catch above 0")


def _check_series(stock: Stock, field: str, table: Floats, used: Mask, fitted: bool, gear_used: bool) -> None:
    _check_place(stock, field, table, used, columns.SERIES_AREA, gear_used)
    require, timing = stock.data.source.require, table.shape[1] - 1
    require(field, ~used | (not fitted) | (table[:, VALUE] > 0), "a value above 0", VALUE)
    require(field, ~used | (np.abs(table[:, timing]) <= 2), "a share of the year's mortality", timing)


def _check_indices(stock: Stock, simulating: bool) -> None:
    data, sds = stock.data, stock.controls.mean_weight_sds
    for index in data.indices:
        weights = index.table[:, columns.INDEX_WEIGHT]
        data.source.require(index.field, weights >= 0, "a weight of at least 0", columns.INDEX_WEIGHT)
    for index, survey in zip(data.indices, stock.surveys, strict=True):
        gear_used = index.kind != SPAWNING_BIOMASS or stock.delay_difference
        _check_series(stock, index.field, index.table, survey.rows.used, not simulating, gear_used)
    for (field, table), rows in zip(data.mean_weights, stock.mean_weights, strict=True):
        _check_series(
            stock, field, table, rows.used, sds is not None and not simulating, not stock.delay_difference
        )
    if sds is not None:
        series, require = len(data.mean_weights), stock.controls.source.require
        require("nMeanWtCV", sds.size >= series, f"an s.d. for each of the {series} series of mean weights")
        require("weight_sig", (sds > 0) | (np.arange(sds.size) >= series), "a value above 0")


def _check_ages(stock: Stock, simulating: bool) -> None:
    controls, require = stock.controls, stock.data.source.require
    empty = np.array([not stock.holds(block.table).any() for block in stock.data.age_blocks], bool)
    expected = "1 (multivariate logistic) or 2 (multinomial): the age likelihoods 3 to 7 are not supported"
    known = np.isin(controls.age_likelihoods, (0, LOGISTIC_AGES, MULTINOMIAL_AGES))
    controls.source.require("comp_likelihood", empty | known, expected)
    require("sample_size", empty | (stock.data.sample_sizes > 0), "a sample size above 0")
    for i, block in enumerate(stock.data.age_blocks):
        table, used, smallest = block.table, stock.holds(block.table), controls.smallest_proportions[i]
        _check_sexed(stock, block.field, table, used)
        if simulating or empty[i]:
            continue
        amounts = table[:, columns.LEADING_COLUMNS :]
        require(block.field, ~used[:, None] | (table >= 0), "at least 0")
        expected = f"an age with more than {max(smallest, 0):g} of the sample (comp_min_p); leave out an empty row"
        require(block.field, ~used | (amounts.max(axis=1) > max(smallest, 0) * amounts.sum(axis=1)), expected)
        if smallest < 0 and not amounts[used].all():
            controls.source.fail("comp_min_p", "expected at least 0, since some ages have no fish", i)


def _check_age_ranges(stock: Stock) -> None:
    for k, gear in enumerate(stock.controls.gears):
        whole = gear.location in stock.ages and gear.scale in stock.ages and gear.location < gear.scale
        if gear.kind == AGE_RANGE and not whole:
            problem = f"type 13 needs two ages from {stock.ages[0]} to {stock.ages[-1]}, with ahat below ghat"
            stock.controls.source.fail("ahat", problem, k)


def _check_selectivity(stock: Stock) -> None:
    controls, source = stock.controls, stock.controls.source
    phases = np.array([gear.phase for gear in controls.gears])
    source.require("sel_phz", phases >= -stock.gears, f"a phase, or -1 to -{stock.gears} to copy that gear")
    for k, starts in enumerate(controls.block_starts):
        rising = np.append([True] * min(starts.size, 2), np.diff(starts[1:]) > 0).astype(bool)
        source.require(f"sel_blocks {k + 1}", rising, "a year after the start of the block before")
        middle, end = stock.copied(k), stock.source_of(k)
        alike = controls.gears[middle].kind == controls.gears[end].kind and np.array_equal(
            controls.block_starts[middle][1:], controls.block_starts[end][1:]
        )
        if stock.copied(end) != end or not alike:
            source.fail("sel_phz", f"gear {k + 1} copies gear {middle + 1}, which is itself a copy of another", k)
    needs_grid = controls.misc.spawning_time > 0
    expected = "a step above 0 that gives 2 to 1e9 values of F up to control 19, since control 13 is above 0"
    controls.require("grid_step", has_grid(controls) or not needs_grid, expected)


def _check_delay_difference(stock: Stock) -> None:
    growth, require = stock.data.delay_growth, stock.data.source.require
    if stock.data.sexes > 1:
        stock.data.source.fail("nsex", "-delaydiff with two sexes is not supported")
    expected = "0: -delaydiff with a first year in equilibrium (1 or 2) is not supported"
    stock.controls.require("unfished", not stock.controls.misc.unfished, expected)
    require("kage", [growth.recruit_age >= 1], "an age of recruitment of at least 1, which -delaydiff needs")
    require("wk", [growth.recruit_weight > 0], "a weight at recruitment above 0, which -delaydiff needs")
    require("rho_g", [growth.slope >= 0], "at least 0")
    require("alpha_g", [growth.intercept + growth.slope * growth.recruit_weight > 0], "growth to a weight above 0")


def check(stock: Stock, simulating: bool) -> None:
    if stock.delay_difference:
        _check_delay_difference(stock)
    else:
        _check_ages(stock, simulating)
        _check_selectivity(stock)
    _check_age_ranges(stock)
    _check_life(stock)
    _check_catch(stock)
    _check_indices(stock, simulating)
    check_catchability(stock.controls, len(stock.data.indices))
