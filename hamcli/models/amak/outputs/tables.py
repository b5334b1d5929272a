"""What the reports share: rows of numbers, the terms of the objective, and tables by fleet."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from hamcli.admb.printing import show
from hamcli.autodiff import Floats, Ints
from hamcli.fishery.text import rows
from hamcli.models.amak.equations import likelihood
from hamcli.models.amak.equations.parameters import dome_stems
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.inputs.controls import DOUBLE_LOGISTIC
from hamcli.models.amak.inputs.data import Fleet

Blocks = Iterator[tuple[str, Any]]  # labels, with text or with numbers to print as %g
FIXED = "%.5f"  # both reports change to this part of the way through


def by_year(years: Ints, table: Floats, before: str = "", real: str = "%g") -> str:
    """A line for each year: any text `before`, the year, and its row."""
    return rows(before.replace("%", "%%") + "%d " + f" {real}" * table.shape[1], years, table)


def fixed(*values: Any) -> str:
    return " ".join(show(value, FIXED) for value in values)


def lines(parts: list[str | None]) -> str:
    """One part after another. None is a blank line, and an empty table takes no line."""
    return "".join(f"{part or ''}\n" for part in parts if part != "")


class Summary:
    """The stocks at plain numbers, with the terms of the objective. Fleets come with their stock's population."""

    def __init__(self, populations: Sequence[Population]) -> None:
        self.populations, first = populations, populations[0]
        self.stock, self.controls, self.years, self.p = (
            first.stock,
            first.stock.controls,
            first.stock.data.years,
            first.p,
        )
        self.fisheries, self.indices = (
            likelihood.in_order(populations, "fsh"),
            likelihood.in_order(populations, "ind"),
        )
        self.terms = likelihood.terms(populations)
        self.totals = {name: float(sum(np.sum(part) for part in parts)) for name, parts in self.terms.items()}
        self.parameter_count = int(first.p.layout.active_in(first.phase.number).sum())

    def by_fleet(self, term: str) -> list[float]:
        return [float(np.sum(part)) for part in self.terms[term]]


def catchability(population: Population, index: Fleet) -> Floats:
    return np.exp(population.log_q(index))


def every_year(population: Population, index: Fleet, later: bool) -> tuple[Ints, Floats]:
    """For each model year: its observation, or -1; and the prediction.

    A year with no observation has the q of the one before it or, if `later`, of the one after.
    """
    years, order = population.stock.data.years, np.argsort(index.years, kind="stable")
    scaled, q = population.available(index) ** population.power(index), catchability(population, index)
    if not order.size:
        return np.full(years.size, -1), q * scaled
    place = np.searchsorted(index.years[order], years)
    seen = np.isin(years, index.years)
    nearest = order[np.clip(place - (~seen & (not later)), 0, order.size - 1)]
    return np.where(seen, nearest, -1), q[nearest] * scaled


def own(population: Population, table: Floats, fleet: Fleet) -> Floats:
    """A fleet's part of an array whose first axis is the stock's fleets, or its fisheries."""
    return table[population.places[fleet.side, fleet.number]]


def annual_f(population: Population, fishery: Fleet) -> Floats:
    """(years, 2): the mean over ages, and that times the largest selectivity."""
    mean = own(population, population.mean_fishing, fishery)
    return np.stack([mean, mean * population.selectivity_of(fishery).max(axis=1)], axis=1)


def stock_and_recruits(population: Population, real: str = "%g") -> tuple[str, list[str]]:
    """The estimates by year, and each regime's curve. The original prints nines where R0 is not estimated."""
    stock, years = population.stock, population.stock.data.recruit_years
    known = np.array([population.phase.estimates(stock.template.member("log_Rzero", k)) for k in stock.regimes])
    expected = np.where(known[stock.regime_of(years)], population.expected_recruits, 999.0)
    curves = np.stack([curve.plotted(300 if stock.template.joint else 30) for curve in population.curves])
    curves[~known, :, 1] = 99.0
    table = rows("%d" + f" {real}" * 3, years, population.parents, expected, population.recruits)
    return table, ["0 0\n" + rows(f"{real} {real}", curve) for curve in curves]


def dome_values(population: Population, fleet: Fleet) -> list[Floats]:
    """p1, p2 and p3 by block; zeros unless the fleet is double logistic."""
    used, p = population.stock.record(fleet).kind == DOUBLE_LOGISTIC, population.p
    return [
        used * np.exp(p[fleet.parameter(stem)]) if stem.startswith("log") else p[fleet.parameter(stem)]
        for stem in dome_stems(population.stock.template, fleet.side)
    ]
