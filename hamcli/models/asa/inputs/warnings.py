"""Warnings about the inputs, each with its line, series and years."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hamcli.autodiff import Array
from hamcli.fishery.pulse import about_years, negative_values
from hamcli.fishery.years import named_years
from hamcli.models.asa.inputs.stock import Stock


def _in_data_years(stock: Stock, marked: Array) -> Array:
    return np.isin(stock.controls.span.data, stock.controls.span.model[marked])


def about_table(stock: Stock, table: str, marked: Array, problem: str) -> list[str]:
    """`marked` is by model year, and `problem` has {} for the years."""
    return about_years(stock.tokens, table, stock.controls.span.data, _in_data_years(stock, marked), problem)


def _negative_values(stock: Stock) -> Iterator[str]:
    controls = stock.controls
    by_year = {
        "tcb": stock["tcb"] < 0,
        "obs_sp_waa": (stock["obs_sp_waa"] < 0).any(axis=1),
        "obs_c_waa": (stock["obs_c_waa"] < 0).any(axis=1) & (stock["tcb"] != 0),
        "obs_c_comp": ((stock["obs_c_comp"] < 0) & stock.seen["obs_c_comp"]).any(axis=1),
    }
    marked = {field: _in_data_years(stock, years) for field, years in by_year.items()}
    yield from negative_values(stock.tokens, controls.span.data, marked)
    weights = _in_data_years(stock, (controls.weights["lE"] < 0) & stock.seen["tot_obs_egg"])
    yield from negative_values(controls.tokens, controls.span.data, {"lE": weights})


def _uninformed_blocks(stock: Stock) -> Iterator[str]:
    controls, years = stock.controls, stock.controls.span.model
    aged = (stock.seen["obs_c_comp"] & (stock["obs_c_comp"] > 0)).any(axis=1)
    for field, blocks, informed, names, subject in (
        ("S_Bk_Yrs", controls.survival, years > years[0], {"M": "ph_S"}, "survival"),
        (
            "mat_Bk_Yrs",
            controls.maturity,
            years >= years[0],
            {"mat_a": "ph_mat_a", "mat_b": "ph_mat_b"},
            "maturity",
        ),
        (
            "gs_Bk_Yrs",
            controls.selectivity,
            aged | (stock["tcb"] != 0),
            {"gs_a": "ph_gs_a", "gs_b": "ph_gs_b"},
            "selectivity of the fishery",
        ),
    ):
        estimated = [name for name, phase in names.items() if controls.phases[phase] >= 0]
        for block in sorted({*range(blocks.size)} - {*blocks.of_year[informed]}) if estimated else ():
            own, labels = years[blocks.of_year == block], " and ".join(f"{name}({block + 1})" for name in estimated)
            span = named_years(own) if own.size else "no model year"
            problem = f"no data inform {labels} ({subject} in {span}): join this block to another"
            yield controls.tokens.remark(field, problem, block)


def doubtful_values(stock: Stock) -> Iterator[str]:
    yield from _negative_values(stock)
    yield from _uninformed_blocks(stock)
    if not (surveyed := stock.seen["tot_obs_egg"] & (stock.controls.weights["lE"] != 0)).any():
        problem = "egg deposition has no weighted value in {}, so no survey sets the size of the stock"
        yield from about_table(stock, "tot_obs_egg", ~surveyed, problem)
