"""Residuals, their weighted sums of squares, and the AICc that follows from them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.fishery.compositions import proportions
from hamcli.fishery.lognormal import log_residuals
from hamcli.inference.parameters import Phase, Values
from hamcli.models.asa.equations.population import Population, recruitment_curve
from hamcli.models.asa.inputs.controls import FIRST_AGE
from hamcli.models.asa.inputs.stock import Stock

_PI = 3.141593  # as the original rounds it


class Residuals(NamedTuple):
    """Observed less predicted, and 0 where nothing was observed."""

    catch_ages: Array
    spawner_ages: Array
    eggs: Array  # of logarithms
    recruits: Array  # of logarithms, by brood year


def mile_days(p: Values, population: Population) -> Array:
    """Predicted. They are reported, never fitted."""
    return 0.5 * population.spawning_biomass / p["md_c"]


def residuals(stock: Stock, p: Values, population: Population) -> Residuals:
    def ages(table: str, predicted: Array) -> Array:
        return np.where(stock.seen[table], stock[table] - predicted, 0.0)

    expected = recruitment_curve(p)(population.spawning_biomass[:-FIRST_AGE])
    return Residuals(
        ages("obs_c_comp", population.catch_proportions),
        ages("obs_sp_comp", proportions(population.spawners)),
        log_residuals(stock["tot_obs_egg"], population.eggs, stock.seen["tot_obs_egg"]),
        np.log(p["init_age_3"][FIRST_AGE:]) - np.log(expected),
    )


def weighted_squares(stock: Stock, misfit: Residuals) -> dict[str, Array]:
    """The terms of the objective, by year."""
    weights = stock.controls.weights
    return {
        "catch_ages": weights["lC"] * (misfit.catch_ages**2).sum(axis=1),
        "spawner_ages": weights["lS"] * (misfit.spawner_ages**2).sum(axis=1),
        "egg_deposition": weights["lE"] * misfit.eggs**2,
        "recruitment": weights["lR"] * misfit.recruits**2,
    }


def _groups(stock: Stock) -> tuple[Floats, Floats]:
    """Sizes and weights of the groups of observations. Every year counts as an egg survey, held or not."""
    weights, (years, ages) = stock.controls.weights, stock["obs_sp_comp"].shape
    sizes = [(stock["obs_c_comp"] >= 0).sum(), ages * (stock["obs_sp_comp"][:, 0] >= 0).sum(), years - FIRST_AGE]
    return np.append(sizes, np.ones(years)), np.append([weights[w] for w in ("lC", "lS", "lR")], weights["lE"])


def unit_variance(stock: Stock, misfit: Residuals) -> Array:
    """Of an observation with weight 1."""
    return sum(term.sum() for term in weighted_squares(stock, misfit).values()) / _groups(stock)[0].sum()


def deviance(stock: Stock, misfit: Residuals) -> Array:
    """Twice the negative log-likelihood, with the variance of unit weight at its estimate."""
    sizes, weights = _groups(stock)
    counted = weights > 0
    return (sizes[counted] * (np.log(2 * _PI * unit_variance(stock, misfit) / weights[counted]) + 1.0)).sum()


def corrected_aic(stock: Stock, misfit: Residuals, phase: Phase) -> Array:
    size, estimated = _groups(stock)[0].sum(), phase.layout.active_in(phase.number).sum()
    return deviance(stock, misfit) + 2 * estimated + 2 * estimated * (estimated + 1) / (size - estimated - 1)
