"""-sim: data made from the starting values. And new observations about a fit, for self-tests."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hamcli.admb.functions import plogis
from hamcli.admb.printing import labelled
from hamcli.admb.random import Generator, logistic_normal
from hamcli.autodiff import Floats, put
from hamcli.errors import HamcliError
from hamcli.fishery import sampling
from hamcli.fishery.cohorts import aged, spawning_biomass
from hamcli.fishery.compositions import proportions
from hamcli.inference.parameters import Values
from hamcli.models.iscam.equations.harvest import harvest
from hamcli.models.iscam.equations.likelihood import AGE_SD
from hamcli.models.iscam.equations.observations import available, predict, sampled_ages, walks
from hamcli.models.iscam.equations.parameters import Theta, leading
from hamcli.models.iscam.equations.population import Population, cohort_sizes, recruitment_curve, unfished_survivors
from hamcli.models.iscam.equations.reference_points import Equilibrium, Productivity, reference_points
from hamcli.models.iscam.equations.selectivity import Selectivity, scaled
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import MULTINOMIAL_AGES
from hamcli.models.iscam.inputs.data import VALUE, WEIGHT, YEAR
from hamcli.models.iscam.inputs.stock import TINY, Stock, Survey

DOME_SEED = 99
_FIRST_DOME = 0.2  # the exponential-logistic curve's gamma in the first year; 0 is the logistic
_EXTINCT = 1e-5


class Simulation(NamedTuple):
    stock: Stock  # with the new observations
    start: Values
    truth: str  # iscam.sim
    productivity: Productivity
    lowered: int  # catches


class _History(NamedTuple):
    numbers: Floats
    rates: Floats  # (gears, years)
    total: Floats
    spawning_biomass: Floats
    lowered: int


def has_own_equations(stock: Stock) -> bool:
    """The simulator of May differs from the model that it feeds."""
    return stock.controls.before_guide and not (stock.exact or Fix.SIM_EQUATIONS in stock.fixes)


def extinction(year: int) -> str:
    return (
        f"the simulated population went extinct in {year}. Raise the initial values of ln R0, "
        "ln Rbar or steepness in the control file, or try another seed."
    )


def index_errors(sds: Floats, walking: bool, rng: np.random.Generator) -> Floats:
    """Of the logarithms. Those of a random walk are its steps, added up."""
    errors = sds * rng.standard_normal(sds.size)
    if walking and errors.size:
        errors = np.cumsum(errors) - errors
        errors -= errors.mean()
    return errors


def _index_sds(survey: Survey, sd: float) -> Floats:
    """A row of weight 0 is drawn as one of weight 1."""
    weights = survey.rows[:, WEIGHT]
    return sd / np.where(weights > 0, weights + TINY, 1.0)


def _with_observations(stock: Stock, catch: Floats, indices: Sequence[Floats], ages: Sequence[Floats]) -> Stock:
    data = replace(
        stock.data,
        catch=put(stock.data.catch, np.s_[:, : stock.years.size], catch),
        indices=[
            s.data._replace(table=put(s.data.table, np.s_[: s.years.size, VALUE], values))
            for s, values in zip(stock.surveys, indices, strict=True)
        ],
        age_blocks=[
            s.data._replace(table=put(s.data.table, np.s_[s.used, 2:], rows)) if s.pooled else s.data
            for s, rows in zip(stock.age_samples, ages, strict=True)
        ],
    )
    observed = replace(stock, data=data)
    kept = all(sample.pooled.bins.all() for sample in observed.age_samples if sample.pooled)
    stock.controls.require("smallest_proportion", kept, "a proportion that some age of each simulated row exceeds")
    return observed


def _true_shapes(stock: Stock, fitted: list[Floats], seed: int) -> list[Floats]:
    ages, gears = stock.data.ages, stock.controls.gears
    logistic = [np.log(plogis(ages[None], gear.location, gear.scale)) for gear in gears]
    shapes = list(logistic if has_own_equations(stock) else fitted)
    if seed == DOME_SEED and Fix.SEED_99 in stock.fixes:
        fishery = int(np.argmax((stock.catch > 0).any(axis=1)))
        dome = np.linspace(_FIRST_DOME, 0.0, stock.years.size)[:, None]
        shapes[fishery] = logistic[fishery] + dome * (gears[fishery].location - ages) / gears[fishery].scale
    if not all(np.isfinite(shape).all() for shape in shapes):
        raise HamcliError("-sim needs a logistic curve here: give every gear an ahat and a ghat above 0")
    return shapes


def _first_cohorts(stock: Stock, start: Values, theta: Theta, shocks: Floats) -> tuple[Floats, Floats]:
    """The first year's numbers, and recruits for the years whose parents lived before it."""
    ages, years = stock.data.ages, stock.years.size
    if has_own_equations(stock):
        recruits = np.exp(theta.log_mean_recruits + shocks)
        older = recruits[-years - ages[1:]] * unfished_survivors(stock, theta.mortality)[1:]
        return np.append(recruits[-years], older), recruits[-years:]
    log_recruits, first_year = cohort_sizes(stock, start, theta, theta.mortality)
    if not stock.controls.misc.unfished:
        first_year[0] = np.exp(theta.log_mean_recruits)
    return first_year, np.exp(log_recruits)


