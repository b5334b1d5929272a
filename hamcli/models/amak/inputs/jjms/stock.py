"""The stocks of a `jjms` run, each with its own fleets and regimes."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Ints
from hamcli.errors import HamcliError
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.checks import check_biology
from hamcli.models.amak.inputs.controls import Controls, Regime
from hamcli.models.amak.inputs.data import read_data
from hamcli.models.amak.inputs.jjms.controls import Stocks, read_controls, refuse_single_stock
from hamcli.models.amak.inputs.loading import resolve
from hamcli.models.amak.inputs.stock import Stock
from hamcli.models.amak.inputs.warnings import input_warnings
from hamcli.reading.inputs import Inputs

_UNSETTLED_YEARS = 3  # the last ones, whose recruits the data say little about


class Piner(NamedTuple):
    """-piner: the mean log recruitment of one regime, held for a likelihood profile. Numbers are from 1."""

    value: float
    stock: int = 1
    regime: int = 1


class Options(NamedTuple):
    """The flags that shape projections and reference points. A window is of years before the last."""

    tac: float | None = None
    projection_window: int = 0  # 0: the last year itself
    msy_window: int = 15


def _held(controls: Controls, piner: Piner) -> Controls:
    regimes = list(controls.regimes)
    own = [k for k, each in enumerate(regimes) if each.stock == piner.stock - 1]
    if not own:
        raise HamcliError(f"-piner needs a stock from 1 to {regimes[-1].stock + 1}, not {piner.stock}")
    if not 1 <= piner.regime <= len(own):
        raise HamcliError(f"-piner needs a regime from 1 to {len(own)} of stock {piner.stock}, not {piner.regime}")
    k = own[piner.regime - 1]
    regimes[k] = regimes[k]._replace(fixed_log_recruits=piner.value)
    return replace(controls, regimes=regimes)


def kept_curve_years(stock: Stock, listed: Ints, by_year: bool) -> int:
    """How many of the last regime's curve years a retrospective keeps. The original drops one for each year.

    With `by_year` the list ends no sooner than it must to leave the last few years' recruits out.
    """
    counted = max(listed.size - stock.retro, 0)
    return max(counted, int((listed <= stock.data.years[-1] - _UNSETTLED_YEARS).sum())) if by_year else counted


def _regimes(joint: Stock, number: int) -> dict[int, Regime]:
    tokens, (first, last), peeled = joint.control_tokens, joint.data.years[[0, -1]], joint.retro
    own = {k: each for k, each in joint.regimes.items() if each.stock == number}
    shifts, latest = replace(joint, regimes=own).shifts, first - 1
    after = f", the last after {peeled} are peeled" if peeled else ""
    good = (np.diff(shifts, prepend=first) > 0) & (shifts <= last)
    tokens.require(f"reg_shift({number + 1})", good, f"years that increase from {first + 1} to {last}{after}")
    sizes = np.array([each.curve_years.size for each in joint.regimes.values()])
    tokens.require("nrecs_est", sizes > 0, "at least one year in which the curve is fitted")
    for k, regime in own.items():
        field, years = f"yrs_rec_est({k + 1})", regime.curve_years
        if k == max(own):
            gapless = np.diff(years, prepend=years[0] - 1) == 1
            tokens.require(field, gapless, "consecutive years: gaps are not supported in a stock's last regime")
            years = years[: kept_curve_years(joint, years, Fix.RETRO_CURVE_YEARS in joint.fixes)]
            enough = (years.size > 0) | (np.arange(sizes.size) != k)
            tokens.require("nrecs_est", enough, f"more curve years than the {peeled} that are peeled")
        good = (np.diff(years, prepend=latest) > 0) & (years <= last)
        tokens.require(field, good, f"years that increase from {latest + 1} to {last}{after}")
        own[k], latest = regime._replace(curve_years=years), years[-1]
    return own


def _stock(joint: Stock, stocks: Stocks, number: int) -> Stock:
    data, name = joint.data, stocks.names[number]
    fisheries, indices = (
        [fleet for fleet in side if stocks.of_fleet[joint.column(fleet)] == number]
        for side in (data.fisheries, data.indices)
    )
    if not fisheries:
        joint.control_tokens.fail("sel_map", f"a stock without a fishery is not supported, and {name} has none")
    if not any(each.values.any() for each in fisheries):
        joint.data_tokens.fail("catch_bio", f"{name} has no catch in any year", (fisheries[0].number - 1, 0))
    for index in indices:
        if not index.years.size and Fix.RETRO_LAST_YEAR not in joint.fixes:
            problem = (
                f"{index.name} has no observation up to {data.years[-1]}, which is not supported: the original "
                f"reads out of bounds (-fix {Fix.RETRO_LAST_YEAR} fits the model without it)"
            )
            joint.data_tokens.fail("nyrs_ind", problem, index.number - 1)
    weights, maturity = stocks.weights[number], stocks.maturity[number]
    own = replace(data, fisheries=fisheries, indices=indices, weights=weights, maturity=maturity)
    return replace(joint, name=name, number=number, data=own, regimes=_regimes(joint, number))


def load_stocks(
    inputs: Inputs, control_file: str, retro: int | None, fixes: frozenset[str], piner: Piner | None
) -> list[Stock]:
    tokens = inputs.open(control_file)
    refuse_single_stock(tokens)
    data_tokens = inputs.open_named(tokens, "data file")
    whole = read_data(data_tokens, joint=True)
    controls, stocks = read_controls(tokens, whole, data_tokens.name)
    count = len(stocks.names)
    tokens.require("sel_map", [(stocks.of_fleet >= 0) & (stocks.of_fleet < count)], f"a stock from 1 to {count}")
    check_biology(tokens, stocks.weights, stocks.maturity)
    joint = resolve(tokens, data_tokens, whole, _held(controls, piner) if piner else controls, retro, fixes)
    each = [_stock(joint, stocks, number) for number in range(count)]
    inputs.notes += dict.fromkeys(warning for stock in each for warning in input_warnings(stock))
    return each
