"""The fit in the shape that all programs share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.compositions import proportions
from hamcli.fishery.results import (
    Composition,
    Forecast,
    Results,
    Series,
    StockRecruit,
    Trajectories,
    Units,
    meaningful,
)
from hamcli.models.asap.equations.dynamics import dynamics
from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.equations.likelihood import Comparison
from hamcli.models.asap.equations.population import Population
from hamcli.models.asap.equations.reference_points import ReferencePoints
from hamcli.models.asap.inputs.fields import Fields
from hamcli.models.asap.inputs.stock import Samples, Stock

_UNIT = "input units"
_KINDS: tuple[Literal["catch", "discards", "index"], ...] = ("catch", "discards", "index")


def sample_names(samples: Samples, kind: str) -> list[str]:
    return [name if kind == "index" else f"{name} {kind}" for name in samples.names]


def trajectories(population: Population) -> Trajectories:
    return Trajectories(population.spawning_biomass, population.numbers[:, 0], population.average_f())


def _series(stock: Stock, fit: Comparison, kind: Literal["catch", "discards", "index"]) -> Iterator[Series]:
    samples = fit.samples
    seen = samples.each(samples.counted & (samples.observed > 0))
    for name, rows, weight in zip(sample_names(samples, kind), seen, samples.lambdas.tolist(), strict=True):
        if rows.size and (weight > 0 or fit.predicted[rows].all()):
            sd = samples.sd[rows] / np.sqrt(weight if weight > 0 else 1.0)
            years = stock.years[samples.year[rows]]
            yield Series(name, kind, _UNIT, years, fit.observed[rows], fit.predicted[rows], sd, weight > 0)


def _compositions(stock: Stock, fit: Comparison, kind: str) -> Iterator[Composition]:
    samples = fit.samples
    seen = samples.each(samples.informative & (fit.proportions.sum(axis=1) > 0.5))
    for name, rows in zip(sample_names(samples, kind), seen, strict=True):
        if rows.size:
            ages = samples.in_range[rows[0]]
            observed, predicted = (
                proportions(each[rows][:, ages]) for each in (fit.observed_proportions, fit.proportions)
            )
            years = stock.years[samples.year[rows]]
            yield Composition(name, "age", years, stock.ages[ages], observed, predicted, samples.sizes[rows])


def _reference_points(evaluation: Evaluation) -> dict[str, float]:
    points = evaluation.points if evaluation.phase.is_last else ReferencePoints.of(evaluation.equilibrium)
    found = {
        "B0": evaluation.population.curve.unfished_biomass,
        "Bmsy": points.biomass,
        "MSY": points.msy,
        "Fmsy": points.fmsy.f,
        "F0.1": points.f01.f,
        "Fmax": points.fmax.f,
        **{
            f"F{percent:g}%": rate
            for percent, rate in zip(evaluation.stock.searches.percents, points.fx.f, strict=True)
        },
    }
    return meaningful({name: values[-1] for name, values in found.items()})


def _forecasts(evaluation: Evaluation) -> list[Forecast]:
    if (ahead := evaluation.projection) is None or not ahead.numbers.size:
        return []
    quantities = {"spawning_biomass": ahead.spawning_biomass, "catch": ahead.total_catch}
    years = evaluation.projection_years.astype(np.int64)
    return [Forecast("projection", name, _UNIT, years, values) for name, values in quantities.items()]


def _fishing_unit(f: Fields) -> str:
    youngest, oldest = f["Freport_agemin"], f["Freport_agemax"]
    weighting = ("mean", "mean by numbers", "mean by biomass")[f["Freport_wtopt"] - 1]
    return (
        f"per year, age {oldest}" if youngest == oldest else f"per year, {weighting} of ages {youngest} to {oldest}"
    )


def _stock_recruit(population: Population) -> StockRecruit:
    """With the curve of the last year."""
    stock, spawners = population.stock, population.spawning_biomass

    def curve(grid: Floats) -> Floats:
        if stock.mean_recruitment:
            return np.full(grid.size, population.expected_recruits[-1])
        recruits = population.curve(grid)
        return np.where(np.isnan(recruits), recruits[1], recruits)  # 0 / 0 at the origin if steepness is 1

    return StockRecruit.with_curve(stock.years[1:], spawners[:-1], population.numbers[1:, 0], curve, spawners[-1])


def results(evaluation: Evaluation) -> Results:
    stock, population = evaluation.stock, evaluation.population
    selectivity = dict(zip(stock.catch.names, population.selectivity, strict=True))
    for index, rows in enumerate(stock.indices.each(stock.indices.counted)):
        if rows.size:
            curves = population.curves[stock.index_blocks[index]]
            selectivity[stock.indices.names[index]] = curves * stock.indices.in_range[rows[0]]
    fits = list(zip(evaluation.fits, _KINDS, strict=True))
    return Results(
        years=stock.years,
        ages=stock.ages,
        units=Units(_UNIT, _UNIT, _fishing_unit(stock.fields)),
        trajectories=trajectories(population),
        numbers=population.numbers,
        natural_mortality=population.drivers.natural_mortality,
        selectivity=selectivity,
        series=[each for fit, kind in fits for each in _series(stock, fit, kind)],
        compositions=[each for fit, kind in fits for each in _compositions(stock, fit, kind)],
        stock_recruit=_stock_recruit(population),
        reference_points=_reference_points(evaluation),
        forecasts=_forecasts(evaluation),
        dynamics=dynamics(population),
    )
