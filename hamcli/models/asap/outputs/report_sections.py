"""Pieces of the .rep that the two versions share. Sections are sequences of lines or blocks of lines."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from hamcli.admb.printing import show
from hamcli.autodiff import Array, Floats
from hamcli.fishery.text import rows
from hamcli.models.asap.equations.evaluation import Evaluation

Lines = Iterator[str]


def joined(*sections: Iterable[str]) -> str:
    return "".join(f"{line}\n" for section in sections for line in section)


def table(row: str, *columns: ArrayLike) -> Lines:
    """One `row` format for each row of the columns. A * stands for the columns of a matrix."""
    if np.shape(columns[0])[0]:
        width = max(np.shape(column)[1] if np.ndim(column) == 2 else 0 for column in columns)
        yield rows(row.replace("*", " %g" * width), *columns)


def title(version: int, label: str, objective: float) -> Lines:
    yield f"Age Structured Assessment Program (ASAP) Version {version}.0\nStart time for run: {time.ctime()}\n"
    yield f"{label} {objective:g}\n"


def component(label: str, weight: Array, value: Array) -> str:
    """A row of the table of the objective. Arrays are summed; a composition has no weight."""
    start = f"{label:21} see_below" if weight is None else f"{label:29} {np.sum(weight):g}"
    return f"{start}          {np.sum(value):g}"


def proportions(years: ArrayLike, observed: Floats, predicted: Floats, gap: str) -> Lines:
    return table(f"Year %d Obs{gap}= *\nYear %d Pred = *", years, observed, years, predicted)


def fishing_at_age(evaluation: Evaluation, indent: str) -> Lines:
    population = evaluation.population
    for heading, kind, rates in (
        ("Directed", "directed", population.landed_f),
        ("Discard", "Discard", population.discard_f),
    ):
        yield f"{heading} F by age and year for each fleet"
        for fleet, matrix in enumerate(rates, 1):
            yield f"{indent}fleet {fleet} {kind} F at age\n{show(matrix)}"
    f = evaluation.stock.fields
    yield f"Total F\n{show(population.fishing)}\n"
    yield f"Average F for ages {f['Freport_agemin']} to {f['Freport_agemax']}"
    yield f"Freport {('unweighted', 'N weighted', 'B weighted')[f['Freport_wtopt'] - 1]} in .std and MCMC files"


def abundance(evaluation: Evaluation, header: str, row: str) -> Lines:
    population = evaluation.population
    yield f"\nPopulation Numbers at the Start of the Year\n{show(population.numbers)}\n"
    yield f"Biomass Time Series\n{header}"
    yield from table(
        row,
        evaluation.stock.years,
        population.january_biomass,
        population.spawning_biomass,
        population.exploitable_biomass,
    )


def reference_points(evaluation: Evaluation, year: int) -> Lines:
    points = evaluation.points
    yield " refpt           F       slope to plot on SR"
    for name, point in (("F0.1", points.f01), ("Fmax", points.fmax)):
        yield f"  {name}     {point.f[year]:g}     {point.slope[year]:g}"
    yield from table(
        "  F%g%%SPR  %g     %g", evaluation.stock.searches.percents, points.fx.f[:, year], points.fx.slope[:, year]
    )
    yield (
        f"  Fmsy     {points.fmsy.f[year]:g}     {points.fmsy.slope[year]:g}"
        f"    SSBmsy    {points.biomass[year]:g}     MSY   {points.msy[year]:g}"
    )


def stock_recruit(
    evaluation: Evaluation, year: int, width: int, header: str, expected: Floats, residuals: Floats
) -> Lines:
    population, years = evaluation.population, evaluation.stock.years
    values = (*population.curve, population.drivers.steepness)
    for name, value in zip(("alpha", "beta", "R0", "S0", "steepness"), values, strict=True):
        yield f" {name:{width}} = {value[year]:g}"
    recruits, spawners = population.numbers[:, 0], population.spawning_biomass
    yield f"{header}\ninit  xxxx  {recruits[0]:g}  {expected[0]:g}  {residuals[0]:g}"
    yield from table("%d  %g  %g  %g  %g", years[:-1], spawners[:-1], recruits[1:], expected[1:], residuals[1:])
    yield f"{years[-1]}  {spawners[-1]:g}       xxxx   {population.next_year[0]:g}\n"


def projections(evaluation: Evaluation, discard: str, ratio: str, biomass_at_msy: Array) -> Lines:
    """`discard` and `ratio` are spelt as the version spells them."""
    if (ahead := evaluation.projection) is None:
        yield "Projections not requested"
    else:
        yield "Projection into Future"
        headings = (
            "NAA", "Directed FAA", f"{discard} FAA", "Nondirected FAA", "Catch at Age",
            f"{discard}s at Age (in numbers)", "Yield at Age",
        )  # fmt: skip
        yield from (
            f"Projected {heading}\n{show(matrix)}" for heading, matrix in zip(headings, ahead, strict=False)
        )
        yield f"Year, Total Yield (in weight), Total {discard}s (in weight), TotJan1B, SSB, proj_what, {ratio}"
        yield from table(
            "%d  %g  %g  %g  %g  %d  %g", evaluation.projection_years, ahead.total_catch, ahead.total_discards,
            ahead.january_biomass, ahead.spawning_biomass, evaluation.stock.fields["project_ini"][:, 2],
            ahead.spawning_biomass / biomass_at_msy,
        )  # fmt: skip
    yield "\nthat's all"
