"""The fit in the shape that all programs share."""

from __future__ import annotations

from functools import partial
from typing import Literal

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.compositions import proportions
from hamcli.fishery.priors import BETA, GAMMA, LOGNORMAL, NORMAL, Leading
from hamcli.fishery.pulse import UNITS
from hamcli.fishery.results import Composition, Forecast, IntervalDoubt, Prior, Results, Series, StockRecruit
from hamcli.inference.parameters import Phase, Values
from hamcli.models.herring.equations.dynamics import dynamics
from hamcli.models.herring.equations.likelihood import compare, parents
from hamcli.models.herring.equations.population import Population, project, trajectories
from hamcli.models.herring.equations.projection import control_unit, project_ahead, rule_unit
from hamcli.models.herring.faults import Fix
from hamcli.models.herring.inputs.stock import Stock


def _forecasts(stock: Stock, population: Population) -> list[Forecast]:
    if stock.controls.version.is_july_2016:
        return []
    ahead, years = project_ahead(stock, population), stock.data.years[-1] + np.array([1, 2])
    biomass = np.array([ahead.mature_biomass.sum(), ahead.projected_biomass])
    return [
        Forecast("harvest rule", "mature_biomass", "t", years, biomass),
        Forecast("harvest rule", "catch", "t", years[:1], np.array([ahead.harvest_level * rule_unit(stock)])),
    ]


def _priors(stock: Stock, phase: Phase) -> list[Prior]:
    def term(row: Leading, values: Floats) -> Floats:
        return np.broadcast_to(np.asarray(row.prior_term(values)), np.shape(values))

    return [
        Prior(f"theta[{i}]", partial(term, row))
        for i, row in enumerate(stock.controls.leading, 1)
        if phase.estimates(f"theta[{i}]") and row.prior in (NORMAL, LOGNORMAL, BETA, GAMMA)
    ]


def _remarks(stock: Stock) -> list[str]:
    if Fix.COMPOSITION_WEIGHT in stock.fixes or not stock.has_ages:
        return []
    return [
        IntervalDoubt(
            "The intervals are too narrow, because the age compositions have twice the weight of their likelihood; "
            f"-fix {Fix.COMPOSITION_WEIGHT} corrects that."
        )
    ]


def results(stock: Stock, p: Values, phase: Phase) -> Results:
    data, controls, population = stock.data, stock.controls, project(stock, p)
    fits = compare(stock, population)

    def series(
        name: str, kind: Literal["catch", "index"], unit: str, table: str, predicted: Floats, fitted: bool
    ) -> Series:
        observed = stock.catch if kind == "catch" else data[table][:, 0]
        return Series(
            name=name,
            kind=kind,
            unit=unit,
            years=data.years,
            observed=observed,
            predicted=predicted,
            log_sd=data[table][:, 1],
            fitted=fitted,
        ).only(observed > 0)

    def ages(name: str, table: str, predicted: Floats) -> Composition:
        seen = stock.sampled(table)
        return Composition(
            name=name,
            kind="age",
            years=data.years[seen],
            bins=data.ages,
            observed=proportions(np.maximum(data[table][seen], 0.0)),
            predicted=predicted[seen],
            sample_sizes=None,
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
        weights=data["data_sp_waa"],
        maturity=population.maturity,
        priors=_priors(stock, phase),
        dynamics=dynamics(stock, p, population),
        remarks=_remarks(stock),
    )
