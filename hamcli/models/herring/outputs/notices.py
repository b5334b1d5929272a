"""Which of the original's faults change a run, in a sentence each."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hamcli.fishery.assessment import Request
from hamcli.inference.parameters import Values
from hamcli.models.herring.equations.population import project
from hamcli.models.herring.equations.projection import project_ahead
from hamcli.models.herring.faults import Fix
from hamcli.models.herring.inputs.stock import Stock
from hamcli.models.herring.inputs.warnings import about_selectivity, about_table

Notices = Iterator[tuple[Fix, str]]


def composition_weight(stock: Stock) -> dict[Fix, str]:
    text = "Age compositions have twice the weight of their likelihood, so intervals are too narrow."
    return {Fix.COMPOSITION_WEIGHT: text} if stock.has_ages else {}


def _in_data(stock: Stock) -> Notices:
    missing = {table: (stock.data[table] < 0).all(axis=1) for table in stock.compositions}
    if count := sum(int(years.sum()) for years in missing.values()):
        places = [
            *about_table(stock, "data_cm_comp", missing["data_cm_comp"], "the catch has no ages in {}"),
            *about_table(stock, "data_sp_comp", missing["data_sp_comp"], "spawners have no ages in {}"),
        ]
        rows = "row is" if count == 1 else "rows are"
        yield (
            Fix.MISSING_COMPOSITIONS,
            f"{count} missing composition {rows} fitted as equal proportions at every age. {'. '.join(places)}.",
        )
    yield from composition_weight(stock).items()
    if stock.controls.misc.on_effort:
        problem = "the fishery's catch of 0 in {} counts as missing, so F is estimated there and removes fish."
        yield from (
            (Fix.CLOSED_YEAR, text) for text in about_table(stock, "data_ct_raw", stock.catch == 0, problem)
        )
    seen = stock.data["data_mileday"][:, 0] > 0
    if seen.any() and not seen.all():
        effect = (
            "pull the index's scale towards 1" if stock.controls.version.fits_mile_days else "show in resd_mileday"
        )
        [place] = about_table(stock, "data_mileday", ~seen, "none in {}")
        yield (
            Fix.MISSING_MILE_DAYS,
            f"Years without mile-days ({(~seen).sum()}) get residuals, which {effect}. {place}.",
        )


def _in_blocks(stock: Stock, peeled: bool) -> Notices:
    controls, uninformed = stock.controls, stock.selectivity_without_data.copy()
    if peeled and (last := len(controls.selectivity) - 1) not in controls.selectivity_block:
        problem = "the last selectivity block has no year left, so nothing determines {}."
        yield Fix.RETRO_BLOCKS, about_selectivity(stock, np.arange(last + 1) == last, problem)[0]
        uninformed[last] = False
    if places := about_selectivity(stock, uninformed, "no data inform {}"):
        yield Fix.UNINFORMED_PARAMETERS, f"{'. '.join(places)}. Such estimates are arbitrary."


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
    controls, found = stock.controls, dict(_in_data(stock)) | dict(_in_blocks(stock, bool(request.retro)))
    if controls.version.is_july_2016:
        return found
    if request.mceval:
        found[Fix.MCEVAL_LAST_ROW] = "The last record of each .ps file is not a draw, and the DIC is wrong."
    else:
        found.update(_in_forecast(stock, p))
    if request.sim is not None:
        found.update(_in_simulation(stock, request.sim, simulated))
    return found
