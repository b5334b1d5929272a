"""The fit in the shape that all programs share."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from hamcli.autodiff import Floats, Ints
from hamcli.fishery.compositions import proportions
from hamcli.fishery.priors import GAMMA, NORMAL
from hamcli.fishery.results import (
    INPUT_UNITS,
    Composition,
    Forecast,
    IntervalDoubt,
    Prior,
    Results,
    Series,
    StockRecruit,
    meaningful,
)
from hamcli.inference.parameters import Phase
from hamcli.models.iscam.equations import projection
from hamcli.models.iscam.equations.dynamics import dynamics
from hamcli.models.iscam.equations.likelihood import prior_term
from hamcli.models.iscam.equations.observations import Predictions, predict, walks
from hamcli.models.iscam.equations.parameters import HIGHEST_FISHING
from hamcli.models.iscam.equations.population import Population, trajectories
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import MULTINOMIAL_AGES
from hamcli.models.iscam.inputs.data import NUMBERS, VALUE, WEIGHT
from hamcli.models.iscam.inputs.stock import CommonStock, Stock
from hamcli.models.iscam.outputs.names import block_name

_SCENARIOS = {"no catch": 0.0, "half of MSY": 0.5, "MSY": 1.0}
_EVENTS = {"PSC": "spawning biomass below 0.25 B0", "PSS": "spawning biomass declines"}
_SETTLED = 0.01  # the next step of the search for Fmsy, as a share of it


def priors(stock: CommonStock, phase: Phase) -> list[Prior]:
    """Of the leading parameters that are estimated, but for uniform ones."""
    layout, rows = phase.layout, {f"theta[{i}]": row for i, row in enumerate(stock.controls.leading, 1)}
    return [
        Prior(label, partial(prior_term, stock, row))
        for name, row in rows.items()
        if phase.estimates(name) and NORMAL <= row.prior <= GAMMA
        for label in layout.labels(np.arange(layout.size)[layout.slices[name]])
    ]


def weight_remarks(stock: CommonStock) -> list[str]:
    if not stock.logistic_blocks or stock.exact or Fix.COMPOSITION_WEIGHT in stock.fixes:
        return []
    return [
        IntervalDoubt(
            "The age compositions have double weight, as in the original, so the intervals are too narrow and the "
            f"estimates lean towards the ages. Run with -fix {Fix.COMPOSITION_WEIGHT} to see by how much."
        )
    ]


def index_series(
    number: int, kind: int, years: Ints, observed: Floats, residuals: Floats, sds: Floats, walking: bool
) -> Series:
    """`sds` are NaN in rows of weight 0, which are left out.

    Under a random walk a row is predicted from the q of the one before: its residual is the fitted step.
    """
    if walking:
        years, observed, residuals, sds = years[1:], observed[1:], residuals[:-1], sds[:-1]
    unit = "relative numbers" if kind == NUMBERS else "relative biomass"
    series = Series(
        name=f"Index {number}",
        kind="index",
        unit=unit,
        years=years,
        observed=observed,
        predicted=observed * np.exp(-residuals),
        log_sd=sds,
    )
    return series.only(~np.isnan(sds))


def _series(stock: Stock, population: Population, predicted: Predictions) -> list[Series]:
    series = []
    for gear, (seen, fitted) in enumerate(zip(stock.catch, predicted.catch, strict=True), 1):
        sd = np.full(seen.size, stock.controls.misc.last_catch_sd)
        catch = Series(
            name=f"Gear {gear}",
            kind="catch",
            unit=INPUT_UNITS.biomass,
            years=stock.years,
            observed=seen,
            predicted=fitted,
            log_sd=sd,
        )
        series.append(catch.only(seen > 0))
    for number, (survey, fit) in enumerate(zip(stock.surveys, predicted.indices, strict=True), 1):
        rows = survey.informative
        years, (seen, weights) = stock.years[survey.years[rows]], survey.rows[rows][:, [VALUE, WEIGHT]].T
        sds = population.theta.index_sd / np.where(weights > 0, weights, np.nan)
        series.append(
            index_series(number, survey.data.kind, years, seen, fit.residuals[rows], sds, walks(stock, survey))
        )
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


def _msy(stock: Stock, state: Mapping[str, Floats]) -> tuple[dict[str, float], list[Forecast], list[str]]:
    """The reference points and the forecasts that go by them; and why any is left out."""
    equilibrium = projection.equilibrium_of(stock, state)
    best = equilibrium.maximum()
    named = {"Fmsy": float(best.fishing[0]), "MSY": float(best.catch[0]), "Bmsy": float(best.spawning_biomass[0])}
    rate, left_out = named["Fmsy"], "MSY, Fmsy, Bmsy and the forecasts are left out"
    if not stock.data.allocation.any():
        return {}, [], [f"{left_out}: no gear has an allocation."]
    settled = equilibrium.corrected or abs(best.slope[0] / best.divisor[0]) <= _SETTLED * rate
    if not (meaningful(named) == named and settled and rate < 0.999 * HIGHEST_FISHING):
        reason = f"the yield curve has no maximum for F up to {HIGHEST_FISHING:.0f}."
        if not equilibrium.corrected:
            reason = (
                f"the program's fmsy ({rate:.3g}) is where its search ended, not a maximum of the yield. "
                f"Run with -fix {Fix.REFERENCE_POINTS} to look for the true one."
            )
        return {}, [], [f"{left_out}: {reason}"]
    future = projection.project_catches(stock, state, named["MSY"] * np.array([list(_SCENARIOS.values())]))
    years, paths = stock.years[-1] + np.array([1, 2]), np.vstack([future.first, future.second]).T
    reason = f"the program lowers a catch that needs a high F. Run with -fix {Fix.CATCH_CEILING} to take it whole."
    if Fix.CATCH_CEILING in stock.fixes:
        reason = f"no F up to {HIGHEST_FISHING:.0f} takes that much from the stock in both years."
    forecasts, remarks = [], []
    for scenario, path, lowered in zip(_SCENARIOS, paths, future.lowered[0], strict=True):
        if lowered:
            remarks.append(f"There is no forecast for a catch of {scenario}: {reason}")
        else:
            forecasts.append(Forecast(scenario, "spawning_biomass", INPUT_UNITS.biomass, years, path))
    return named, forecasts, remarks


def results(stock: Stock, population: Population, phase: Phase, decision_files: Sequence[str]) -> Results:
    predicted = predict(stock, population)
    named, forecasts, remarks = _msy(stock, projection.single_state(stock, population))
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
        reference_points={"B0": float(curve.unfished_biomass), **named},
        forecasts=forecasts,
        weights=stock.weights[: stock.years.size],
        maturity=np.tile(stock.data.life.maturity(stock.ages), (stock.years.size, 1)),
        priors=priors(stock, phase),
        decision_files=decision_files,
        dynamics=replace(dynamics(stock, population), decision_events=_EVENTS),
        remarks=[*weight_remarks(stock), *remarks],
    )
