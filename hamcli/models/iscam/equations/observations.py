"""What the population predicts for each kind of observation."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, Floats, put
from hamcli.models.iscam.equations.population import Population, surviving
from hamcli.models.iscam.inputs.controls import WALKING_Q
from hamcli.models.iscam.inputs.data import BIOMASS, SPAWNING_BIOMASS, TIMING, VALUE
from hamcli.models.iscam.inputs.stock import AgeSample, CommonStock, Stock, Survey


class IndexFit(NamedTuple):
    available: Array  # what the survey would find with a q of 1, in the rows that are predicted
    log_q: Array  # NaN if no row sets it
    residuals: Array  # of all rows


class Predictions(NamedTuple):
    catch: Array  # (gears, years)
    indices: list[IndexFit]
    ages: list[Array]  # for each block, (rows in use, its ages), on any scale
    recruitment_residuals: Array


def available(stock: Stock, survey: Survey, numbers: Array, total: Array, selectivity: Array) -> Array:
    years = survey.years
    alive = numbers[years] * surviving(total[years], survey.rows[:, TIMING, None])
    if survey.data.kind == SPAWNING_BIOMASS:
        return (alive * stock.fecundity[years]).sum(axis=1)
    seen = alive * selectivity[survey.gears, years]
    return (seen * stock.weights[years] if survey.data.kind == BIOMASS else seen).sum(axis=1)


def walks(stock: Stock, survey: Survey) -> bool:
    """Whether q is a random walk, which the model of May lacks."""
    return survey.prior.kind == WALKING_Q and not stock.controls.is_may_2011


def catchability(ratios: Array, shares: Floats | None, walking: bool) -> tuple[Array, Array]:
    """ln q and the residuals, from ln(observed / available). A random walk has one residual fewer.

    `shares` weigh the rows; None gives plain means.
    """
    log_q = ratios.mean() if shares is None else ratios @ shares
    if not walking:
        return log_q, ratios - log_q
    if ratios.size == 1:
        return log_q, np.zeros(0)
    steps = np.diff(ratios)
    return log_q, steps - (steps.mean() if shares is None else steps @ shares[:-1])


def _index_fit(stock: Stock, survey: Survey, population: Population) -> IndexFit:
    amounts = available(stock, survey, population.numbers, population.total, population.selectivity)
    rows, blank = survey.informative, np.zeros(survey.counted.size)
    if not rows.size:
        return IndexFit(amounts, np.nan, blank)
    ratios = np.log(survey.rows[rows, VALUE]) - np.log(amounts[rows])
    log_q, residuals = catchability(ratios, None, walks(stock, survey))
    return IndexFit(amounts, log_q, put(blank, rows[: residuals.size], residuals))


def recruitment_residuals(stock: CommonStock, log_recruits: Array, expected: Array, sd: Array) -> Array:
    """The curve gives the mean, which exact data follow with no error."""
    return log_recruits - np.log(expected) + (0.0 if stock.exact else 0.5 * sd**2)


def sampled_ages(sample: AgeSample, gears: Array, selectivity: Array, exposed: Array) -> Array:
    return selectivity[gears, sample.years, sample.ages] * exposed[sample.years, sample.ages]


def predict(stock: Stock, population: Population) -> Predictions:
    years, lag = stock.years.size, int(stock.data.ages[0])
    biomass = population.exposed * stock.weights[:years]
    expected = population.curve(population.spawning_biomass[: years - lag])
    return Predictions(
        population.rates * (population.selectivity * biomass).sum(axis=2),
        [_index_fit(stock, survey, population) for survey in stock.surveys],
        [sampled_ages(s, s.gears, population.selectivity, population.exposed) for s in stock.age_samples],
        recruitment_residuals(stock, population.log_recruits[lag:], expected, population.theta.recruitment_sd),
    )
