"""Estimated parameters that neither data nor a penalty bear on."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Floats, Ints
from hamcli.models.asap.inputs.stock import Mask, Stock
from hamcli.models.asap.inputs.v3.data import LAMBDA, PHASE
from hamcli.models.asap.inputs.v3.stock import selectivity_tables


def _selectivity_settings(stock: Stock) -> tuple[Ints, Floats]:
    """The phase and the penalty's weight of each parameter."""
    f = stock.fields
    if f.format.version == 4:
        return f["phase_selpars"], f["lambda_selpars"]
    table = np.vstack(selectivity_tables(f))
    return table[:, PHASE].astype(np.int64), table[:, LAMBDA]


def _outside(stock: Stock, fleet_years: Mask, index_rows: Mask) -> Mask:
    """The free selectivity parameters that no block of these years and rows has."""
    indices = stock.indices
    blocks = {
        *stock.fleet_blocks[fleet_years].tolist(),
        *stock.index_blocks[indices.source, indices.year][index_rows],
    }
    phases, lambdas = _selectivity_settings(stock)
    inside = np.isin(np.arange(phases.size), [k for block in blocks for k in stock.blocks.places[block].tolist()])
    return (phases >= 0) & (lambdas == 0) & ~inside


def selectivity_without_data(stock: Stock) -> Mask:
    """By parameter."""
    activity, indices = stock.activity, stock.indices
    fitted = indices.informative | (indices.counted & (indices.lambdas != 0)[indices.source])
    return _outside(stock, activity.has_catch | activity.only_discards, fitted)


def selectivity_without_ages(stock: Stock) -> Mask:
    """By parameter: only totals bear on it."""
    aged = (stock.catch.informative | stock.discards.informative).reshape(stock.fleet_blocks.shape)
    return _outside(stock, aged, stock.indices.informative) & ~selectivity_without_data(stock)


def catchability_without_data(stock: Stock) -> Mask:
    """By index of ASAP 3. ASAP 4 itself fixes the q of an index that has no value."""
    f, indices = stock.fields, stock.indices
    unseen = (np.bincount(indices.source, minlength=len(indices.names)) == 0) | (indices.lambdas == 0)
    return unseen & (f["lambda_q_year1_ini"][f["use_index"] == 1] == 0) & (f["phase_q_year1"] >= 0)
