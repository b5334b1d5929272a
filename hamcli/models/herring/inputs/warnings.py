"""Warnings about the inputs, each with its line, series and years."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hamcli.autodiff import Array
from hamcli.fishery.pulse import about_years, negative_values
from hamcli.fishery.years import named_years
from hamcli.models.herring.inputs.stock import Stock


def _in_data_years(stock: Stock, marked: Array) -> Array:
    return np.isin(stock.data.all_years, stock.data.years[marked])


def about_table(stock: Stock, table: str, marked: Array, problem: str) -> list[str]:
    """`marked` is by model year, and `problem` has {} for the years."""
    return about_years(stock.data.tokens, table, stock.data.all_years, _in_data_years(stock, marked), problem)


def about_selectivity(stock: Stock, marked: Array, problem: str) -> list[str]:
    """`marked` is by block, and `problem` has {} for its parameters."""
    controls, found = stock.controls, []
    for block in np.flatnonzero(marked).tolist():
        years = stock.data.years[controls.selectivity_block == block]
        span = named_years(years) if years.size else "no model year"
        subject = f"log_slx_pars[{block + 1}] (selectivity of the fishery in {span})"
        found.append(
            controls.tokens.remark("selex_cont", problem.format(subject), controls.selectivity_rows[block])
        )
    return found


def _negative_values(stock: Stock) -> list[str]:
    data = stock.data
    by_year = {
        "data_ct_raw": (stock.catch < 0) & (not stock.controls.misc.on_effort),
        "data_cm_waa": (data["data_cm_waa"] < 0).any(axis=1) & (stock.catch > 0),
    }
    for table in ("data_cm_comp", "data_sp_comp"):
        by_year[table] = (data[table] < 0).any(axis=1) & (data[table] >= 0).any(axis=1) & stock.fitted(table)
    # Spawner weights count in every data year, through their mean.
    marked = {"data_sp_waa": (data.tables["data_sp_waa"][:, 1:] < 0).any(axis=1)}
    marked |= {table: _in_data_years(stock, years) for table, years in by_year.items()}
    return negative_values(data.tokens, data.all_years, marked)


def doubtful_values(stock: Stock) -> Iterator[str]:
    controls, flown = stock.controls, stock.data["data_mileday"][:, 0] > 0
    yield from _negative_values(stock)
    if controls.misc.on_effort:
        problem = "the catch is missing in {}, so little informs the fishery's F there; write 0 for a closed year"
        yield from about_table(stock, "data_ct_raw", stock.catch < 0, problem)
    if controls.version.fits_mile_days and flown.sum() == 1:
        problem = "mile-days have one value, in {}, which says nothing of abundance since their scale is estimated"
        yield from about_table(stock, "data_mileday", flown, problem)
    if not (surveyed := stock.data["data_egg_dep"][:, 0] > 0).any():
        problem = "egg deposition has no value in {}, so no survey sets the size of the stock"
        yield from about_table(stock, "data_egg_dep", ~surveyed, problem)
    aged = np.isin(np.arange(len(controls.selectivity)), controls.selectivity_block[stock.sampled("data_cm_comp")])
    unaged = (np.trunc(controls.selectivity[:, 2]) >= 0) & ~aged & ~stock.selectivity_without_data
    yield from about_selectivity(stock, unaged, "no age sample of the catch bears on {}")
