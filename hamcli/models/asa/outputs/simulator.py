"""New observations about a fit, for self-tests."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery import sampling
from hamcli.fishery.compositions import proportions
from hamcli.inference.parameters import Values
from hamcli.models.asa.equations import likelihood
from hamcli.models.asa.equations.population import project
from hamcli.models.asa.inputs.stock import Stock


def resample(stock: Stock, p: Values, rng: np.random.Generator) -> Stock:
    """Least squares assumes normal errors with variance inverse to the weight, so a share can fall below 0.

    It is fitted all the same. What has no weight stays as it is.
    """
    population, weights = project(stock, p), stock.controls.weights
    variance, tables = (
        likelihood.unit_variance(stock, likelihood.residuals(stock, p, population)),
        dict(stock.tables),
    )

    def sd(weight: Floats) -> Floats:
        return np.sqrt(variance / np.where(weight > 0, weight, np.inf))

    def shares(predicted: Floats, weight: Floats) -> Floats:
        errors, ages = rng.standard_normal(predicted.shape), predicted.shape[1]
        return predicted + sd(weight) * np.sqrt(ages / (ages - 1)) * (errors - errors.mean(axis=1, keepdims=True))

    for table, weight, drawn in [
        ("obs_c_comp", weights["lC"], shares(population.catch_proportions, weights["lC"])),
        ("obs_sp_comp", weights["lS"], shares(proportions(population.spawners), weights["lS"])),
        ("tot_obs_egg", weights["lE"], sampling.lognormal(population.eggs, sd(weights["lE"]), rng)),
    ]:
        tables[table] = tables[table].copy()
        tables[table][stock.controls.span.rows] = np.where(stock.seen[table] & (weight > 0), drawn, stock[table])
    return replace(stock, tables=tables)
