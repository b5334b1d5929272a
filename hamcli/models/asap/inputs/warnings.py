"""Warnings about a stock's observations, each with its line, series and years."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hamcli.errors import listed
from hamcli.fishery.years import named_years
from hamcli.models.asap.inputs.fields import Fields
from hamcli.models.asap.inputs.stock import TINY, Mask, Samples, Stock
from hamcli.models.asap.inputs.uninformed import selectivity_without_ages
from hamcli.models.asap.inputs.v3.data import selectivity_rows


def about_fleets(stock: Stock, table: str, marked: Mask, problem: str) -> list[str]:
    """A sentence for each fleet with a marked year, at the first one's total. `problem` has {} for the years."""
    f, found = stock.fields, []
    for fleet in np.flatnonzero(marked.any(axis=1)).tolist():
        text = f"{stock.catch.names[fleet]} {problem.format(named_years(stock.years[marked[fleet]]))}"
        found.append(f.remark(table, text, (f.file_row(fleet, marked[fleet].argmax()), stock.ages.size)))
    return found


def _users(stock: Stock, blocks: list[int]) -> str:
    names, tables = [*stock.catch.names, *stock.indices.names], np.vstack([stock.fleet_blocks, stock.index_blocks])
    uses = zip(names, np.isin(tables, blocks), strict=True)
    found = [f"{name} in {named_years(stock.years[years])}" for name, years in uses if years.any()]
    return "; ".join(found) or f"no fleet or index in {named_years(stock.years)}"


def about_selectivity(stock: Stock, marked: Mask, problem: str) -> list[str]:
    """A sentence for each block with a marked parameter. `problem` has {} for the parameters."""
    f, found, left = stock.fields, [], marked.copy()
    if f.format.version == 4:
        places = [("selpars_ini", k, f"selpars[{k + 1}]") for k in range(marked.size)]
    else:
        tables = zip(selectivity_rows(f).items(), ("sel_params", "index_sel_params"), strict=True)
        places = [
            (table, row, f"{family}[{k}]")
            for (table, blocks), family in tables
            for k, row in enumerate((row for block in blocks for row in block.tolist()), 1)
        ]
    for block, parameters in enumerate(stock.blocks.places):
        if own := sorted(set(parameters[left[parameters]].tolist())):
            left[own] = False
            table, row, _ = places[own[0]]
            subject = f"{listed([places[k][2] for k in own], 4)} (selectivity of {_users(stock, [block])})"
            found.append(f.remark(table, problem.format(subject), row))
    return found


def _file_rows(source: Fields, stock: Stock, samples: Samples) -> list[int]:
    """Where each row stands in the whole file."""
    f = stock.fields
    runs, places = np.divmod(samples.rows, f["n_years"])
    if samples is not stock.indices or f.format.version == 4:
        return [f.file_row(run, place) for run, place in zip(runs, places, strict=True)]
    table = source["index_ini"]  # ASAP 3 dates a row by its year column.
    used = np.repeat(f["use_index"] == 1, source["n_years"])
    return np.flatnonzero(used & (table[:, 1] > 0) & (table[:, 0] < stock.years[-1] + 1)).tolist()


def _observations(source: Fields, stock: Stock, samples: Samples, table: str, kind: str) -> Iterator[str]:
    is_index, rows = samples is stock.indices, np.array(_file_rows(source, stock, samples), np.intp)
    first_age = 3 * is_index
    amounts = source[table][rows, first_age:-1] * samples.in_range
    cvs = source[table][rows, 2] if is_index else source[f"{kind}_tot_CV"][samples.year, samples.source]
    fitted = samples.counted & (samples.observed > TINY) & (samples.lambdas != 0)[samples.source]
    negative, fate = (amounts < 0).any(axis=1), "fitted as data" if source.format.version == 3 else "taken as 0"
    for number, name in enumerate(samples.names):
        own = samples.source == number
        if (marked := np.flatnonzero(own & samples.informative & negative)).size:
            years, first = named_years(stock.years[samples.year[marked]]), marked[0]
            problem = f"the {kind} composition of {name} in {years} holds negative values, which are {fate}"
            yield source.remark(table, problem, (rows[first], first_age + (amounts[first] < 0).argmax()))
        if (marked := np.flatnonzero(own & fitted & (cvs <= 0))).size:
            years, first = named_years(stock.years[samples.year[marked]]), marked[0]
            problem = (
                f"the {kind} CV of {name} in {years} is not above 0 and becomes 100, so the value hardly counts"
            )
            place = (rows[first], 2) if is_index else (samples.year[first], number)
            yield source.remark(table if is_index else f"{kind}_tot_CV", problem, place)


def _short_indices(source: Fields, stock: Stock) -> Iterator[str]:
    indices, used = stock.indices, np.flatnonzero(source["use_index"] == 1).tolist()
    rows, counted = _file_rows(source, stock, indices), indices.each(indices.counted)
    for place, index in enumerate(used):
        number = place if source.format.version == 3 else index
        name, own = indices.names[number], counted[number]
        if not own.size:
            problem = f"{name} is in use, but has no positive value in {named_years(stock.years)}"
            yield source.remark("index_ini", problem, index * source["n_years"])
        elif own.size == 1:
            year = stock.years[indices.year[own[0]]]
            problem = f"{name} has one value, in {year}, which says nothing of abundance unless its q is known"
            yield source.remark("index_ini", problem, (rows[own[0]], 1))


def stock_doubts(source: Fields, stock: Stock) -> Iterator[str]:
    """`source` is the whole file, as it was read."""
    activity = stock.activity
    yield from _observations(source, stock, stock.catch, "CAA_ini", "catch")
    yield from _observations(source, stock, stock.discards, "DAA_ini", "discard")
    yield from _observations(source, stock, stock.indices, "index_ini", "index")
    yield from _short_indices(source, stock)
    landings = stock.catch.observed.reshape(activity.fishing.shape) * stock.catch.lambdas[:, None] > 0
    for table, marked, problem in (
        (
            "CAA_ini",
            landings & ~activity.can_land,
            "has a catch in {}, but releases every fish: the model lands none",
        ),
        (
            "DAA_ini",
            activity.has_discards & ~activity.can_discard,
            "has discards in {}, but no release proportion or release mortality: they kill no fish in the model",
        ),
        (
            "DAA_ini",
            activity.only_discards & ~activity.fishing,
            "has discards but no catch in {}: they kill no fish in the model",
        ),
    ):
        yield from about_fleets(stock, table, marked, problem)
    problem = "no age sample or penalty bears on {}, only totals"
    yield from about_selectivity(stock, selectivity_without_ages(stock), problem)
