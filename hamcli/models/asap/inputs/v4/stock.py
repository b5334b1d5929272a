"""A corrected ASAP 4 file as a `Stock`. Indices that are switched off keep their rows, which do not count."""

from __future__ import annotations

import numpy as np

from hamcli.admb.densities import HALF_LOG_TWO_PI
from hamcli.admb.functions import gammln_constant
from hamcli.autodiff import Floats, Ints
from hamcli.models.asap.inputs.blocks import Blocks
from hamcli.models.asap.inputs.fields import Fields
from hamcli.models.asap.inputs.stock import (
    TINY,
    Mask,
    Samples,
    Searches,
    Stock,
    Weights,
    index_weights,
    row_sums,
    source_names,
)


def _samples(
    f: Fields,
    names: list[str],
    lambdas: Floats,
    rows: Ints,
    table: Floats,
    counted: Mask,
    weights: tuple[Floats, Floats],
    calibrated: Mask,
) -> Samples:
    """`table` has the total, its CV, the composition and the sample size of each row."""
    observed, amounts, sizes = table[:, 0], np.maximum(table[:, 2:-1], 0.0), table[:, -1]
    total, every_age = row_sums(amounts), np.ones(amounts.shape, bool)
    aged = (observed > TINY) & (total[:, 0] > TINY) & (sizes > TINY)
    proportions = np.where(aged[:, None], amounts / total, 0.0)
    constants = gammln_constant(sizes[:, None] * proportions + 1.0).sum(axis=1) - gammln_constant(sizes + 1.0)
    return Samples(
        names=names,
        lambdas=lambdas,
        span=f["n_years"],
        rows=rows,
        source=rows // f["n_years"],
        year=rows % f["n_years"],
        observed=observed,
        cv=table[:, 1],
        counted=counted,
        constants=np.full(rows.size, HALF_LOG_TWO_PI),
        total_weights=weights[0],
        proportions=proportions,
        sizes=sizes,
        sampled=aged & counted,
        composition_constants=np.where(aged & counted, constants, 0.0),
        composition_weights=weights[1],
        in_range=every_age,
        fitted_ages=every_age,
        calibrated=calibrated,
    )


def _removals(f: Fields, kind: str, amounts: Floats, sizes: Floats, weights: Floats) -> Samples:
    table = np.column_stack([amounts[:, -1], f[f"{kind}_tot_CV"].T.ravel(), amounts[:, :-1], sizes.T.ravel()])
    rows, weights = np.arange(len(table)), weights.reshape(len(table), -1)
    both, calibrated = (weights, np.ones(weights.shape)), np.zeros(rows.size, bool)
    return _samples(
        f, source_names(f)[0], f[f"lambda_{kind}_tot"], rows, table, table[:, 0] > TINY, both, calibrated
    )


def _indices(f: Fields) -> Samples:
    rows = np.flatnonzero(f["index_ini"][:, 1] > TINY)
    (index, year), table = np.divmod(rows, f["n_years"]), f["index_ini"][rows, 1:]
    table[f["use_index_age_comp"][index] != 1, -1] = 0.0
    counted = f["use_index"][index] == 1
    calibrated = counted & (f["calibrate_this_obs"][index, year] > 0) & (f["calibrate_indices"] == 1)
    return _samples(
        f, source_names(f)[1], f["lambda_index"], rows, table, counted, index_weights(f, index, year), calibrated
    )


def build_stock(f: Fields, fixes: frozenset[str]) -> Stock:
    weights = Weights.of(f)
    indices = _indices(f)
    years = np.arange(f["n_years"])
    top = float(f["Fmult_max_value_ini"])
    return Stock(
        fields=f,
        fixes=fixes,
        catch=_removals(f, "catch", f["CAA_ini"], f["input_Neff_catch_ini"], weights.catch),
        discards=_removals(f, "discard", f["DAA_ini"], f["input_Neff_size_discard_ini"], weights.discards),
        indices=indices,
        months=f["index_month_ini"][indices.year, indices.source],
        blocks=Blocks(f["selblock_type"], [places - 1 for places in f["selpars_pointer"]]),
        fleet_blocks=f["fleet_selblock_pointer_ini"].T - 1,
        index_blocks=f["index_selblock_pointer_ini"].T - 1,
        total_offset=TINY,
        index_offset=TINY,
        floors_proportions=False,
        unfished_years={1: years * 0, 2: years * 0 - 1}.get(f["SR_ratio_0_type"], years),
        mean_recruitment=f["SR_model_type"] != 1,
        searches=Searches(years=slice(None), percents=f["XSPR"], spr=top, msy=top, f01=top, fmax=top),
    )


def later_years(seen: Mask) -> Mask:
    """In each row, every year after the first that is marked, up to the last."""
    return (np.cumsum(seen, axis=1) > seen) & (np.cumsum(seen[:, ::-1], axis=1)[:, ::-1] > 0)
