"""What the user should know about inputs that can be run. Each warning has its file, line and field."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hamcli.models.iscam.inputs import warnings as common
from hamcli.models.iscam.inputs.controls import LOGISTIC_AGES
from hamcli.models.iscam.inputs.gf.controls import has_grid
from hamcli.models.iscam.inputs.gf.data import dated_in
from hamcli.models.iscam.inputs.gf.stock import Stock


def _rows(stock: Stock) -> Iterator[str]:
    data, catch = stock.data, stock.catch
    dated = [
        *data.observations,
        *((field, np.abs(table)) for field, table in data.weights),
    ]
    for field, table in dated:
        outside = ~dated_in(table, data.years)
        problem = f"the rows of {{years}} lie outside {data.years[0]} to {data.years[-1]}, and are not fitted"
        yield from common.about_rows(data.source, field, table, outside, problem)
    seen, sexes = np.zeros((stock.gears, stock.years.size, data.sexes), bool), stock.sexes_in(catch).T
    for row, gear, year, own in zip(
        np.flatnonzero(catch.used).tolist(), catch.gears, catch.years, sexes, strict=True
    ):
        if seen[gear, year, own].any():
            problem = (
                f"gear {gear + 1} has a second row for {stock.years[year]}. As in the original, both Fs kill "
                "fish, but both catches are predicted from the later F: add the rows up, or use another gear"
            )
            yield data.source.remark("catch_data", problem, row)
        seen[gear, year, own] = True


def _ages(stock: Stock) -> Iterator[str]:
    for i, sample in enumerate(stock.age_samples):
        if sample.pooled and not sample.kind:
            yield stock.controls.source.remark("comp_likelihood", f"age block {i + 1} is not fitted", i)
        if sample.kind == LOGISTIC_AGES:
            yield from common.lone_age_row(stock.data.source, sample.data, sample.rows.used)


def _selectivity(stock: Stock) -> Iterator[str]:
    controls, first = stock.controls, stock.controls.gears[0]
    for k, gear in enumerate(controls.gears):
        if k in stock.fleets:
            yield from common.stale_selectivity(stock, k)
        if k and gear.phase == -1 and (first.estimated or gear[:3] != first[:3]):
            problem = f"gear {k + 1} takes the selectivity of gear 1; to fix it at its own values, write -{k + 1}"
            yield controls.source.remark("sel_phz", problem, k)
        if (starts := controls.block_starts[k]).size > 1 and starts[1] <= stock.years[0]:
            problem = (
                f"block 2 of gear {k + 1} starts in {starts[1]}, not after the model's first year. Each year takes "
                "the last block that has started, whereas the original would keep block 1 throughout"
            )
            yield controls.source.remark(f"sel_blocks {k + 1}", problem, 1)


def _future(stock: Stock) -> Iterator[str]:
    future, (first, last) = stock.future, stock.period
    if stock.delay_difference:
        for position, column in ((6, "BAvgS and FAvgS"), (7, "BAvgL and FAvgL"), (8, "Bmin")):
            if (year := future.history[position - 6]) not in stock.years:
                problem = f"{year} is not a model year, so the decision table has no {column}"
                yield future.source.remark("pf_cntrl", problem, position)
        return
    if future.period[0] > stock.years[-1] or future.period[1] < stock.years[0]:
        problem = f"the period lies outside the model's years, so M is averaged over {first} to {last}"
        yield future.source.remark("pf_cntrl", problem, 2)
    if stock.controls.misc.grid_anyway and not has_grid(stock.controls):
        problem = "controls 18 and 19 give no grid of F, so TEST_frp.rep is not written"
        yield stock.controls.remark("grid_anyway", problem)
    if stock.data.delay_growth.recruit_weight > 0 and not any(sample.pooled for sample in stock.age_samples):
        problem = "there is delay-difference growth and no age sample: did you mean to give -delaydiff?"
        yield stock.data.source.remark("wk", problem)


def warnings(stock: Stock) -> Iterator[str]:
    yield from _rows(stock)
    yield from common.missing_priors(stock.controls, len(stock.data.indices))
    yield from common.no_allocation(stock.data.source, stock.data.allocation)
    if not stock.delay_difference:
        yield from _ages(stock)
        yield from _selectivity(stock)
    yield from _future(stock)
