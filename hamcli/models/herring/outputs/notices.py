"""Which of the original's faults change a run, in a sentence each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hamcli.fishery.assessment import Request
from hamcli.fishery.pulse import negative_value_warnings
from hamcli.inference.parameters import Values
from hamcli.models.herring.equations.population import project
from hamcli.models.herring.equations.projection import project_ahead
from hamcli.models.herring.faults import Fix
from hamcli.models.herring.inputs.stock import Stock

Notices = Iterator[tuple[Fix, str]]


def _in_data(stock: Stock) -> Notices:
    if missing := sum(int((stock.data[table] < 0).all(axis=1).sum()) for table in stock.compositions):
        rows = "row is" if missing == 1 else "rows are"
        yield (
            Fix.MISSING_COMPOSITIONS,
            f"{missing} missing composition {rows} fitted as equal proportions at every age.",
        )
    seen = stock.data["data_mileday"][:, 0] > 0
    version = stock.controls.version
    if seen.any() and not seen.all():
        effect = "pull the index's scale towards 1" if version.fits_mile_days else "show in resd_mileday"
        yield Fix.MISSING_MILE_DAYS, f"Years without mile-days ({(~seen).sum()}) get residuals, which {effect}."


def _in_forecast(stock: Stock, p: Values) -> Notices:
    population = project(stock, p)
    ahead = project_ahead(stock, population)
    yield Fix.PROJECTION_AGEING, "The projection behind fore_sb and sd_projected_ssb does not age the fish."
    if ahead.fished_though_closed:
        yield Fix.CLOSURE_THRESHOLD, "The forecast is below the threshold, yet ghl allows the full harvest rate."
    corrected = project_ahead(replace(stock, fixes=stock.fixes | {Fix.RULE_UNITS}), population).harvest_level
    if abs(corrected - ahead.harvest_level) > 0:
        yield (
            Fix.RULE_UNITS,
            "The harvest rule holds metric tons against controls in units of catch, which changes ghl.",
        )


def _in_simulation(stock: Stock, seed: int, simulated: bool) -> Notices:
    if not simulated:
        yield (
            Fix.SIM_POSITIVE_SEED,
            f"NOTHING WAS SIMULATED: with -sim {seed}, or any seed from 0 up, her fits the REAL DATA.",
        )
        return
    if seed:
        yield Fix.SIM_SIGMA, "Recruitment was simulated with s.d. exp(sigma) in place of sigma."
    if (seed and stock.controls.misc.mortality_sd) or stock.controls.misc.on_effort:
        yield Fix.SIM_UNUSED_DRAWS, "The simulated M deviations and catches are not used to make or fit the data."


def find_faults(stock: Stock, p: Values, request: Request, simulated: bool) -> dict[Fix, str]:
    controls, found = stock.controls, dict(_in_data(stock))
    if request.retro and len(controls.selectivity) - 1 not in controls.selectivity_block:
        found[Fix.RETRO_BLOCKS] = (
            "The last selectivity block has no year left, so nothing determines its parameters."
        )
    if controls.version.is_july_2016:
        return found
    if request.mceval:
        found[Fix.MCEVAL_LAST_ROW] = "The last record of each .ps file is not a draw, and the DIC is wrong."
    else:
        found.update(_in_forecast(stock, p))
    if request.sim is not None:
        found.update(_in_simulation(stock, request.sim, simulated))
    return found


def doubtful_values(stock: Stock) -> list[str]:
    data = stock.data
    by_year = {
        "data_ct_raw": (stock.catch < 0) & (not stock.controls.misc.on_effort),
        "data_cm_waa": (data["data_cm_waa"] < 0).any(axis=1) & (stock.catch > 0),
    }
    for table in ("data_cm_comp", "data_sp_comp"):
        by_year[table] = (data[table] < 0).any(axis=1) & (data[table] >= 0).any(axis=1) & stock.fitted(table)
    # Spawner weights count in every data year, through their mean.
    weights = data.tables["data_sp_waa"][:, 1:]
    places = {"data_sp_waa": data.dimensions["dat_syr"] + np.flatnonzero((weights < 0).any(axis=1))}
    return negative_value_warnings(places | {table: data.years[bad] for table, bad in by_year.items()})
