"""The fit in the shape that all programs share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Literal

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.compositions import proportions
from hamcli.fishery.results import Composition, Forecast, Prior, Results, Series, StockRecruit, meaningful
from hamcli.fishery.trajectories import Units
from hamcli.fishery.years import named_years
from hamcli.models.asap.equations.dynamics import dynamics
from hamcli.models.asap.equations.evaluation import Evaluation
from hamcli.models.asap.equations.likelihood import Comparison
from hamcli.models.asap.equations.population import Population, trajectories
from hamcli.models.asap.equations.projection import CATCH
from hamcli.models.asap.equations.reference_points import ReferencePoints
from hamcli.models.asap.inputs.fields import Fields
from hamcli.models.asap.inputs.stock import Stock, sample_names

_UNIT = "input units"
_KINDS: tuple[Literal["catch", "discards", "index"], ...] = ("catch", "discards", "index")


def _series(stock: Stock, fit: Comparison, kind: Literal["catch", "discards", "index"]) -> Iterator[Series]:
    samples = fit.samples
    seen = samples.each(samples.counted & (samples.observed > 0))
    for name, rows, weight in zip(sample_names(samples, kind), seen, samples.lambdas.tolist(), strict=True):
        if rows.size and (weight > 0 or fit.predicted[rows].all()):
            sd = samples.sd[rows] / np.sqrt(weight if weight > 0 else 1.0)
            years = stock.years[samples.year[rows]]
            yield Series(
                name=name,
                kind=kind,
                unit=_UNIT,
                years=years,
                observed=fit.observed[rows],
                predicted=fit.predicted[rows],
                log_sd=sd,
                fitted=weight > 0,
            )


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
            yield Composition(
                name=name,
                kind="age",
                years=years,
                bins=stock.ages[ages],
                observed=observed,
                predicted=predicted,
                sample_sizes=samples.sizes[rows],
            )


def _reference_points(evaluation: Evaluation) -> tuple[dict[str, float], list[str]]:
    """Those of the last year that their searches found, and why the others are left out."""
    equilibrium, searches = evaluation.equilibrium, evaluation.stock.searches
    points = evaluation.points if evaluation.phase.is_last else ReferencePoints.of(equilibrium)
    found, remarks = {"B0": evaluation.population.curve.unfished_biomass[-1]}, []
    if not np.isfinite(equilibrium.pattern.landed[-1]).all():
        return meaningful(found), [
            "There are no F reference points and no MSY, since no directed fleet lands fish."
        ]
    if equilibrium.fmsy_is_a_peak[-1]:
        found |= {"Bmsy": points.biomass[-1], "MSY": points.msy[-1], "Fmsy": points.fmsy.f[-1]}
    else:
        reason = "equilibrium yield still rises at the end of the search, whose values the .rep and .std show"
        if np.isnan(equilibrium.fmsy[-1]):
            reason = "equilibrium yield has no peak"
        elif equilibrium.fmsy[-1] < 0.5 * searches.msy:
            reason = "the stock cannot sustain any directed catch"
        remarks.append(f"Fmsy, Bmsy and MSY are left out: {reason}.")
    searched = [
        ("F0.1", equilibrium.f01, searches.f01, points.f01.f),
        ("Fmax", equilibrium.fmax, searches.fmax, points.fmax.f),
        *(
            (f"F{percent:g}%", multiplier, searches.spr, rate)
            for percent, multiplier, rate in zip(searches.percents, equilibrium.fx, points.fx.f, strict=True)
        ),
    ]
    for name, multiplier, top, rate in searched:
        if 1e-5 < multiplier[-1] / top < 1.0 - 1e-5:
            found[name] = rate[-1]
        else:
            remarks.append(f"{name} is left out: no F multiplier between 0 and {top:g} gives it.")
    return meaningful(found), remarks


def _missed_catches(evaluation: Evaluation) -> list[str]:
    if (ahead := evaluation.projection) is None:
        return []
    rules, targets = evaluation.stock.fields["project_ini"][:, 2:4].T
    years = evaluation.projection_years[(rules.astype(int) == CATCH) & (ahead.total_catch < 0.99 * targets)]
    return [f"The projection cannot take the catch asked for in {named_years(years)}."] if years.size else []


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


def results(evaluation: Evaluation, priors: Sequence[Prior]) -> Results:
    stock, population = evaluation.stock, evaluation.population
    selectivity = dict(zip(stock.catch.names, population.selectivity, strict=True))
    for index, rows in enumerate(stock.indices.each(stock.indices.counted)):
        if rows.size:
            curves = population.curves[stock.index_blocks[index]]
            selectivity[stock.indices.names[index]] = curves * stock.indices.in_range[rows[0]]
    fits = list(zip(evaluation.fits, _KINDS, strict=True))
    points, remarks = _reference_points(evaluation)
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
        reference_points=points,
        forecasts=_forecasts(evaluation),
        weights=stock.weights.spawning,
        maturity=stock.fields["mature"],
        priors=priors,
        dynamics=dynamics(population),
        remarks=[*remarks, *_missed_catches(evaluation)],
    )
