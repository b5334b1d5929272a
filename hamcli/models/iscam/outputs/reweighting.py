"""New sample sizes for the compositions, which the data file gives as the totals of its rows."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from hamcli.fishery.sample_sizes import check_factors, damped, undamped
from hamcli.models.iscam.inputs.data import AgeBlock
from hamcli.models.iscam.inputs.stock import Stock
from hamcli.models.iscam.outputs.names import block_name


def reweighted_data(stock: Stock, blocks: list[AgeBlock], factors: Mapping[str, float]) -> bytes:
    """The data file, with rows of `blocks` scaled so that their damped sample sizes are multiplied."""
    named = {block_name(number): block for number, block in enumerate(blocks, 1)}
    check_factors(factors, named)
    changes = {}
    for name, factor in factors.items():
        table = named[name].table.copy()
        totals = table[:, 2:].sum(axis=1, keepdims=True)
        table[:, 2:] *= undamped(factor * damped(totals)) / np.where(totals > 0, totals, 1.0)
        changes[named[name].field] = table
    return stock.data.source.rewritten(changes)
