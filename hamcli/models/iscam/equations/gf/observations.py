"""What the population predicts for each kind of observation, in the rows that are used."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from hamcli.autodiff import Array, put
from hamcli.models.iscam.equations.gf.population import Population, expected_recruits
from hamcli.models.iscam.equations.observations import IndexFit, catchability, recruitment_residuals
from hamcli.models.iscam.equations.population import surviving
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import WALKING_Q
from hamcli.models.iscam.inputs.data import BIOMASS, SPAWNING_BIOMASS
from hamcli.models.iscam.inputs.gf.data import CATCH_TYPE, CATCH_VALUE, IN_WEIGHT, ROE, SEX, TIMING
from hamcli.models.iscam.inputs.gf.stock import AgeSample, Rows, Stock

_SMALLEST_CATCH = 1e-8


class Predictions(NamedTuple):
    catch: Array
    catch_residuals: Array
    indices: list[IndexFit]
    ages: list[Array]  # for each block, (rows, its ages), on any scale
    mean_weights: list[Array]
    recruitment_residuals: Array


def _of_gear(table: Array, rows: Rows) -> Array:
    """From (gears, sexes, years, ...) to (sexes, rows, ...)."""
    return np.swapaxes(table, 0, 1)[:, rows.gears, rows.years]


def _caught_per_rate(population: Population, rows: Rows) -> Array:
    """(sexes, rows, ages)."""
    total = _of_gear(population.total_seen, rows)
    exposed = population.numbers[:, rows.years] * (1.0 - np.exp(-total)) / total
    return _of_gear(population.selectivity, rows) * exposed


def catch(stock: Stock, population: Population) -> Array:
    rows, kinds = stock.catch, np.trunc(stock.catch.table[:, CATCH_TYPE])
    rates = _of_gear(population.rates, rows)
    units = np.where((kinds == IN_WEIGHT)[:, None], population.weights[:, rows.years], 1.0)
    taken = rates * (_caught_per_rate(population, rows) * units).sum(axis=2)
    if (kinds == ROE).any():
        spawners = (population.numbers * population.fecundity)[:, rows.years].sum(axis=2)
        taken = np.where(kinds == ROE, (1.0 - np.exp(-rates)) * spawners, taken)
    return (taken * stock.sexes_in(rows)).sum(axis=0)


def _alive(population: Population, rows: Rows) -> Array:
    """At the time of each row, (sexes, rows, ages)."""
    timing = rows.table[:, TIMING, None]
    return population.numbers[:, rows.years] * surviving(_of_gear(population.total_seen, rows), timing)


def walks(stock: Stock, index: int) -> bool:
    return stock.catchability_prior(index).kind == WALKING_Q


def _index_fit(stock: Stock, index: int, population: Population) -> IndexFit:
    survey = stock.surveys[index]
    rows, blank = survey.rows, np.zeros(survey.counted.size)
    if not rows.years.size:
        return IndexFit(np.zeros(0), np.nan, blank)
    if survey.kind == SPAWNING_BIOMASS:
        per_fish = population.fecundity[:, rows.years]
    else:
        per_fish = _of_gear(population.selectivity, rows)
        per_fish = per_fish * population.weights[:, rows.years] if survey.kind == BIOMASS else per_fish
    amounts, weights = (_alive(population, rows) * per_fish).sum(axis=(0, 2)), survey.weights[rows.used]
    ratios = np.log(survey.observed) - np.log(amounts)
    log_q, residuals = catchability(ratios, weights / weights.sum(), walks(stock, index))
    return IndexFit(amounts, log_q, put(blank, np.flatnonzero(rows.used)[: residuals.size], residuals))


def _ages(stock: Stock, sample: AgeSample, population: Population) -> Array:
    """Older fish join the block's last age. A row of both sexes is predicted from the last sex alone."""
    rows, block = sample.rows, sample.data
    if not sample.pooled:
        return np.zeros((0, 0))
    caught, sexes = _caught_per_rate(population, rows), stock.sexes_in(rows)
    if Fix.BOTH_SEXES not in stock.fixes:
        sexes[:-1] &= np.trunc(rows.table[:, SEX]) != 0
    elif stock.data.sexes > 1:
        fished = np.zeros(population.rates.shape, bool)
        own, row = np.nonzero(stock.sexes_in(stock.catch))
        fished[stock.catch.gears[row], own, stock.catch.years[row]] = True
        by_sex = _of_gear(fished, rows).all(axis=0)
        caught = caught * np.where(by_sex, _of_gear(population.rates, rows), 1.0)[..., None]
    amounts = (caught * sexes[..., None]).sum(axis=0)
    first, last = block.first_age - stock.ages[0], block.last_age - stock.ages[0]
    return np.column_stack([amounts[:, first:last], amounts[:, last:].sum(axis=1)])


def _mean_weights(population: Population, rows: Rows) -> Array:
    if not rows.years.size:
        return np.zeros(0)
    seen = _alive(population, rows) * _of_gear(population.selectivity, rows)
    return (seen * population.weights[:, rows.years]).sum(axis=(0, 2)) / seen.sum(axis=(0, 2))


def predict(stock: Stock, population: Population) -> Predictions:
    years, caught = np.arange(stock.ages[0], stock.years.size), catch(stock, population)
    expected, observed = expected_recruits(stock, population, years), stock.catch.table[:, CATCH_VALUE]
    return Predictions(
        catch=caught,
        catch_residuals=np.log(observed + _SMALLEST_CATCH) - np.log(caught + _SMALLEST_CATCH),
        indices=[_index_fit(stock, index, population) for index in range(len(stock.surveys))],
        ages=[_ages(stock, sample, population) for sample in stock.age_samples],
        mean_weights=[_mean_weights(population, rows) for rows in stock.mean_weights],
        recruitment_residuals=recruitment_residuals(
            stock, population.log_recruits[years], expected, population.theta.recruitment_sd
        ),
    )


def biomass_at_age(stock: Stock, population: Population) -> Array:
    """Behind the report's `bt` and `vbt`, which leave out all but the last sex."""
    counted = (np.arange(stock.data.sexes) == stock.data.sexes - 1) | (Fix.BOTH_SEXES in stock.fixes)
    return population.numbers * population.weights * counted[:, None, None]


def vulnerable_biomass(stock: Stock, population: Population) -> Array:
    """(gears, years and one more)."""
    if stock.delay_difference:
        return np.zeros((stock.gears, stock.years.size + 1))
    selectivity = np.concatenate([population.selectivity, population.selectivity[:, :, -1:]], axis=2)
    return (selectivity * biomass_at_age(stock, population)).sum(axis=(1, 3))
