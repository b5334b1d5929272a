"""The fit in the shape that all programs share."""

from __future__ import annotations

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.compositions import proportions
from hamcli.fishery.pulse import UNITS, pulse_trajectories
from hamcli.fishery.results import Composition, Forecast, IntervalDoubt, Results, Series, StockRecruit
from hamcli.inference.parameters import Values
from hamcli.models.asa.equations import likelihood
from hamcli.models.asa.equations.dynamics import dynamics
from hamcli.models.asa.equations.population import Population, project, recruitment_curve
from hamcli.models.asa.equations.projection import project_ahead
from hamcli.models.asa.inputs.controls import FIRST_AGE
from hamcli.models.asa.inputs.stock import SHORT_TON, Stock

_NO_REAL_ERRORS = IntervalDoubt(
    "The standard errors, intervals and posterior draws are not real ones: the objective is a weighted sum of "
    "squares, not a likelihood, so their size follows the scale of the weights."
)


def _series(stock: Stock, p: Values, population: Population) -> list[Series]:
    years, weights = stock.controls.span.model, stock.controls.weights["lE"]
    fished, surveyed, flown = stock["tcb"] > 0, stock.seen["tot_obs_egg"] & (weights > 0), stock["mile_days"] > 0
    catch = SHORT_TON * stock["tcb"][fished]
    egg_sd = np.sqrt(
        likelihood.unit_variance(stock, likelihood.residuals(stock, p, population)) / weights[surveyed]
    )
    milt, expected_milt = stock["mile_days"][flown], likelihood.mile_days(p, population)[flown]
    milt_sd = np.sqrt((np.log(milt / expected_milt) ** 2).sum() / max(flown.sum(), 1))
    series = [
        Series(
            name="Catch",
            kind="catch",
            unit="t",
            years=years[fished],
            observed=catch,
            predicted=catch,
            log_sd=np.zeros(catch.size),
            fitted=False,
        ),
        Series(
            name="Egg deposition",
            kind="index",
            unit="trillions of eggs",
            years=years[surveyed],
            observed=stock["tot_obs_egg"][surveyed],
            predicted=population.eggs[surveyed],
            log_sd=egg_sd,
        ),
        Series(
            name="Milt",
            kind="index",
            unit="mile-days",
            years=years[flown],
            observed=milt,
            predicted=expected_milt,
            log_sd=np.full(flown.sum(), milt_sd),
            fitted=False,
        ),
    ]
    return [each for each in series if each.years.size]


def _compositions(stock: Stock, population: Population) -> list[Composition]:
    def ages(name: str, table: str, predicted: Floats) -> Composition:
        observed = np.where(stock.seen[table], np.maximum(stock[table], 0.0), 0.0)
        rows = stock.seen[table].all(axis=1) & observed.any(axis=1)
        years = stock.controls.span.model[rows]
        return Composition(
            name=name,
            kind="age",
            years=years,
            bins=stock.controls.ages,
            observed=proportions(observed[rows]),
            predicted=predicted[rows],
            sample_sizes=None,
        )

    both = [
        ages("Catch", "obs_c_comp", population.catch_proportions),
        ages("Spawners", "obs_sp_comp", proportions(population.spawners)),
    ]
    return [each for each in both if each.years.size]


def results(stock: Stock, p: Values) -> Results:
    controls, years, population = stock.controls, stock.controls.span.model, project(stock, p)
    ahead, parents = project_ahead(stock, p, population), population.spawning_biomass[:-FIRST_AGE]
    # Results have the mortality that follows each year's fishery.
    mortality = -np.log(np.append(population.survival[1:], population.survival[-1]))
    return Results(
        years=years,
        ages=controls.ages,
        units=UNITS,
        trajectories=pulse_trajectories(population.spawning_biomass, population.numbers, population.survivors),
        numbers=population.numbers,
        natural_mortality=np.outer(mortality, np.ones(controls.ages.size)),
        selectivity={"Fishery": population.selectivity},
        series=_series(stock, p, population),
        compositions=_compositions(stock, population),
        stock_recruit=StockRecruit.with_curve(
            years[FIRST_AGE:], parents, population.numbers[FIRST_AGE:, 0], recruitment_curve(p)
        ),
        reference_points={"threshold": SHORT_TON * controls.threshold},
        forecasts=[
            Forecast("harvest rule", quantity, "t", years[-1:] + 1, np.array([SHORT_TON * tons]))
            for quantity, tons in [("mature_biomass", ahead.biomass), ("catch", ahead.harvest_level)]
        ],
        weights=stock["obs_sp_waa"],
        maturity=population.maturity,
        dynamics=dynamics(stock, p, population),
        remarks=[_NO_REAL_ERRORS],
    )
