"""New values for the observations in an input file: simulated data, and reweighted sample sizes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery import sampling
from hamcli.fishery.sample_sizes import check_factors
from hamcli.models.asap.equations.likelihood import Comparison, Comparisons
from hamcli.models.asap.inputs.fields import Fields
from hamcli.models.asap.inputs.stock import TINY, Stock, sample_names

_FLEET_COLUMNS = -1, slice(0, -1)  # of the total and of the composition
_TABLES = {"CAA_ini": _FLEET_COLUMNS, "DAA_ini": _FLEET_COLUMNS, "index_ini": (1, slice(3, -1))}


class Errors(NamedTuple):
    """How to draw. With no generator, observations equal their predictions."""

    rng: np.random.Generator | None
    by_lambda: bool  # divide each variance by its series' weight, as the likelihood does


def _draw(fit: Comparison, errors: Errors) -> tuple[Floats, Floats]:
    """Totals and proportions for every row; NaN where the file has no observation or the model no fish."""
    samples, rng = fit.samples, errors.rng
    seen = samples.counted & (samples.observed > 0) & (fit.predicted > TINY)
    aged = samples.informative & (fit.proportions.sum(axis=1) > 0.5)
    totals, ages = np.where(seen, fit.predicted, np.nan), np.where(aged[:, None], fit.proportions, np.nan)
    if rng is not None:
        weights = np.where(errors.by_lambda & (samples.lambdas > 0), samples.lambdas, 1.0)[samples.source]
        totals = np.maximum(sampling.lognormal(totals, samples.sd / np.sqrt(weights), rng), 2.0 * TINY)
        ages[aged] = sampling.multinomial(ages[aged], samples.sizes[aged], rng)
    return totals, ages


def simulated_tables(f: Fields, fits: Comparisons, errors: Errors) -> dict[str, Floats]:
    tables = {}
    for (name, columns), fit in zip(_TABLES.items(), fits, strict=True):
        table, rows = f[name].copy(), fit.samples.rows
        for column, drawn in zip(columns, _draw(fit, errors), strict=True):
            table[rows, column] = np.where(np.isnan(drawn), table[rows, column], drawn)
        tables[name] = table
    return tables


def reweighted_tables(f: Fields, stock: Stock, factors: Mapping[str, float]) -> dict[str, Floats]:
    """`f` is the whole file, even if the stock has lost years to -retro."""
    catch, discards = sample_names(stock.catch, "catch"), sample_names(stock.discards, "discards")
    indices = np.flatnonzero(f["use_index"] == 1) if f.format.version == 3 else np.arange(f["n_indices"])
    check_factors(factors, [*catch, *discards, *stock.indices.names])

    def scaled(sizes: Floats, names: list[str]) -> Floats:
        return np.where(sizes > 0, sizes * [factors.get(name, 1.0) for name in names], sizes)

    table = f.stacked("index_ini").copy()
    table[indices, :, -1] = scaled(table[indices, :, -1].T, list(stock.indices.names)).T
    return {
        "input_Neff_catch_ini": scaled(f["input_Neff_catch_ini"], catch),
        "input_Neff_size_discard_ini": scaled(f["input_Neff_size_discard_ini"], discards),
        "index_ini": table.reshape(f["index_ini"].shape),
    }
