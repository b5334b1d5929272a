"""-sim: data made from the starting values. And new observations about a fit, for self-tests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Floats, put
from hamcli.errors import HamcliError
from hamcli.fishery import sampling
from hamcli.fishery.compositions import proportions
from hamcli.fishery.sample_sizes import damped
from hamcli.inference.parameters import Phase, Values
from hamcli.models.iscam.equations.gf.observations import Predictions, catch, predict, walks
from hamcli.models.iscam.equations.gf.population import Population, expected_recruits, project
from hamcli.models.iscam.equations.gf.selectivity import Blocks
from hamcli.models.iscam.equations.likelihood import AGE_SD
from hamcli.models.iscam.equations.parameters import leading
from hamcli.models.iscam.inputs.controls import MULTINOMIAL_AGES, NORMAL_Q
from hamcli.models.iscam.inputs.data import VALUE
from hamcli.models.iscam.inputs.gf.data import CATCH_VALUE, INDEX_WEIGHT, LEADING_COLUMNS
from hamcli.models.iscam.inputs.gf.stock import Stock
from hamcli.models.iscam.outputs.simulator import extinction, index_errors

_MOST_ROUNDS = 3000
_EXTINCT = 1e-6  # of the unfished biomass
HIGHEST_RATE = 1.0  # a catch that needs more is lowered, so that poor recruitment does not end the stock
_NO_FISHING = -29.0  # ln F of a catch of 0, and where the search for every other starts


class Errors(NamedTuple):
    """How observations are drawn."""

    catch_sd: float
    log_q: Sequence[float]
    age_sds: Sequence[float]  # of the blocks under the multivariate logistic likelihood


def _observed(
    stock: Stock, sd: float, predicted: Predictions, errors: Errors, rng: np.random.Generator | None
) -> Stock:
    """The stock with new observations, which have no error if there is no generator. A catch of 0 stays 0."""
    data, weight_sds = stock.data, stock.controls.mean_weight_sds

    def drawn(values: Floats, log_sd: float) -> Floats:
        return sampling.lognormal(values, log_sd, rng) if rng else values

    caught = drawn(predicted.catch, errors.catch_sd) * (stock.catch.table[:, CATCH_VALUE] > 0)
    indices, blocks, mean_weights = [], [], []
    for i, (index, survey, fit) in enumerate(zip(data.indices, stock.surveys, predicted.indices, strict=True)):
        used = survey.rows.used
        sds = sd / np.where(survey.rows.table[:, INDEX_WEIGHT] > 0, survey.weights[used], 1.0)
        values = fit.available * np.exp(errors.log_q[i] + (index_errors(sds, walks(stock, i), rng) if rng else 0.0))
        indices.append(index._replace(table=put(index.table, np.s_[used, VALUE], values)))
    for sample, rows, age_sd in zip(stock.age_samples, predicted.ages, errors.age_sds, strict=True):
        if rng and sample.pooled and sample.kind == MULTINOMIAL_AGES:
            rows = sampling.multinomial(rows, damped(np.full(len(rows), sample.total)), rng)
        cells, table = np.s_[sample.rows.used, LEADING_COLUMNS:], sample.data.table
        rows = proportions(rows if sample.kind == MULTINOMIAL_AGES else drawn(rows, age_sd))
        blocks.append(sample.data._replace(table=put(table, cells, rows) if sample.pooled else table))
    for i, (series, fitted) in enumerate(zip(data.mean_weights, predicted.mean_weights, strict=True)):
        values = fitted if weight_sds is None else drawn(fitted, weight_sds[i])
        mean_weights.append(
            series._replace(table=put(series.table, np.s_[stock.mean_weights[i].used, VALUE], values))
        )
    table = put(data.catch, np.s_[stock.catch.used, CATCH_VALUE], caught)
    observed = replace(
        stock, data=replace(data, catch=table, indices=indices, age_blocks=blocks, mean_weights=mean_weights)
    )
    kept = [not sample.pooled or sample.pooled.bins.all() for sample in observed.age_samples]
    stock.controls.source.require("comp_min_p", kept, "a proportion that some age of each simulated row exceeds")
    return observed


def _history(stock: Stock, curves: Sequence[Blocks], start: Values, phase: Phase, shocks: Floats) -> Values:
    """The F and recruitment deviations with which the model takes the observed catches and recruits from its curve.

    Each year depends on earlier ones only, so repeated corrections of all years settle from the first on.
    """
    observed, on_curve = stock.catch.table[:, CATCH_VALUE], np.arange(max(stock.ages[0], 1), stock.years.size)
    log_rates, deviations = np.full(observed.size, _NO_FISHING), start["log_rec_devs"] + shocks
    for _ in range(_MOST_ROUNDS):
        values = start.replace({"log_ft_pars": log_rates, "log_rec_devs": deviations})
        population = project(stock, curves, values, phase)
        ratios = np.where(observed > 0, observed / catch(stock, population), 1.0)
        log_rates = np.clip(log_rates + np.log(ratios), _NO_FISHING, np.log(HIGHEST_RATE))
        wanted = np.log(expected_recruits(stock, population, on_curve)) + shocks[on_curve]
        deviations = put(deviations, on_curve, np.clip(wanted - population.theta.log_mean_recruits, -15.0, 15.0))
        changes = np.append(log_rates - values["log_ft_pars"], deviations - values["log_rec_devs"])
        if not (np.abs(changes) > 1e-11).any():
            break
    if (gone := ~(population.spawning_biomass > _EXTINCT * population.curve.unfished_biomass)).any():
        raise HamcliError(extinction(stock.years[0] + gone.argmax()))
    return values


def simulate(
    stock: Stock, curves: Sequence[Blocks], start: Values, phase: Phase, seed: int
) -> tuple[Stock, Values]:
    """The stock with simulated observations, and the true values. Seed 0 has no errors at all."""
    theta, rng = leading(stock, start), np.random.default_rng(seed % 2**32) if seed else None
    sd, years = theta.recruitment_sd, stock.years.size
    truth = _history(
        stock, curves, start, phase, sd * rng.standard_normal(years) - 0.5 * sd**2 if rng else np.zeros(years)
    )
    priors = [stock.catchability_prior(i) for i in range(len(stock.surveys))]
    errors = Errors(
        0.0, [prior.mean * (prior.kind == NORMAL_Q) for prior in priors], [AGE_SD] * len(stock.age_samples)
    )
    return _observed(
        stock, theta.index_sd, predict(stock, project(stock, curves, truth, phase)), errors, rng
    ), truth


def data_file(stock: Stock) -> bytes:
    """The user's data file, with the stock's observations in it."""
    return stock.data.source.rewritten(dict(stock.data.observations))


def resample(stock: Stock, population: Population, rng: np.random.Generator) -> Stock:
    predicted = predict(stock, population)
    age_sds = [
        float(np.sqrt(sample.pooled.logistic(rows).variance)) if sample.pooled else 0.0
        for sample, rows in zip(stock.age_samples, predicted.ages, strict=True)
    ]
    errors = Errors(stock.controls.misc.last_catch_sd, [fit.log_q for fit in predicted.indices], age_sds)
    return _observed(stock, population.theta.index_sd, predicted, errors, rng)
