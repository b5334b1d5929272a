"""The fit in the shape that all programs share."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.compositions import proportions
from hamcli.fishery.results import INPUT_UNITS, Composition, Forecast, Results, Series, StatusDoubt, StockRecruit
from hamcli.inference.parameters import Phase
from hamcli.models.iscam.equations.gf.dynamics import dynamics
from hamcli.models.iscam.equations.gf.last_state import LastState
from hamcli.models.iscam.equations.gf.observations import Predictions, predict, walks
from hamcli.models.iscam.equations.gf.population import Population, trajectories
from hamcli.models.iscam.equations.gf.projection import can_project, project_catches
from hamcli.models.iscam.equations.gf.reference_points import Points
from hamcli.models.iscam.equations.parameters import HIGHEST_FISHING
from hamcli.models.iscam.faults import Fix
from hamcli.models.iscam.inputs.controls import MULTINOMIAL_AGES, RICKER
from hamcli.models.iscam.inputs.data import VALUE
from hamcli.models.iscam.inputs.gf import data as columns
from hamcli.models.iscam.inputs.gf.stock import AgeSample, Mask, Stock
from hamcli.models.iscam.outputs import results as common
from hamcli.models.iscam.outputs.gf import decisions

_CATCH_TYPES = {columns.IN_WEIGHT: "", columns.IN_NUMBERS: ", in numbers", columns.ROE: ", roe"}
_FORECAST_FIXES = frozenset({Fix.PROJECTION_RECRUITS, Fix.FITTED_CURVE, Fix.CATCH_CEILING})


def _of_sex(stock: Stock, name: str, sex: int) -> str:
    return f"{name}, sex {sex}" if sex and stock.data.sexes > 1 else name


def _sexes(stock: Stock, table: Floats) -> Floats:
    """With one sex, 0 and 1 are the same."""
    return np.trunc(table[:, columns.SEX]) * (stock.data.sexes > 1)


def _catches(stock: Stock, predicted: Predictions) -> Iterator[Series]:
    rows, order = stock.catch, np.argsort(stock.catch.years, kind="stable")
    keys = np.column_stack([rows.gears + 1, _sexes(stock, rows.table), rows.table[:, columns.CATCH_TYPE]]).astype(
        int
    )
    observed, sds = rows.table[:, columns.CATCH_VALUE], np.full(order.size, stock.controls.misc.last_catch_sd)
    for gear, sex, kind in sorted(set(map(tuple, keys[observed > 0].tolist()))):
        own = order[((keys == (gear, sex, kind)).all(axis=1) & (observed > 0))[order]]
        name = _of_sex(stock, f"Gear {gear}", sex) + _CATCH_TYPES[kind]
        unit = INPUT_UNITS.numbers if kind == columns.IN_NUMBERS else INPUT_UNITS.biomass
        yield Series(
            name=name,
            kind="catch",
            unit=unit,
            years=stock.years[rows.years[own]],
            observed=observed[own],
            predicted=predicted.catch[own],
            log_sd=sds[own],
        )


def _indices(stock: Stock, population: Population, predicted: Predictions) -> Iterator[Series]:
    for i, (survey, fit) in enumerate(zip(stock.surveys, predicted.indices, strict=True)):
        rows = survey.rows
        weights = survey.weights[rows.used] * (rows.table[:, columns.INDEX_WEIGHT] > 0)
        yield common.index_series(
            i + 1, survey.kind, stock.years[rows.years], survey.observed, fit.residuals[rows.used],
            population.theta.index_sd / np.where(weights > 0, weights, np.nan), walks(stock, i),
        )  # fmt: skip
    sds = stock.controls.mean_weight_sds
    for i, (rows, fitted) in enumerate(zip(stock.mean_weights, predicted.mean_weights, strict=True)):
        seen, spread = rows.table[:, VALUE], np.full(fitted.size, np.nan if sds is None else sds[i])
        years, name = stock.years[rows.years], f"Mean weight {i + 1}"
        yield Series(
            name=name,
            kind="index",
            unit="weight units",
            years=years,
            observed=seen,
            predicted=fitted,
            log_sd=spread,
            fitted=sds is not None,
        ).only(seen > 0)


def parts_of(stock: Stock, number: int, sample: AgeSample) -> dict[str, Mask]:
    """The rows of each sex in a block, by the name of their composition."""
    sexes = _sexes(stock, sample.rows.table).astype(int)
    return {_of_sex(stock, common.block_name(number), sex): sexes == sex for sex in sorted(set(sexes.tolist()))}


def _compositions(stock: Stock, predicted: Predictions) -> list[Composition]:
    return [
        Composition(
            name=name,
            kind="age",
            years=stock.years[sample.rows.years[rows]],
            bins=np.arange(sample.data.first_age, sample.data.last_age + 1),
            observed=proportions(sample.rows.table[rows, columns.LEADING_COLUMNS :]),
            predicted=proportions(amounts[rows]),
            sample_sizes=sample.pooled.sample_sizes[rows] if sample.kind == MULTINOMIAL_AGES else None,
        )
        for number, (sample, amounts) in enumerate(zip(stock.age_samples, predicted.ages, strict=True), 1)
        if sample.pooled
        for name, rows in parts_of(stock, number, sample).items()
    ]


def _why_no_msy(stock: Stock, points: Points) -> str:
    """Empty if the program's MSY can be taken for one."""
    fixed, rate = Fix.REFERENCE_POINTS in stock.fixes, points.rates[0].max()
    remedy = "" if fixed else f" Run with -fix {Fix.REFERENCE_POINTS} to look for the true one."
    if not stock.fleets.size:
        return "no gear has an allocation."
    if not fixed and stock.spawning_time and (stock.fleets.tolist() != [0] or stock.data.sexes > 1):
        return (
            f"the program's fmsy ({rate:.3g}) is that of gear 1 fishing sex 1 alone, not of this fishery.{remedy}"
        )
    if not fixed and stock.controls.misc.recruitment == RICKER:
        return f"the program's fmsy ({rate:.3g}) ignores the Ricker curve that was fitted.{remedy}"
    if np.isnan(rate):
        return "the yield curve has no maximum." if fixed else f"the program has none for several fleets.{remedy}"
    if not points.is_peak[0]:
        return f"the program's fmsy ({rate:.3g}) is where its search ended, not a maximum of the yield.{remedy}"
    return f"the yield peaks at an F of {rate:.3g}, beyond any that the model allows." * bool(
        rate > HIGHEST_FISHING
    )


