"""The fit in the shape that all programs share."""

from __future__ import annotations

import numpy as np

from hamcli.fishery.compositions import proportions
from hamcli.fishery.results import (
    INPUT_UNITS,
    Composition,
    Forecast,
    Results,
    Series,
    StockRecruit,
    Trajectories,
    meaningful,
)
from hamcli.models.iscam.equations import projection
from hamcli.models.iscam.equations.dynamics import dynamics
from hamcli.models.iscam.equations.observations import Predictions, predict, walks
from hamcli.models.iscam.equations.population import Population
from hamcli.models.iscam.equations.reference_points import reference_points
from hamcli.models.iscam.inputs.controls import MULTINOMIAL_AGES
from hamcli.models.iscam.inputs.data import NUMBERS, VALUE, WEIGHT
from hamcli.models.iscam.inputs.stock import Stock

_SCENARIOS = {"no catch": 0.0, "half of MSY": 0.5, "MSY": 1.0}


def trajectories(population: Population) -> Trajectories:
    return Trajectories(population.spawning_biomass[:-1], population.numbers[:-1, 0], population.rates.sum(axis=0))


def block_name(number: int) -> str:
    return f"Age block {number}"


def _series(stock: Stock, population: Population, predicted: Predictions) -> list[Series]:
    series = []
    for gear, (seen, fitted) in enumerate(zip(stock.catch, predicted.catch, strict=True), 1):
        sd = np.full(seen.size, stock.controls.misc.last_catch_sd)
        catch = Series(f"Gear {gear}", "catch", INPUT_UNITS.biomass, stock.years, seen, fitted, sd)
        series.append(catch.only(seen > 0))
    for number, (survey, fit) in enumerate(zip(stock.surveys, predicted.indices, strict=True), 1):
        rows = np.flatnonzero(survey.rows[:, WEIGHT] > 0)
        seen, fitted = survey.rows[:, VALUE], fit.available * np.exp(fit.log_q)
        sd = population.theta.index_sd / survey.rows[rows, WEIGHT]
        if walks(stock, survey) and rows.size:
            # Each row is predicted from the q of the one before, so that its residual is the step that is fitted.
            before, rows = survey.informative[:-1], survey.informative[1:]
            kept = survey.rows[before, WEIGHT] > 0
            before, rows = before[kept], rows[kept]
            fitted[rows] = seen[rows] * np.exp(-fit.residuals[before])
            sd = population.theta.index_sd / survey.rows[before, WEIGHT]
        unit = "relative numbers" if survey.data.kind == NUMBERS else "relative biomass"
        years = stock.years[survey.years[rows]]
        series.append(Series(f"Index {number}", "index", unit, years, seen[rows], fitted[rows], sd))
    return [each for each in series if each.years.size]


def _compositions(stock: Stock, predicted: Predictions) -> list[Composition]:
    multinomial = stock.controls.misc.age_likelihood == MULTINOMIAL_AGES
    return [
        Composition(
            name=block_name(number),
            kind="age",
            years=stock.years[sample.years],
            bins=stock.data.ages[sample.ages],
            observed=proportions(sample.data.table[sample.used, 2:]),
            predicted=proportions(amounts),
            sample_sizes=sample.pooled.sample_sizes if multinomial else None,
        )
        for number, (sample, amounts) in enumerate(zip(stock.age_samples, predicted.ages, strict=True), 1)
        if sample.pooled
    ]


def results(stock: Stock, population: Population) -> Results:
    predicted, state = predict(stock, population), projection.single_state(stock, population)
    points = reference_points(projection.equilibrium_of(stock, state))
    named = {"Fmsy": points["fmsy"], "MSY": points["msy"], "Bmsy": points["bmsy"]}
    forecasts = []
    if usable := meaningful(named) == named:
        future = projection.project_catches(stock, state, points["msy"] * np.array([list(_SCENARIOS.values())]))
        years, paths = stock.years[-1] + np.array([1, 2]), np.vstack([future.first, future.second]).T
        forecasts = [
            Forecast(scenario, "spawning_biomass", INPUT_UNITS.biomass, years, path)
            for scenario, path, lowered in zip(_SCENARIOS, paths, future.lowered[0], strict=True)
            if not lowered
        ]
    lag, curve = int(stock.data.ages[0]), population.curve
    spawners = population.spawning_biomass[: stock.years.size - lag]
    return Results(
        years=stock.years,
        ages=stock.data.ages,
        units=INPUT_UNITS,
        trajectories=trajectories(population),
        numbers=population.numbers[:-1],
        natural_mortality=np.outer(population.mortality, np.ones(stock.data.ages.size)),
        selectivity={f"Gear {gear}": rows for gear, rows in enumerate(population.selectivity, 1)},
        series=_series(stock, population, predicted),
        compositions=_compositions(stock, predicted),
        stock_recruit=StockRecruit.with_curve(
            stock.years[lag:], spawners, population.numbers[lag:-1, 0], curve, curve.unfished_biomass
        ),
        reference_points={"B0": float(curve.unfished_biomass), **(named if usable else {})},
        forecasts=forecasts,
        dynamics=dynamics(stock, population),
    )
