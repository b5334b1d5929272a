"""A `jjms` fit in the shape that all programs share."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hamcli.fishery.results import Results
from hamcli.fishery.trajectories import whole_of
from hamcli.models.amak.equations.jjms.projection import AT_FMSY, AT_TAC, FACTORS, UNFISHED, Outlook
from hamcli.models.amak.equations.jjms.reference_points import spr_equilibrium
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.outputs import results as shared
from hamcli.models.amak.outputs.jjms.notices import cautions, tac_shortfall
from hamcli.models.amak.outputs.names import stock_names


def _of_stock(outlook: Outlook) -> Results:
    population, stock, window = outlook.population, outlook.stock, outlook.options.msy_window
    base, remarks, last = (
        shared.fitted(population, outlook.options.projection_window),
        list(cautions(outlook)),
        stock.data.years[-1],
    )
    if stock.controls.projection_years:
        scenarios = shared.at_factors(FACTORS) | ({"Fmsy": AT_FMSY} if outlook.has_fmsy else {})
        if (shortfall := tac_shortfall(outlook)) and Fix.TAC_CATCH not in stock.fixes:
            remarks += [f"{shortfall}, so it is left out; -fix {Fix.TAC_CATCH} corrects it."] * (
                outlook.options.tac is not None
            )
        elif outlook.options.tac is not None:
            scenarios[f"TAC of {outlook.options.tac:g}"] = AT_TAC
        base = replace(
            base, forecasts=shared.forecasts(stock, outlook.projection, scenarios | {"No fishing": UNFISHED})
        )
    remarks.append(f"The program's reference points use the mean selectivity of {last - window}-{last - 1}.")
    if stock.shifts.size:
        remarks.append(f"The stock-recruit curve, B0 and MSY are those of the regime from {stock.shifts[-1]} on.")
    spr = spr_equilibrium(population, window)
    return shared.with_reference_points(replace(base, remarks=remarks), population, outlook.equilibrium, spr)


def results(outlooks: Sequence[Outlook]) -> Results:
    """The whole has the stocks' numbers summed, and their M weighted by those."""
    stocks, priors = [_of_stock(outlook) for outlook in outlooks], shared.priors_of(outlooks[0].population)
    if len(stocks) == 1:
        return replace(stocks[0], priors=priors)
    numbers = np.sum([each.numbers for each in stocks], axis=0)
    return Results(
        years=stocks[0].years,
        ages=stocks[0].ages,
        units=stocks[0].units,
        trajectories=whole_of([each.trajectories for each in stocks]),
        numbers=numbers,
        natural_mortality=np.sum([each.numbers * each.natural_mortality for each in stocks], axis=0) / numbers,
        selectivity={name: table for each in stocks for name, table in each.selectivity.items()},
        series=[series for each in stocks for series in each.series],
        compositions=[composition for each in stocks for composition in each.compositions],
        priors=priors,
        stocks=dict(zip(stock_names([outlook.stock for outlook in outlooks]), stocks, strict=True)),
    )
