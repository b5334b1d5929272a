"""Predictions, residuals and the terms of the objective."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from hamcli.admb.densities import dnorm
from hamcli.autodiff import Array, Floats, put
from hamcli.fishery.compositions import CompositionFit
from hamcli.fishery.lognormal import log_residuals
from hamcli.inference.parameters import Phase, Values
from hamcli.models.herring.equations.parameters import LOG_NEGLIGIBLE_F
from hamcli.models.herring.equations.population import TINY, Population, recruitment_sd
from hamcli.models.herring.faults import Fix
from hamcli.models.herring.inputs.stock import Stock


class Comparison(NamedTuple):
    """By year. Where nothing was observed the residual is 0."""

    predicted: Array
    residuals: Array


class Comparisons(NamedTuple):
    spawner_ages: CompositionFit
    catch_ages: CompositionFit
    eggs: Comparison
    mile_days: Comparison
    catch: Comparison
    recruits: Comparison  # from the first year whose parents are in the model


def _series(observed: Floats, predicted: Array) -> Comparison:
    return Comparison(predicted, log_residuals(observed, predicted, observed > 0))


def _ages(stock: Stock, table: str, predicted: Array) -> CompositionFit:
    rows = stock.fitted(table)
    fit = stock.compositions[table].logistic(predicted[rows])
    weight = 0.5 if Fix.COMPOSITION_WEIGHT in stock.fixes else 1.0
    return fit._replace(value=weight * fit.value, residuals=put(np.zeros(predicted.shape), rows, fit.residuals))


def _mile_days(stock: Stock, biomass: Array) -> Comparison:
    observed = stock.data["data_mileday"][:, 0]
    ratios = log_residuals(observed, biomass, observed > 0)
    log_scale = ratios.sum() / max((observed > 0).sum(), 1)
    counted = (observed > 0) | (Fix.MISSING_MILE_DAYS not in stock.fixes)
    return Comparison(biomass * np.exp(log_scale), np.where(counted, ratios - log_scale, 0.0))


def parents(stock: Stock, population: Population) -> Array:
    """The spawning biomass behind each recruitment that the curve is fitted to."""
    return population.spawning_biomass[: stock.data.years.size + 1 - stock.data.ages[0]]


def compare(stock: Stock, population: Population) -> Comparisons:
    data = stock.data
    eggs = (population.spawners * stock.eggs_per_fish).sum(axis=1)
    catch = np.where(stock.catch > 0, (population.catch * data["data_cm_waa"]).sum(axis=1), 0.0)
    expected = population.curve(parents(stock, population))
    return Comparisons(
        spawner_ages=_ages(stock, "data_sp_comp", population.spawner_proportions),
        catch_ages=_ages(stock, "data_cm_comp", population.catch_proportions),
        eggs=_series(data["data_egg_dep"][:, 0], eggs),
        mile_days=_mile_days(stock, population.spawning_biomass),
        catch=_series(stock.catch, catch),
        recruits=Comparison(
            expected, np.log(population.numbers[data.ages[0] :, 0] + TINY) - np.log(expected + TINY)
        ),
    )


def likelihoods(stock: Stock, p: Values, fits: Comparisons) -> dict[str, Array]:
    """The original's `nll`. Years with no observation still add their constants."""
    data = stock.data
    mile_days = dnorm(fits.mile_days.residuals, data["data_mileday"][:, 1] + TINY)
    return {
        "spawner_ages": fits.spawner_ages.value,
        "catch_ages": fits.catch_ages.value,
        "egg_deposition": dnorm(fits.eggs.residuals, data["data_egg_dep"][:, 1] + TINY),
        "mile_days": mile_days if stock.controls.version.fits_mile_days else 0.0,
        "recruitment": dnorm(fits.recruits.residuals, recruitment_sd(stock, p)),
        "catch": dnorm(fits.catch.residuals, data["data_ct_raw"][:, 1]),
    }


def penalties(stock: Stock, p: Values, phase: Phase) -> dict[str, Array]:
    """The original's `penll`. Mean ln F is drawn to 0.2, not ln 0.2."""
    misc = stock.controls.misc
    sd = misc.last_recruitment_sd if phase.is_last else misc.early_recruitment_sd
    mortality_counts = phase.estimates("log_m_devs") and not stock.controls.version.is_july_2016
    log_rates = p["log_ft_pars"][stock.fishing]
    return {
        "initial_devs": dnorm(p["log_rinit_devs"], sd),
        "recruitment_devs": dnorm(p["log_rbar_devs"], sd),
        "mean_fishing": dnorm(log_rates.mean() - 0.2, 2.0 if phase.is_last else 0.07) if log_rates.size else 0.0,
        "mortality_devs": dnorm(p["log_m_devs"], misc.mortality_sd) if mortality_counts else 0.0,
    }


def idle_penalty(stock: Stock, p: Values) -> dict[str, Array]:
    """Holds the ln F of closed years, which keep their place in the .par but have no effect. 0 at the fit."""
    idle = p["log_ft_pars"][~stock.fishing]
    return {"idle_parameters": 0.5 * ((idle - LOG_NEGLIGIBLE_F) ** 2).sum()} if idle.size else {}


def priors(stock: Stock, p: Values, phase: Phase) -> Array:
    """One for each leading parameter, while it is estimated. The uniform's sign is the original's."""
    terms = []
    for i, row in enumerate(stock.controls.leading, 1):
        if stock.controls.version.is_july_2016 or not phase.estimates(f"theta[{i}]"):
            terms.append(0.0)
        else:
            term = row.prior_term(p[f"theta[{i}]"])
            terms.append(-math.log(row.upper - row.lower) if term is None else term)
    return np.stack(terms)
