"""An ASAP 3 file as a `Stock`. Only the indices in use exist from here on."""

from __future__ import annotations

import numpy as np

from hamcli.admb.densities import HALF_LOG_TWO_PI
from hamcli.autodiff import Floats, Ints
from hamcli.autodiff.special import log_gamma
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.activity import Activity, age_ranges
from hamcli.models.asap.inputs.blocks import Blocks
from hamcli.models.asap.inputs.fields import Fields
from hamcli.models.asap.inputs.stock import (
    FILLED_CV,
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
from hamcli.models.asap.inputs.v3.data import CV, selectivity_rows

_SEARCHES = Searches(slice(-1, None), np.array([30.0, 40.0]), spr=5.0, msy=3.0, f01=5.0, fmax=10.0)


def fill_cvs(f: Fields) -> Fields:
    filled = {label: np.where(f[label] > 0, f[label], FILLED_CV)[()] for label in f.values if "_CV" in label}
    for label, column in (("sel_ini", CV), ("index_sel_ini", CV), ("index_ini", 2)):
        missing = (f[label] <= 0) & (np.arange(f[label].shape[1]) == column)
        filled[label] = np.where(missing, FILLED_CV, f[label])
    return f.replacing(filled)


def _multinomial_constants(f: Fields, proportions: Floats, sizes: Floats, sampled: Mask) -> Floats:
    """With the counts rounded to whole fish, and the sample size rounded down."""
    if f["use_likelihood_constants"] != 1:
        return np.zeros(sizes.size)
    counts = np.maximum(np.floor(np.column_stack([sizes, sizes[:, None] * proportions + 0.5])), 0.0)
    distinct, which = np.unique(counts, return_inverse=True)
    factorials = log_gamma(distinct + 1.0)[which].reshape(counts.shape)
    return np.where(sampled & (sizes > 0), factorials[:, 1:].sum(axis=1) - factorials[:, 0], 0.0)


def _total_constants(f: Fields, observed: Floats, rows: Mask) -> Floats:
    return np.where(rows & (f["use_likelihood_constants"] == 1), HALF_LOG_TWO_PI + np.log(observed), 0.0)


def _removals(f: Fields, discards: bool, skipped: Mask) -> Samples:
    """`skipped`, (F, Y), marks the rows that are no observations."""
    table, years, weights = f["Discard_ini" if discards else "CAA_ini"], f["nyears"], Weights.of(f)
    kind, rows = "discard" if discards else "catch", np.arange(len(table))
    in_range = np.repeat(age_ranges(f["sel_start_age"], f["sel_end_age"], f["nages"]), years, axis=0)
    amounts, observed, every = table[:, :-1] * in_range, table[:, -1], np.ones(rows.size, bool)
    total = row_sums(amounts)
    proportions = np.where((observed[:, None] > 0) & (total != 0), amounts / total, 0.0)
    sizes, with_constant = np.where(skipped, 0.0, f[f"input_eff_samp_size_{kind}_ini"].T).ravel(), observed > TINY
    if discards:  # Only a fleet's last year with discards has a constant.
        with_constant &= (np.cumsum(with_constant.reshape(-1, years)[:, ::-1], axis=1)[:, ::-1] == 1).ravel()
    return Samples(
        names=source_names(f)[0],
        lambdas=f[f"lambda_{kind}_tot"],
        span=years,
        rows=rows,
        source=rows // years,
        year=rows % years,
        observed=observed,
        cv=f[f"{kind}_tot_CV"].T.ravel(),
        counted=~skipped.ravel(),
        constants=_total_constants(f, observed, with_constant),
        total_weights=(weights.discards if discards else weights.catch).reshape(in_range.shape) * in_range,
        proportions=proportions,
        sizes=sizes,
        sampled=every,
        composition_constants=_multinomial_constants(f, proportions, sizes, every),
        composition_weights=in_range.astype(np.float64),
        in_range=in_range,
        fitted_ages=in_range & (f["proportion_release_ini"] > 0) if discards else in_range,
        calibrated=~every,
    )


def _indices(f: Fields, used: Ints) -> Samples:
    rows = np.flatnonzero(np.repeat(f["use_index"] == 1, f["nyears"]) & (f["index_ini"][:, 1] > 0))
    table, index, every = f["index_ini"][rows], rows // f["nyears"], np.ones(rows.size, bool)
    year = (table[:, 0] - f["year1"]).astype(np.int64)
    in_range = age_ranges(f["index_start_age_ini"], f["index_end_age_ini"], f["nages"])[index]
    amounts, sampled = table[:, 3:-1] * in_range, f["index_estimate_proportions_ini"][index] == 1
    total, names = row_sums(amounts), source_names(f)[1]
    proportions = np.where(total > 0, amounts / total, 0.0)
    total_weights, composition_weights = index_weights(f, index, year)
    return Samples(
        names=[names[each] for each in used],
        lambdas=f["lambda_ind_ini"][used],
        span=f["nyears"],
        rows=rows,
        source=np.searchsorted(used, index),
        year=year,
        observed=table[:, 1],
        cv=table[:, 2],
        counted=every,
        constants=_total_constants(f, table[:, 1], every),
        total_weights=total_weights * in_range,
        proportions=proportions,
        sizes=table[:, -1],
        sampled=sampled,
        composition_constants=_multinomial_constants(f, proportions, table[:, -1], sampled),
        composition_weights=composition_weights * in_range,
        in_range=in_range,
        fitted_ages=in_range,
        calibrated=~every,
    )


def selectivity_tables(f: Fields) -> list[Floats]:
    """A row for each parameter: the fleets' table, then the indices'."""
    return [f[name][[row for block in rows for row in block]] for name, rows in selectivity_rows(f).items()]


def build_stock(read: Fields, fixes: frozenset[str]) -> Stock:
    f, used = fill_cvs(read), np.flatnonzero(read["use_index"] == 1)
    sizes = [block.size for rows in selectivity_rows(f).values() for block in rows]
    places = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    fleet_blocks, linked = f["sel_blocks"].astype(np.int64) - 1, f["index_sel_choice_ini"][used]
    own_blocks = f["nselblocks"] + np.arange(used.size)
    indices, activity, skips_zeros = _indices(f, used), Activity(f, fixes), Fix.CLOSED_YEAR in fixes
    return Stock(
        fields=f,
        fixes=fixes,
        catch=_removals(f, False, activity.zero_catch & skips_zeros),
        discards=_removals(f, True, activity.zero_discards & skips_zeros),
        indices=indices,
        months=f["index_month_ini"][used][indices.source],
        blocks=Blocks(np.append(f["sel_option"], f["index_sel_option_ini"][used]), places),
        fleet_blocks=fleet_blocks,
        index_blocks=np.where(linked[:, None] > 0, fleet_blocks[np.maximum(linked, 1) - 1], own_blocks[:, None]),
        total_offset=1e-5,
        index_offset=0.0,
        floors_proportions=True,
        unfished_years=np.full(f["nyears"], -1),
        mean_recruitment=False,
        searches=_SEARCHES,
    )
