"""New sample sizes for the compositions, of which the data file has one for each block."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from hamcli.fishery.sample_sizes import check_factors, damped, undamped
from hamcli.models.iscam.inputs.controls import MULTINOMIAL_AGES
from hamcli.models.iscam.inputs.gf.stock import Stock
from hamcli.models.iscam.outputs.gf.results import parts_of


def multinomial_blocks(stock: Stock) -> dict[str, int]:
    """The block of each multinomial composition, by its name."""
    return {
        name: i
        for i, sample in enumerate(stock.age_samples)
        if sample.kind == MULTINOMIAL_AGES
        for name in parts_of(stock, i + 1, sample)
    }


def reweighted_data(stock: Stock, factors: Mapping[str, float]) -> bytes:
    """The data file, with damped sample sizes multiplied. The sexes of a block get their geometric mean factor."""
    blocks, sizes = multinomial_blocks(stock), stock.data.sample_sizes.copy()
    check_factors(factors, blocks)
    for block in {blocks[name] for name in factors}:
        factor = np.exp(np.mean([np.log(value) for name, value in factors.items() if blocks[name] == block]))
        sizes[block] = undamped(factor * damped(sizes[block]))
    return stock.data.source.rewritten({"sample_size": sizes})
