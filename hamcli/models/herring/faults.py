"""The original's faults: their fixes, and which of them a run meets."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hamcli.fishery.assessment import Request
from hamcli.inference.parameters import Values
from hamcli.models.herring.forecast import forecast
from hamcli.models.herring.population import project
from hamcli.models.herring.shared import negative_value_warnings
from hamcli.models.herring.stock import Stock

_FIXES = {
    "missing-compositions": "leave out composition rows of -9, which are fitted as equal proportions",
    "missing-mile-days": "give no residual to years without mile-days",
    "projection-ageing": "age the fish in the second year of the forecast",
    "closure-threshold": "close the fishery below the threshold, even where the harvest rate is at its cap",
    "retro-blocks": "-retro: drop the blocks that are left without a year",
    "sim-sigma": "-sim: draw recruitment with s.d. sigma, not exp(sigma)",
    "sim-unused-draws": "-sim: use the M deviations and the catches that were drawn",
    "mceval-last-row": "-mceval: write no extra last row, and take the DIC at the posterior mean",
}
HAM_FIXES = {**_FIXES, "rule-units": "take the threshold and denominator of the harvest rule in units of catch"}
HER_FIXES = {**_FIXES, "sim-positive-seed": "-sim: simulate for seeds of 0 and above too"}

Notices = Iterator[tuple[str, str]]


def _in_data(stock: Stock) -> Notices:
    if missing := sum(int((stock.data[table] < 0).all(axis=1).sum()) for table in stock.compositions):
        rows = "row is" if missing == 1 else "rows are"
        yield (
            "missing-compositions",
            f"{missing} missing composition {rows} fitted as equal proportions at every age.",
        )
    seen = stock.data["data_mileday"][:, 0] > 0
    version = stock.controls.version
    if seen.any() and not seen.all():
        effect = "pull the index's scale towards 1" if version.fits_mile_days else "show in resd_mileday"
        yield "missing-mile-days", f"Years without mile-days ({(~seen).sum()}) get residuals, which {effect}."


def _in_forecast(stock: Stock, p: Values) -> Notices:
    population = project(stock, p)
    outlook = forecast(stock, population)
    yield "projection-ageing", "The projection behind fore_sb and sd_projected_ssb does not age the fish."
    if outlook.fished_though_closed:
        yield "closure-threshold", "The forecast is below the threshold, yet ghl allows the full harvest rate."
    corrected = forecast(replace(stock, fixes=stock.fixes | {"rule-units"}), population).harvest_level
    if abs(corrected - outlook.harvest_level) > 0:
        yield (
            "rule-units",
            "The harvest rule holds metric tons against controls in units of catch, which changes ghl.",
        )


def _in_simulation(stock: Stock, seed: int, simulated: bool) -> Notices:
    if not simulated:
        yield (
            "sim-positive-seed",
            f"NOTHING WAS SIMULATED: with -sim {seed}, or any seed from 0 up, her fits the REAL DATA.",
        )
        return
    if seed:
        yield "sim-sigma", "Recruitment was simulated with s.d. exp(sigma) in place of sigma."
    if (seed and stock.controls.misc.mortality_sd) or stock.controls.misc.on_effort:
        yield "sim-unused-draws", "The simulated M deviations and catches are not used to make or fit the data."


def find_faults(stock: Stock, p: Values, request: Request, simulated: bool) -> dict[str, str]:
    controls, found = stock.controls, dict(_in_data(stock))
    if request.retro and len(controls.selectivity) - 1 not in controls.selectivity_block:
        found["retro-blocks"] = "The last selectivity block has no year left, so nothing determines its parameters."
    if controls.version.is_july_2016:
        return found
    if request.mceval:
        found["mceval-last-row"] = "The last record of each .ps file is not a draw, and the DIC is wrong."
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
