"""What amak.rep and For_R.rep share: rows of numbers, the terms of the objective, and echoes of the controls."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from hamcli.admb.printing import show
from hamcli.autodiff import Floats, Ints
from hamcli.fishery.text import rows
from hamcli.models.amak.equations import likelihood
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.inputs.controls import COEFFICIENTS, DOUBLE_LOGISTIC, LOGISTIC, Prior
from hamcli.models.amak.inputs.data import Fleet
from hamcli.models.amak.inputs.stock import Stock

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
    """A population at plain numbers, with what both reports print of it."""

    def __init__(self, population: Population) -> None:
        self.population, self.stock, self.data = population, population.stock, population.stock.data
        self.terms = likelihood.terms(population)
        self.totals = {name: float(sum(np.sum(part) for part in parts)) for name, parts in self.terms.items()}
        self.parameter_count = int(population.p.layout.active_in(population.phase.number).sum())

    def by_fleet(self, term: str) -> list[float]:
        return [float(np.sum(part)) for part in self.terms[term]]

    def q(self, index: Fleet) -> Floats:
        return np.exp(self.population.log_q(index))

    def every_year(self, index: Fleet, later: bool) -> tuple[Ints, Floats]:
        """For each model year: its observation, or -1; and the prediction.

        A year with no observation has the q of the one before it or, if `later`, of the one after.
        """
        years, order = self.data.years, np.argsort(index.years, kind="stable")
        scaled = self.population.available(index) ** self.population.power(index)
        if not order.size:
            return np.full(years.size, -1), self.q(index) * scaled
        place = np.searchsorted(index.years[order], years)
        seen = np.isin(years, index.years)
        nearest = order[np.clip(place - (~seen & (not later)), 0, order.size - 1)]
        return np.where(seen, nearest, -1), self.q(index)[nearest] * scaled

    @cached_property
    def annual_f(self) -> Floats:
        """(fisheries, years, 2): the mean over ages, and that times the largest selectivity."""
        mean = self.population.mean_fishing
        return np.stack([mean, mean * self.population.catch_selectivity.max(axis=2)], axis=2)

    def stock_and_recruits(self) -> tuple[str, str]:
        """The estimates by year, and the curve. The original prints nines until R0 is estimated."""
        population, years = self.population, self.data.recruit_years
        expected, curve = population.curve(population.parents), population.curve.plotted()
        if not population.phase.estimates("log_Rzero"):
            expected, curve[:, 1] = np.full(years.size, 999.0), 99.0
        table = rows("%d %g %g %g", years, population.parents, expected, population.recruits)
        return table, "0 0\n" + rows("%g %g", curve)


def setting_echoes(stock: Stock) -> list[tuple[str, str, str]]:
    """The label in amak.rep, the label in For_R.rep, and the values."""
    controls, last = stock.controls, stock.data.years[-1]

    def by_index(priors: list[Prior]) -> str:
        return fixed(*map(np.array, zip(*priors, strict=True)))

    return [
        ("Steepnessprior,_CV,_phase:", "Steep_Prior", fixed(*controls.steepness)),
        ("sigmarprior,_CV,_phase:", "sigmarPrior", fixed(*controls.sigma_r)),
        ("Rec_estimated_in_styr_endyr:", "Rec_estimated_in_styr_endyr", fixed(stock.data.recruit_years[0], last)),
        ("SR_Curve_fit__in_styr_endyr:", "SR_Curve_fit__in_styr_endyr", fixed(*stock.curve_years)),
        ("Model_styr_endyr:", "Model_styr_endyr", fixed(stock.data.years[0], last)),
        ("M_prior,_CV,_phase", "M_prior", fixed(*controls.mortality)),
        ("qprior,_CV,_phase", "qprior", by_index([each.q for each in controls.catchability])),
        ("q_power_prior,_CV,_phase", "q_power_prior", by_index([each.power for each in controls.catchability])),
        ("cv_catchbiomass:", "cv_catchbiomass", fixed(controls.early_catch_cv)),
        ("Projection_years", "Projection_years", fixed(controls.projection_years)),
    ]


def selectivity_echoes(stock: Stock) -> list[tuple[str, str, str]]:
    """As `setting_echoes`."""
    count, records = len(stock.data.fisheries), stock.controls.selectivity
    fisheries, indices = records[:count], records[count:]
    coefficient_phases = show([each.phase_as(COEFFICIENTS) for each in indices])
    logistic_phases = [-2 if each.kind == COEFFICIENTS else each.phase_as(LOGISTIC) for each in indices]
    phases = {
        "Phase_for_age-spec_fishery": show([each.phase_as(COEFFICIENTS) for each in fisheries]),
        "Phase_for_logistic_fishery": show([each.phase_as(LOGISTIC) for each in fisheries]),
        "Phase_for_dble_logistic_fishery": show([each.phase_as(DOUBLE_LOGISTIC) for each in fisheries]),
        "Phase_for_age-spec_survey": coefficient_phases,
        "Phase_for_logistic_survey": show(logistic_phases),
        "Phase_for_dble_logistic_indy": show([each.phase_as(DOUBLE_LOGISTIC) for each in indices]),
    }
    return [
        ("Phase_survey_Sel_Coffs:", "Phase_survey_Sel_Coffs", coefficient_phases),
        ("Fshry_Selages:", "Fshry_Selages", show([each.free_ages for each in fisheries])),
        ("Survy_Selages:", "Survy_Selages", show([each.free_ages for each in indices])),
        *((label, label.replace("-", "_"), text) for label, text in phases.items()),
    ]


def change_flags(stock: Stock, k: int) -> str:
    """`sel_change_in`, which the original sets for the first year only."""
    flags = np.zeros(stock.whole.years.size)
    flags[0] = k >= len(stock.data.fisheries) or stock.controls.selectivity[k].kind == COEFFICIENTS
    return fixed(flags)


def selectivity_kinds(stock: Stock) -> tuple[list[str], list[str]]:
    """A line for each fishery, and a line for each index."""
    count, kinds = len(stock.data.fisheries), [record.kind for record in stock.controls.selectivity]
    return (
        [f"{k + 1} {kinds[k]} {change_flags(stock, k)}" for k in range(count)],
        [f"{k} {kind}" for k, kind in enumerate(kinds[count:], 1)],
    )