def _forecasts(stock: Stock, last_state: LastState) -> tuple[list[Forecast], list[str]]:
    """For the lowest, middle and highest catch levels, with no error in recruits; and remarks."""
    levels = np.unique(stock.future.catches)
    if not (can_project(stock) and levels.size):
        return [], ["The program makes no forecast for two sexes, or with no allocation or catch level."]
    levels = np.unique(levels[[0, levels.size // 2, -1]])
    future = project_catches(replace(stock, fixes=stock.fixes | _FORECAST_FIXES), last_state, levels)
    years, paths = stock.years[-1] + np.array([1, 2]), np.vstack([future.first, future.second]).T
    forecasts = [
        Forecast(f"catch of {level:g}", "spawning_biomass", INPUT_UNITS.biomass, years, path)
        for level, path, lowered in zip(levels, paths, future.lowered[0], strict=True)
        if not lowered
    ]
    remarks = [
        f"There is no forecast for a catch of {level:g}: no F takes it." for level in levels[future.lowered[0]]
    ]
    if abs((own := project_catches(stock, last_state, levels).first[0, 0]) / paths[0, 0] - 1.0) > 0.01:
        remarks.append(
            f"The forecast keeps the fitted recruits and curve. The program's decision table does not, and puts "
            f"the spawning biomass of {years[0]} near {own:.3g}, not {paths[0, 0]:.3g}, unless -mceval is run with "
            f"-fix {Fix.PROJECTION_RECRUITS},{Fix.FITTED_CURVE}."
        )
    return forecasts, remarks


def _at_age(stock: Stock, population: Population) -> dict[str, Floats]:
    """Means over the sexes, by numbers. A delay-difference stock has no columns."""
    numbers, maturity = population.numbers[:, :-1], stock.schedules.maturity[:, None]
    if stock.delay_difference:
        return dict.fromkeys(("numbers", "natural_mortality"), np.zeros((stock.years.size, 0)))
    shares = numbers / numbers.sum(axis=0)
    spawners = shares * np.where(maturity.any(axis=0), maturity, 1.0)
    return {
        "numbers": numbers.sum(axis=0),
        "natural_mortality": (shares * population.mortality[..., None]).sum(axis=0),
        "weights": (spawners * population.weights[:, :-1]).sum(axis=0) / spawners.sum(axis=0),
        "maturity": (shares * maturity).sum(axis=0),
    }


def _selectivity(stock: Stock, population: Population) -> dict[str, Floats]:
    return {
        _of_sex(stock, f"Gear {gear}", sex * (not np.array_equal(by_sex[0], by_sex[-1]))): rows
        for gear, by_sex in enumerate(() if stock.delay_difference else population.selectivity, 1)
        for sex, rows in enumerate(by_sex, 1)
    }


def results(stock: Stock, population: Population, phase: Phase, points: Points) -> Results:
    predicted, curve, own = predict(stock, population), population.curve, trajectories(stock, population)
    forecasts, remarks = _forecasts(stock, LastState.single(stock, population))
    named = {"Fmsy": points.rates[0].sum(), "MSY": points.catches[0].sum(), "Bmsy": points.biomass[0]}
    if reason := _why_no_msy(stock, points):
        named, remarks = {}, [f"MSY, Fmsy and Bmsy are left out: {reason}", *remarks]
    if stock.delay_difference:
        above = int((own.spawning_biomass > curve.unfished_biomass).sum())
        remarks += [
            f"This delay-difference model counts every fish from age {stock.lag} on as a spawner.",
            StatusDoubt(
                "R0 is held to the geometric mean recruitment of the fished stock, "
                "so B0 and Bmsy tend to be too low, "
                f"and status against them too good: biomass was above B0 in {above} of {stock.years.size} years."
            ),
        ]
    recruited, tables = np.arange(stock.ages[0], stock.years.size), _at_age(stock, population)
    spawners = population.spawning_biomass[np.maximum(recruited - stock.lag, 0)]
    files = [decisions.OF_DRAWS, *[decisions.OF_FIT] * stock.delay_difference]
    return Results(
        years=stock.years,
        ages=stock.ages[:0] if stock.delay_difference else stock.ages,
        units=replace(INPUT_UNITS, fishing_mortality="per year, summed over gears"),
        trajectories=own,
        numbers=tables["numbers"],
        natural_mortality=tables["natural_mortality"],
        selectivity=_selectivity(stock, population),
        series=[s for s in (*_catches(stock, predicted), *_indices(stock, population, predicted)) if s.years.size],
        compositions=_compositions(stock, predicted),
        stock_recruit=StockRecruit.with_curve(
            stock.years[recruited], spawners, own.recruitment[recruited], curve, curve.unfished_biomass
        ),
        reference_points={name: float(value) for name, value in ({"B0": curve.unfished_biomass} | named).items()},
        forecasts=forecasts,
        weights=tables.get("weights"),
        maturity=tables.get("maturity"),
        priors=common.priors(stock, phase),
        decision_files=files if can_project(stock) else (),
        dynamics=replace(dynamics(stock, population), decision_events=decisions.events(stock)),
        remarks=[*common.weight_remarks(stock), *remarks],
    )
