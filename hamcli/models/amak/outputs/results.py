"""The fit in the shape that all programs share."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Literal

import numpy as np

from hamcli.fishery.compositions import proportions
from hamcli.fishery.results import (
    INPUT_UNITS,
    Composition,
    Forecast,
    Prior,
    Results,
    Series,
    StockRecruit,
    meaningful,
)
from hamcli.models.amak.equations import priors
from hamcli.models.amak.equations.derived import msy_points, unfished_average
from hamcli.models.amak.equations.dynamics import dynamics, unfished_biomass
from hamcli.models.amak.equations.population import Population, trajectories
from hamcli.models.amak.equations.projection import Projection, project_scenarios, scenario_factors
from hamcli.models.amak.equations.reference_points import LARGEST_F, Equilibrium
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.data import Fleet
from hamcli.models.amak.inputs.stock import Stock
from hamcli.models.amak.outputs.names import fleet_names, named_samples


def _series(population: Population, name: str, fleet: Fleet) -> Series:
    kind: Literal["catch", "index"] = "catch" if fleet.side == "fsh" else "index"
    unit = INPUT_UNITS.biomass if kind == "catch" else "units of the index"
    series = Series(
        name=name,
        kind=kind,
        unit=unit,
        years=fleet.years,
        observed=fleet.values,
        predicted=population.predicted(fleet),
        log_sd=fleet.log_sd,
    )
    return series.only(fleet.values > 0)


def with_reference_points(base: Results, population: Population, msy: Equilibrium, spr: Equilibrium) -> Results:
    """Only those that were found, and a remark on the others."""
    best, missed = msy_points(msy, population.spawning_biomass[-1]), set(spr.unconverged(False)) - {"Fmsy"}
    points = {"B0": unfished_biomass(population), "B100": unfished_average(population)}
    remarks = []
    if msy.is_peak(best["Fmsy"]) and "Fmsy" not in msy.unconverged(False):
        points |= {"Bmsy": best["Bmsy"], "MSY": best["MSY"], "Fmsy": best["Fmsy"] * msy.pattern.mean()}
    elif msy.is_peak(msy.bracketed_fmsy()):
        remarks.append(
            "The program's Fmsy, Bmsy and MSY are left out, as its search did not converge; "
            f"-fix {Fix.REFERENCE_POINT_SEARCH} finds them."
        )
    else:
        remarks.append(
            f"The program's Fmsy, Bmsy and MSY are left out: yield has no peak up to an F of {LARGEST_F:g}."
        )
    rates = zip(("F35", "F40", "F50"), spr.spr_rates() * spr.pattern.mean(), strict=True)
    points |= {name: rate for name, rate in rates if name not in missed}
    if missed:
        remarks.append(f"The program's search found no {' or '.join(sorted(missed))}.")
    return replace(base, reference_points=meaningful(points), remarks=[*base.remarks, *remarks])


def forecasts(stock: Stock, projection: Projection, scenarios: Mapping[str, int]) -> list[Forecast]:
    return [
        Forecast(name, quantity, INPUT_UNITS.biomass, stock.future_years, table[k])
        for name, k in scenarios.items()
        for quantity, table in (("spawning_biomass", projection.spawning_biomass), ("catch", projection.catch))
    ]


def at_factors(factors: Iterable[float]) -> dict[str, int]:
    """The names of scenarios, with their places."""
    return {f"{factor:.0%} of the last year's F": k for k, factor in enumerate(factors)}


def priors_of(population: Population) -> list[Prior]:
    """Those of the whole model."""
    stock, layout = population.stock, population.p.layout
    normals = [normal for _, _, normal in priors.of_biology(stock.controls)]
    normals += [normal for index in stock.whole.indices for normal in priors.of_index(stock, index)]
    found = []
    for normal in filter(lambda each: population.phase.estimates(each.name), normals):
        labels = layout.labels(np.arange(layout.size)[layout.slices[normal.name]])
        sds = np.broadcast_to(normal.sd, len(labels))
        found += [Prior(label, normal._replace(sd=sd).density) for label, sd in zip(labels, sds, strict=True)]
    return found


def fitted(population: Population, window: int = 0) -> Results:
    """One stock, without reference points, forecasts and priors. `window` is that of -fut_sel."""
    stock, data, curve, names = (
        population.stock,
        population.stock.data,
        population.curve,
        fleet_names(population.stock),
    )
    series = [_series(population, names[stock.column(fleet)], fleet) for fleet in data.fleets]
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
        for name, kind, fleet, samples in named_samples(stock, data)
    ]
    recent = stock.regime_of(data.years) == stock.shifts.size
    parents, recruits = population.parents[data.run_up :][recent], population.numbers[recent, 0]
    return Results(
        years=data.years,
        ages=data.ages,
        units=INPUT_UNITS,
        trajectories=trajectories(population),
        numbers=population.numbers,
        natural_mortality=population.natural,
        selectivity={names[stock.column(fleet)]: population.selectivity_of(fleet) for fleet in data.fleets},
        series=[each for each in series if each.years.size],
        compositions=compositions,
        stock_recruit=StockRecruit.with_curve(data.years[recent], parents, recruits, curve, curve.unfished_biomass),
        weights=np.broadcast_to(data.weights, population.numbers.shape),
        maturity=np.broadcast_to(data.maturity, population.numbers.shape),
        dynamics=dynamics(population, window),
    )


def results(population: Population) -> Results:
    """AMAK's."""
    stock, equilibrium = population.stock, Equilibrium(population)
    halved = ["Maturity is halved on reading, so spawning biomass is that of females."] * stock.data.halved
    base = replace(
        fitted(population),
        forecasts=forecasts(stock, project_scenarios(population)[0], at_factors(scenario_factors(stock))),
        priors=priors_of(population),
        remarks=halved,
    )
    return with_reference_points(base, population, equilibrium, equilibrium)
