"""The fit in the shape that all programs share, and new sample sizes for its compositions."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from hamcli.errors import HamcliError
from hamcli.fishery.compositions import proportions
from hamcli.fishery.results import Composition, Forecast, Results, Series, StockRecruit, Trajectories, Units
from hamcli.models.iscam import outlook
from hamcli.models.iscam.controls import MULTINOMIAL_AGES
from hamcli.models.iscam.data import NUMBERS, VALUE, WEIGHT, AgeBlock
from hamcli.models.iscam.equilibrium import reference_points
from hamcli.models.iscam.observations import Predictions, predict, walks
from hamcli.models.iscam.population import Population
from hamcli.models.iscam.stock import Stock

UNITS = Units("units of the catch", "catch units / weight units", "per year, mean over ages")
_LARGEST_SAMPLE = 111.0  # just under the ceiling of `Pooled.sample_sizes`
_DAMPING = 0.009
_SCENARIOS = {"no catch": 0.0, "half of MSY": 0.5, "MSY": 1.0}


def trajectories(population: Population) -> Trajectories:
    return Trajectories(population.spawning_biomass[:-1], population.numbers[:-1, 0], population.rates.sum(axis=0))


def _block_name(number: int) -> str:
    return f"Age block {number}"


def _series(stock: Stock, population: Population, predicted: Predictions) -> list[Series]:
    series = []
    for gear, (seen, fitted) in enumerate(zip(stock.catch, predicted.catch, strict=True), 1):
        rows = np.flatnonzero(seen > 0)
        sd = np.full(rows.size, stock.controls.misc.last_catch_sd)
        series.append(
            Series(f"Gear {gear}", "catch", UNITS.biomass, stock.years[rows], seen[rows], fitted[rows], sd)
        )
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
            _block_name(number), "age", stock.years[sample.years], stock.data.ages[sample.ages],
            proportions(sample.data.table[sample.used, 2:]), proportions(amounts),
            sample.pooled.sample_sizes if multinomial else None,
        )
        for number, (sample, amounts) in enumerate(zip(stock.age_samples, predicted.ages, strict=True), 1)
        if sample.pooled
    ]  # fmt: skip


def results(stock: Stock, population: Population) -> Results:
    predicted, state = predict(stock, population), outlook.single_state(stock, population)
    points = reference_points(outlook.equilibrium_of(stock, state))
    named = {"Fmsy": points["fmsy"], "MSY": points["msy"], "Bmsy": points["bmsy"]}
    forecasts = []
    if usable := all(0 < value < np.inf for value in named.values()):
        future = outlook.project_catches(stock, state, points["msy"] * np.array([list(_SCENARIOS.values())]))
        years, paths = stock.years[-1] + np.array([1, 2]), np.vstack([future.first, future.second]).T
        forecasts = [
            Forecast(scenario, "spawning_biomass", UNITS.biomass, years, path)
            for scenario, path, lowered in zip(_SCENARIOS, paths, future.lowered[0], strict=True)
            if not lowered
        ]
    lag, curve = int(stock.data.ages[0]), population.curve
    spawners = population.spawning_biomass[: stock.years.size - lag]
    grid = np.linspace(0.0, 1.2 * max(spawners.max(), curve.unfished_biomass), 61)
    return Results(
        years=stock.years,
        ages=stock.data.ages,
        units=UNITS,
        trajectories=trajectories(population),
        numbers=population.numbers[:-1],
        natural_mortality=np.outer(population.mortality, np.ones(stock.data.ages.size)),
        selectivity={f"Gear {gear}": rows for gear, rows in enumerate(population.selectivity, 1)},
        series=_series(stock, population, predicted),
        compositions=_compositions(stock, predicted),
        stock_recruit=StockRecruit(stock.years[lag:], spawners, population.numbers[lag:-1, 0], grid, curve(grid)),
        reference_points={"B0": float(curve.unfished_biomass), **(named if usable else {})},
        forecasts=forecasts,
    )


def reweighted_data(stock: Stock, blocks: list[AgeBlock], factors: Mapping[str, float]) -> bytes:
    """The data file, with rows of `blocks` scaled so that their damped sample sizes are multiplied."""
    named = {_block_name(number): block for number, block in enumerate(blocks, 1)}
    changes = {}
    for name, factor in factors.items():
        if name not in named:
            raise HamcliError(f"there is no composition {name!r}; choose from {', '.join(named)}")
        table = named[name].table.copy()
        totals = table[:, 2:].sum(axis=1, keepdims=True)
        sizes = np.minimum(factor * totals / (1.0 + _DAMPING * totals), _LARGEST_SAMPLE)
        table[:, 2:] *= sizes / (1.0 - _DAMPING * sizes) / np.where(totals > 0, totals, 1.0)
        changes[named[name].field] = table
    return stock.data.source.rewritten(changes)
