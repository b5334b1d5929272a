"""The fit in the shape that all programs share."""

from __future__ import annotations

from typing import Literal

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.compositions import proportions
from hamcli.fishery.pulse import UNITS, pulse_trajectories
from hamcli.fishery.results import Composition, Forecast, Results, Series, StockRecruit, Trajectories
from hamcli.inference.parameters import Values
from hamcli.models.herring.equations.dynamics import dynamics
from hamcli.models.herring.equations.likelihood import compare, parents
from hamcli.models.herring.equations.population import Population, project
from hamcli.models.herring.equations.projection import control_unit, project_ahead, rule_unit
from hamcli.models.herring.inputs.stock import Stock


def trajectories(population: Population) -> Trajectories:
    return pulse_trajectories(population.spawning_biomass, population.numbers[:-1], population.survivors)


def _forecasts(stock: Stock, population: Population) -> list[Forecast]:
    if stock.controls.version.is_july_2016:
        return []
    ahead, years = project_ahead(stock, population), stock.data.years[-1] + np.array([1, 2])
    biomass = np.array([ahead.mature_biomass.sum(), ahead.projected_biomass])
    return [
        Forecast("harvest rule", "mature_biomass", "t", years, biomass),
        Forecast("harvest rule", "catch", "t", years[:1], np.array([ahead.harvest_level * rule_unit(stock)])),
    ]


def results(stock: Stock, p: Values) -> Results:
    data, controls, population = stock.data, stock.controls, project(stock, p)
    fits = compare(stock, population)

    def series(
        name: str, kind: Literal["catch", "index"], unit: str, table: str, predicted: Floats, fitted: bool
    ) -> Series:
        observed = stock.catch if kind == "catch" else data[table][:, 0]
        return Series(name, kind, unit, data.years, observed, predicted, data[table][:, 1], fitted).only(
            observed > 0
        )

    def ages(name: str, table: str, predicted: Floats) -> Composition:
        seen = stock.sampled(table)
        return Composition(
            name,
            "age",
            data.years[seen],
            data.ages,
            proportions(np.maximum(data[table][seen], 0.0)),
            predicted[seen],
            None,
        )

    observations = [
        series("Catch", "catch", "t", "data_ct_raw", fits.catch.predicted, bool(controls.misc.on_effort)),
        series("Egg deposition", "index", "trillions of eggs", "data_egg_dep", fits.eggs.predicted, True),
        series(
            "Milt", "index", "mile-days", "data_mileday", fits.mile_days.predicted, controls.version.fits_mile_days
        ),
    ]
    compositions = [
        ages("Catch", "data_cm_comp", population.catch_proportions),
        ages("Spawners", "data_sp_comp", population.spawner_proportions),
    ]
    spawners, lag = parents(stock, population), data.ages[0]
    points = {"B0": float(population.unfished_biomass)}
    if not controls.version.is_july_2016:
        points["threshold"] = controls.misc.threshold * control_unit(stock)
    return Results(
        years=data.years,
        ages=data.ages,
        units=UNITS,
        trajectories=trajectories(population),
        numbers=population.numbers[:-1],
        natural_mortality=np.outer(population.mortality, np.ones(data.ages.size)),
        selectivity={"Fishery": population.selectivity},
        series=[each for each in observations if each.years.size],
        compositions=[each for each in compositions if each.years.size],
        stock_recruit=StockRecruit.with_curve(
            data.years[: spawners.size] + lag, spawners, population.numbers[lag:, 0], population.curve
        ),
        reference_points=points,
        forecasts=_forecasts(stock, population),
        dynamics=dynamics(stock, p, population),
    )
