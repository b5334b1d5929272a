"""What the user should know about inputs that can be run. Each warning has its file, line and field."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from hamcli.autodiff import Floats
from hamcli.fishery.years import named_years
from hamcli.models.iscam.inputs.controls import BICUBIC, LOGISTIC_AGES, YEARLY_SPLINE, Controls
from hamcli.models.iscam.inputs.data import GUIDE, NEWEST, YEAR, AgeBlock
from hamcli.models.iscam.inputs.stock import CommonStock, Stock
from hamcli.reading.tokens import Tokens


def about_rows(source: Tokens, field: str, table: Floats, rows: NDArray[np.bool_], problem: str) -> Iterator[str]:
    """One remark, at the first of the rows, if there are any. `problem` has {years} in it."""
    if rows.any():
        yield source.remark(
            field, problem.format(years=named_years(table[rows, YEAR].astype(np.int64))), int(rows.argmax())
        )


def missing_priors(controls: Controls, indices: int) -> Iterator[str]:
    if (given := len(controls.catchability)) < indices and controls.count > 5:
        yield controls.source.remark("nits", f"index {given + 1} and any after it get no prior on q")


def lone_age_row(source: Tokens, block: AgeBlock, used: NDArray[np.bool_]) -> Iterator[str]:
    """Of a block under the multivariate logistic likelihood."""
    problem = "the block's only sample, of {years}, may be matched exactly, and the objective then has no minimum"
    yield from about_rows(source, block.field, block.table, used & (used.sum() == 1), problem)


def stale_selectivity(stock: CommonStock, gear: int) -> Iterator[str]:
    """Of a gear that has a share of future catches."""
    own, sampled = stock.controls.gears[gear], stock.sampled_years(gear)
    if (
        own.estimated
        and own.kind in (YEARLY_SPLINE, BICUBIC)
        and sampled.size
        and stock.years.size - 1 not in sampled
    ):
        problem = (
            f"the selectivity of gear {gear + 1} changes by year, but its last age sample is of "
            f"{stock.years[sampled.max()]}; reference points and projections use the curve of {stock.years[-1]}"
        )
        yield stock.controls.source.remark("isel_type", problem, gear)


def no_allocation(source: Tokens, allocation: Floats) -> Iterator[str]:
    if not allocation.any():
        yield source.remark("allocation", "no gear has a share, so there are no reference points or projections")


def _layout(stock: Stock) -> Iterator[str]:
    data, controls = stock.data, stock.controls
    own_layout = (GUIDE, (12, 14)) if controls.is_may_2011 else (NEWEST, (14,))
    if data.layout != own_layout[0] or controls.count not in own_layout[1]:
        yield controls.source.remark(
            "npar",
            f"the data layout is that of {data.layout.dates}, and there are {len(controls.leading)} leading "
            f"parameters and {controls.count} controls. They are run with the model of "
            f"{'7 May' if controls.is_may_2011 else 'December'} 2011, "
            "so results can differ from a program of their date",
        )


def warnings(stock: Stock) -> Iterator[str]:
    data, controls, kind = stock.data, stock.controls, stock.controls.misc.age_likelihood
    yield from _layout(stock)
    yield from missing_priors(controls, len(data.indices))
    outside = (data.weights[:, YEAR] < data.years[0]) | (data.weights[:, YEAR] >= data.years[-1] + 2)
    problem = "the weights at age of {years} lie outside the data's years, and are ignored"
    yield from about_rows(data.source, "wt_obs", data.weights, outside, problem)
    yield from no_allocation(data.source, data.allocation)
    if kind == 0 and any(len(block.table) for block in data.age_blocks):
        yield controls.remark("age_likelihood", "the age likelihood is 0, so the age compositions are not fitted")
    for sample in stock.age_samples if kind == LOGISTIC_AGES else ():
        yield from lone_age_row(data.source, sample.data, sample.used)
    for gear in np.flatnonzero(data.allocation).tolist():
        yield from stale_selectivity(stock, gear)
