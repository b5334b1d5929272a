"""The fit in the shape that all programs share."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Literal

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
    readable,
)
from hamcli.models.amak.equations.derived import msy_points, unfished_average
from hamcli.models.amak.equations.dynamics import dynamics
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.equations.projection import project_scenarios, scenario_factors
from hamcli.models.amak.equations.reference_points import Equilibrium
from hamcli.models.amak.inputs.data import Data, Fleet, Samples


def trajectories(population: Population) -> Trajectories:
    return Trajectories(population.spawning_biomass, population.numbers[:, 0], population.mean_fishing.sum(axis=0))


def _names(data: Data) -> list[str]:
    """The fleets' names, with their side and number where two are alike."""
    names = [readable(fleet.name) for fleet in data.fleets]
    return [
        name if names.count(name) == 1 else f"{name} ({fleet.side} {fleet.number})"
        for name, fleet in zip(names, data.fleets, strict=True)
    ]


def named_samples(data: Data) -> Iterator[tuple[str, Literal["age", "length"], Fleet, Samples]]:
    for name, fleet in zip(_names(data), data.fleets, strict=True):
        if fleet.ages.years.size:
            yield f"{name} ages", "age", fleet, fleet.ages
        if fleet.lengths.years.size:
            yield f"{name} lengths", "length", fleet, fleet.lengths


def _series(population: Population, name: str, fleet: Fleet) -> Series:
    kind: Literal["catch", "index"] = "catch" if fleet.side == "fsh" else "index"
    unit = INPUT_UNITS.biomass if kind == "catch" else "units of the index"
    series = Series(name, kind, unit, fleet.years, fleet.values, population.predicted(fleet), fleet.log_sd)
    return series.only(fleet.values > 0)


def _reference_points(population: Population) -> dict[str, float]:
    equilibrium = Equilibrium(population)
    msy, mean_f = msy_points(equilibrium, population.spawning_biomass[-1]), equilibrium.pattern.mean()
    points = {
        "B0": population.curve.unfished_biomass,
        "B100": unfished_average(population),
        "Bmsy": msy["Bmsy"],
        "MSY": msy["MSY"],
        "Fmsy": msy["Fmsy"] * mean_f,
        **dict(zip(("F35", "F40", "F50"), equilibrium.spr_rates() * mean_f, strict=True)),
    }
    return meaningful(points)


def _forecasts(population: Population) -> list[Forecast]:
    projection, years = project_scenarios(population)[0], population.stock.future_years
    scenarios = {factor: k for k, factor in enumerate(scenario_factors(population.stock).tolist())}
    return [
        Forecast(f"{factor:.0%} of the last year's F", quantity, INPUT_UNITS.biomass, years, table[k])
        for factor, k in scenarios.items()
        for quantity, table in (("spawning_biomass", projection.spawning_biomass), ("catch", projection.catch))
    ]


def results(population: Population) -> Results:
    data, curve, names = population.stock.data, population.curve, _names(population.stock.data)
    series = [_series(population, name, fleet) for name, fleet in zip(names, data.fleets, strict=True)]
    compositions = [
        Composition(
            name=name,
            kind=kind,
            years=samples.years,
            bins=data.ages if kind == "age" else data.length_bins,
            observed=samples.observed,
            predicted=proportions(population.composition(fleet, samples)),
            sample_sizes=samples.sizes,
        )
        for name, kind, fleet, samples in named_samples(data)
    ]
    parents = population.parents[data.ages.size :]
    return Results(
        years=data.years,
        ages=data.ages,
        units=INPUT_UNITS,
        trajectories=trajectories(population),
        numbers=population.numbers,
        natural_mortality=population.natural,
        selectivity=dict(zip(names, population.selectivity, strict=True)),
        series=[each for each in series if each.years.size],
        compositions=compositions,
        stock_recruit=StockRecruit.with_curve(
            data.years, parents, population.numbers[:, 0], curve, curve.unfished_biomass
        ),
        reference_points=_reference_points(population),
        forecasts=_forecasts(population),
        dynamics=dynamics(population),
    )
