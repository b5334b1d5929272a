"""Weight, maturity and natural mortality, as the model has them."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from hamcli.autodiff import Floats
from hamcli.fishery.dynamics import AgeStructure, DelayDifference
from hamcli.fishery.results import Results
from hamcli.report import by_age, drawing
from hamcli.report.document import Block, Plot, Section, Text, number, titled
from hamcli.report.drawing import BLUE
from hamcli.report.fitted import Fitted
from hamcli.report.sheets import Sheet

_WEIGHT = "Weight (input units)"


def _weight_and_maturity(name: str, results: Results) -> Iterator[Plot]:
    named = [("Weight of spawners", _WEIGHT, results.weights), ("Maturity", "Proportion mature", results.maturity)]
    if not (tables := [(title, label, table) for title, label, table in named if table is not None and table.size]):
        return
    changing = [each for each in tables if by_age.changes(each[2])]
    sheet = Sheet(len(tables) + len(changing), 2, height=2.5, heading=name)
    for title, label, table in tables:
        by_age.curves_by_year(sheet.panel(f"{title} at age", "Age (years)", label), results, table)
    for title, label, table in changing:
        axes = sheet.panel(f"{title} by year", "Year", label, cells=3 - len(changing) if len(tables) > 1 else 1)
        for column, colour in zip(table.T, drawing.ordered_colours(results.ages.size), strict=True):
            axes.plot(results.years, column, color=colour, linewidth=0.9)
        drawing.from_zero(axes, table)
    caption = "The same in every year."
    if changing:
        caption = f"{by_age.PERIODS} By year, each age has a line, from light (young) to dark (old)."
    yield Plot(titled("biology", name), titled("Weight and maturity at age", name), caption, sheet.figure)


def _by_sex(name: str, results: Results, population: AgeStructure) -> Plot:
    sheet = Sheet(3, 3, 2.4, [f"Sex {sex}" for sex in range(1, len(population.weights) + 1)])
    for title, label, table in [
        ("Weight", _WEIGHT, population.weights),
        ("Fecundity", _WEIGHT, population.fecundity),
        ("Natural mortality", "M (per year)", population.natural_mortality),
    ]:
        axes = sheet.panel(title, "Age (years)", label)
        for sex, rows in enumerate(table):
            axes.plot(results.ages, rows[-1], **drawing.line_style(sex))
        drawing.from_zero(axes, 1.05 * table[:, -1])
    sheet.legend(drawing.line_keys(len(population.weights)))
    caption = (
        f"In {results.years[-1]}. Fecundity is the spawning biomass of one fish. Elsewhere, numbers are summed "
        "over the sexes, and biology is a mean that moves with the sex ratio."
    )
    return Plot(titled("sexes", name), titled("Biology by sex", name), caption, sheet.figure)


def _natural_mortality(name: str, results: Results, mortality: Floats) -> Block:
    """`mortality` has a row for each year, and a column for each age or else one."""
    if np.allclose(mortality, mortality[0, 0]):
        subject, ages = f"Natural mortality{name and ' of '}{name}", "at all ages and " * bool(results.ages.size)
        return Text(f"{subject} is {number(mortality[0, 0])} per year, {ages}in all years.")
    panels = [
        ("By year" + ", mean over ages" * bool(results.ages.size), "Year", results.years, mortality.mean(axis=1)),
        ("By age, mean over years", "Age (years)", results.ages, mortality.mean(axis=0)),
    ][: 1 + bool(results.ages.size)]
    sheet = Sheet(len(panels), len(panels), height=2.3)
    for title, label, x, means in panels:
        axes = sheet.panel(title, label, "M (per year)")
        axes.plot(x, means, color=BLUE, drawstyle="steps-mid")
        drawing.from_zero(axes, 1.1 * mortality)
    caption = "As the model has it, whether fixed or estimated. A flat line means that it does not vary that way."
    return Plot(titled("natural-mortality", name), titled("Natural mortality", name), caption, sheet.figure)


def _of_stock(name: str, results: Results) -> Iterator[Block]:
    population, mortality = results.dynamics.population if results.dynamics else None, results.natural_mortality
    if isinstance(population, DelayDifference):
        mortality = np.reshape(population.natural_mortality, (-1, 1))
        yield Text(
            f"The model has no ages. A recruit weighs {number(population.recruit_weight)}, and a year later a fish "
            f"weighs {number(population.growth_intercept)} plus {number(population.growth_slope)} times its weight."
        )
    yield from _weight_and_maturity(name, results)
    if mortality.size:
        yield _natural_mortality(name, results, mortality)
    if isinstance(population, AgeStructure) and len(population.weights) > 1:
        yield _by_sex(name, results, population)


def biology(run: Fitted) -> Section:
    return Section("Biology", [block for each in run.results.by_stock.items() for block in _of_stock(*each)])