def _run(stock: Stock, start: Values, theta: Theta, selectivity: Floats, shocks: Floats, sd: float) -> _History:
    """Take the observed catches from a stock that recruits from its curve."""
    years, lag = stock.years.size, int(stock.data.ages[0])
    curve = recruitment_curve(stock, theta, theta.mortality)
    spawning_time = 0.0 if has_own_equations(stock) else stock.controls.misc.spawning_time
    first_year, early_recruits = _first_cohorts(stock, start, theta, shocks)
    numbers, harvests, spawning = [first_year], [], []
    for t in range(years):
        biomass = numbers[t] * stock.weights[t]
        harvests.append(harvest(stock, stock.catch[None, :, t], theta.mortality, selectivity[:, t], biomass[None]))
        total = harvests[t].total[0]
        spawning.append(spawning_biomass(numbers[t], total, stock.fecundity[t], spawning_time))
        if not (spawning[t] > _EXTINCT and (harvests[t].rates >= 0).all()):
            raise HamcliError(extinction(stock.years[t]))
        if t + 1 < lag:
            recruits = early_recruits[t + 1]
        else:
            recruits = curve(spawning[t + 1 - lag]) * np.exp(shocks[t - years] - 0.5 * sd**2)
        numbers.append(aged(numbers[t] * np.exp(-total), recruits))
    rates, aimed, totals = (np.vstack(parts) for parts in zip(*harvests, strict=True))
    return _History(np.stack(numbers), rates.T, totals, np.array(spawning), int((stock.catch > aimed.T).sum()))


def _truth(stock: Stock, history: _History, log_selectivity: Floats, productivity: Productivity) -> str:
    numbers, early = history.numbers, has_own_equations(stock)
    after = numbers[-1] @ stock.fecundity[stock.years.size] if early else 0.0
    return labelled(
        {
            **reference_points(Equilibrium(stock, productivity)),
            "va": np.exp(log_selectivity[:, -1]),
            "sbt": np.append(history.spawning_biomass, after),
            "rt": np.zeros(stock.years.size - stock.data.ages[0]),
            "ct": stock.data.catch,
            "ft": history.rates,
            "ut": stock.catch.sum(axis=0) / (numbers[:-1] @ stock.growth_weights),
            "iyr": [index.table[:, YEAR].astype(np.int64) for index in stock.data.indices],
            "it": [index.table[:, VALUE] for index in stock.data.indices],
            "N": numbers,
            "A": [block.table for block in stock.data.age_blocks],
            **({} if early else {"dlog_sel": log_selectivity}),
        }
    )


def simulate(stock: Stock, curves: Sequence[Selectivity], start: Values, seed: int) -> Simulation:
    """Seed 0 has no errors at all."""
    theta, years, generator = leading(stock, start), stock.years.size, Generator(seed)
    index_sd, recruitment_sd = (theta.index_sd, theta.recruitment_sd) if seed else (0.0, 0.0)
    shocks = recruitment_sd * generator.normal(years + int(stock.data.ages[-1]) + 1)
    fitted_shapes = [curve.log_shape(start[curve.name]) for curve in curves]
    selectivity, log_selectivity = scaled(stock, _true_shapes(stock, fitted_shapes, seed))
    history = _run(stock, start, theta, selectivity, shocks, recruitment_sd)

    exposed = history.numbers[:-1] * (1.0 - np.exp(-history.total)) / history.total
    catch = history.rates * (selectivity * exposed * stock.weights[:years]).sum(axis=2)
    indices = []
    for survey in stock.surveys:
        errors = generator.normal(survey.counted.size)[: survey.years.size] * _index_sds(survey, index_sd)
        indices.append(available(stock, survey, history.numbers, history.total, selectivity) * np.exp(errors))
    ages = []
    for sample in stock.age_samples:
        gears = sample.gears if stock.exact else sample.stated_gears
        rows = proportions(sampled_ages(sample, gears, selectivity, exposed))
        if seed:
            rows = np.array([logistic_normal(row, AGE_SD, seed + i) for i, row in enumerate(rows, 1)])
        ages.append(rows)

    simulated, fished = _with_observations(stock, catch, indices, ages), stock.catch > 0
    start = start.replace(
        {"log_ft_pars": put(start["log_ft_pars"], np.s_[: fished.sum()], np.log(history.rates[fished]))}
    )
    last = (scaled(stock, fitted_shapes)[0] if has_own_equations(stock) else selectivity)[:, -1]
    curve = recruitment_curve(stock, theta, theta.mortality)
    values = curve.unfished_recruits, curve.compensation, curve.unfished_biomass, theta.mortality, last
    productivity = Productivity(*(np.asarray(value)[None] for value in values))
    truth = _truth(simulated, history, log_selectivity, productivity)
    return Simulation(simulated, start, truth, productivity, history.lowered)


def resample(stock: Stock, population: Population, rng: np.random.Generator) -> Stock:
    misc, predicted = stock.controls.misc, predict(stock, population)
    catch = sampling.lognormal(predicted.catch, misc.last_catch_sd, rng)
    indices = []
    for survey, fit in zip(stock.surveys, predicted.indices, strict=True):
        errors = index_errors(_index_sds(survey, population.theta.index_sd), walks(stock, survey), rng)
        indices.append(fit.available * np.exp(np.nan_to_num(fit.log_q) + errors))
    ages = []
    for sample, rows in zip(stock.age_samples, predicted.ages, strict=True):
        if (pooled := sample.pooled) and misc.age_likelihood == MULTINOMIAL_AGES:
            rows = sampling.multinomial(rows, pooled.sample_sizes, rng) * pooled.totals[:, None]
        elif pooled:
            rows = sampling.logistic_normal(rows, np.sqrt(pooled.logistic(rows).variance), rng)
        ages.append(rows)
    return _with_observations(stock, catch, indices, ages)
