"""asa.rep, and the tables for spreadsheets and figures that come with standard errors."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from hamcli.admb.printing import labelled, show
from hamcli.autodiff import Floats
from hamcli.fishery.compositions import proportions
from hamcli.fishery.lognormal import log_residuals
from hamcli.inference.fit import Fit
from hamcli.models.asa.equations import likelihood
from hamcli.models.asa.equations.population import project, recruitment_curve
from hamcli.models.asa.equations.projection import Projection, project_ahead
from hamcli.models.asa.faults import Fix
from hamcli.models.asa.inputs.controls import FIRST_AGE
from hamcli.models.asa.inputs.stock import PAST_ESTIMATES, SHORT_TON, Stock

TABLE_FILES = ("FIGDATA.dat", "FIGDATAAGE.dat", "Report.csv")
TABLE_AGES = 6  # the original's tables have room for no more
_ASSUMED_FIRST_ROW = 9  # of the model years in the data, in the last two tables of Report.csv
_GAP = "  "
_CAUGHT = (
    "Estimated proportion of each age class that is caught "
    "(e.g. number of age-3 fish caught divided by the number of age-3 mature at age)"
)


def echoed_rows(stock: Stock) -> slice:
    """The data rows that Report.csv gives as the model years' compositions; the right ones if it would overrun."""
    span = stock.controls.span
    end = _ASSUMED_FIRST_ROW + span.model.size
    return span.rows if end > span.data.size or Fix.REPORT_YEARS in stock.fixes else slice(_ASSUMED_FIRST_ROW, end)


def _csv(rows: Floats) -> str:
    return show(rows)[1:].replace("\n ", "\n").replace(" ", ",")


class Report:
    """The files of one fit."""

    def __init__(self, stock: Stock, fit: Fit) -> None:
        self.stock, self.fit = stock, fit
        self.population = project(stock, fit.values)
        self.misfit = likelihood.residuals(stock, fit.values, self.population)
        ahead = project_ahead(stock, fit.values, self.population)
        self.ahead = ahead if fit.phase.is_last else Projection(*map(np.zeros_like, ahead))
        self.survival = np.broadcast_to(self.population.survival[:, None], self.population.numbers.shape)
        self.ages = stock.controls.ages[: None if Fix.REPORT_AGES in stock.fixes else TABLE_AGES]
        # Only the eggs' sum is weighted.
        self.catch_sum, self.spawner_sum, _, self.ricker_sum = ((each**2).sum() for each in self.misfit)
        self.egg_sum = stock.controls.weights["lE"] @ self.misfit.eggs**2

    def rep(self) -> str:
        stock, population, ahead = self.stock, self.population, self.ahead
        milt = log_residuals(
            stock["mile_days"], likelihood.mile_days(self.fit.values, population), stock.seen["mile_days"]
        )
        for_figures = {
            "Scaled_Gear_Selectivity": population.selectivity,
            "Maturity": population.maturity,
            "Survival": self.survival,
            "GHL": ahead.harvest_level,
            **{f"{field}FOR": stock.graphics[f"{field}FOR"] for field in PAST_ESTIMATES},
            "for_mat_B_st": ahead.biomass,
            "Thresh": stock.controls.threshold,
            "res_sp_comp": self.misfit.spawner_ages,
            "est_sp_comp": proportions(population.spawners),
            "res_c_comp": self.misfit.catch_ages,
        }
        summary = {
            "\nMODEL_RESULTS:\nObjective_function_value": self.fit.objective,
            "Dataset_components:\nCatch SSQ": self.catch_sum,
            "Spawning_SSQ": self.spawner_sum,
            "Egg_dep_SSQ": self.egg_sum,
            "Mile_Days SSQ": stock.controls.weights["lM"] @ milt**2 + 0.0,  # never -0
            "Ricker_SSQ": self.ricker_sum,
            "FORECAST INFORMATION:\nHarvest Rate": ahead.harvest_rate,
            "Numbers-at-age forecast": ahead.numbers,
            "Mature biomass-at-age forecast": ahead.mature_at_age,
            "Mature biomass at age": population.mature_at_age,
            "spawning biomass at age": population.spawning_at_age,
        }
        return labelled(for_figures | summary)

    def tables(self) -> dict[str, str]:
        return dict(zip(TABLE_FILES, [self._by_year(), self._by_age(), self._spreadsheet()], strict=True))

    def _by_year(self) -> str:
        stock, population, unborn = self.stock, self.population, np.zeros(FIRST_AGE)
        at_age = {
            "sel_naa_prop": population.catch_proportions,
            "obs_c_comp": stock["obs_c_comp"],
            "est_sp_comp": proportions(population.spawners),
            "obs_sp_comp": stock["obs_sp_comp"],
        }
        return _columns(
            {
                **{field: stock.graphics[field] for field in PAST_ESTIMATES},
                "tot_obs_egg": stock["tot_obs_egg"],
                "tot_est_egg": population.eggs,
                "tot_mat_B": population.mature_at_age.sum(axis=1),
                "tcb": stock["tcb"],
                "Threshold": stock.controls.past_thresholds,
                "res_SR": np.append(self.misfit.recruits, unborn),
                "res_tot_egg": self.misfit.eggs,
                "init_age_3": population.numbers[:, 0],
                "tot_sp_B": population.spawning_biomass,
                "tot_sp_N": population.spawners.sum(axis=1),
                "tot_mat_N": (population.maturity * population.numbers).sum(axis=1),
                "tot_post_N": population.survivors.sum(axis=1),
                "N": population.numbers.sum(axis=1),
                **{f"{name}{age}": rows[:, age - FIRST_AGE] for name, rows in at_age.items() for age in self.ages},
                "SR": np.append(
                    recruitment_curve(self.fit.values)(population.spawning_biomass[:-FIRST_AGE]), unborn
                ),
                "Year": stock.graphics["mod_yrs"],
            }
        )

    def _by_age(self) -> str:
        return _columns(
            {
                "for_mat_baa": self.ahead.mature_at_age,
                "for_mat_prop": proportions(self.ahead.mature_numbers),
                "fw_a_a": self.stock.controls.forecast_weights,
            }
        )

    def _spreadsheet(self) -> str:
        years = self.stock.controls.span.model
        heading = ",".join(f"Age {age}" for age in self.ages) + "+"
        lines = [*self._headlines(), f",,,,{heading}"]
        lines += [f"{label},,,,{_csv(row[: self.ages.size])}" for label, row in self._forecast_rows().items()]
        totals = self._yearly_totals()
        lines += [_GAP, _GAP, ",".join(["Year", *totals]), _csv(np.column_stack([years, *totals.values()])), _GAP]
        for label, matrix in self._matrices().items():
            lines += [label, f"Year,{heading}", _csv(np.column_stack([years, matrix[:, : self.ages.size]])), _GAP]
        return "\n".join([*lines, ""])

    def _headlines(self) -> list[str]:
        def cells(labels: Iterable[str], *values: Any) -> list[str]:
            return [f"{label},,,{show(value)}" for label, value in zip(labels, values, strict=True)]

        ahead, aic = self.ahead, likelihood.corrected_aic(self.stock, self.misfit, self.fit.phase)
        sums = [f"{name} SSQ" for name in ("Catch", "Spawning", "Egg dep.", "Ricker")]
        tons = [f"{name} (short tons)" for name in ("Mature biomass forecast", "Threshold", "GHL")]
        return [
            "MODEL RESULTS", *cells(["Objective function value", "AICc"], self.fit.objective, aic), _GAP,
            "Dataset Components:", *cells(sums, self.catch_sum, self.spawner_sum, self.egg_sum, self.ricker_sum),
            _GAP, _GAP, "FORECAST INFORMATION:",
            *cells(tons, ahead.biomass, self.stock.controls.threshold, ahead.harvest_level),
            *cells(["Harvest Rate"], ahead.harvest_rate), _GAP, _GAP,
        ]  # fmt: skip

    def _forecast_rows(self) -> dict[str, Floats]:
        ahead = self.ahead
        return {
            "Mature and immature numbers-at-age forecast (millions)": ahead.numbers,
            "Mature numbers-at-age forecast (millions)": ahead.mature_numbers,
            "Proportion mature numbers-at-age forecast": proportions(ahead.mature_numbers),
            "Mature biomass-at-age forecast (tons)": ahead.mature_at_age / SHORT_TON,
            "Proportion mature biomass-at-age forecast": proportions(ahead.mature_at_age),
            "Weight-at-age used in forecast (g)": self.stock.controls.forecast_weights,
            "Maturity used for forecast": self.population.maturity[-1],
            "Survival forecast": self.survival[-1],
        }

    def _yearly_totals(self) -> dict[str, Floats]:
        population = self.population
        return {
            "Mature biomass (tons)": population.mature_at_age.sum(axis=1) / SHORT_TON,
            "Spawning biomass (tons)": population.spawning_biomass / SHORT_TON,
            "Catch (tons)": self.stock["tcb"],
            "Mature and immature age-3 abundance (recruitment in millions)": population.numbers[:, 0],
        }

    def _matrices(self) -> dict[str, Floats]:
        population, tables, rows = self.population, self.stock.tables, echoed_rows(self.stock)
        return {
            "Mature and immature numbers-at-age (millions)": population.numbers,
            "Mature numbers-at-age (millions)": population.maturity * population.numbers,
            "Spawning numbers-at-age (millions)": population.spawners,
            "Estimated catch-at-age (millions)": population.catch,
            _CAUGHT: population.catch / population.spawners,
            "Mature biomass-at-age": population.mature_at_age / SHORT_TON,
            "Spawning biomass-at-age (tons)": population.spawning_at_age / SHORT_TON,
            "Survival": self.survival,
            "Maturity": population.maturity,
            "Gear Selectivity": population.selectivity,
            "Observed spawning age-composition (cast net)": tables["obs_sp_comp"][rows],
            "Observed commercial seine age-composition (spring seine)": tables["obs_c_comp"][rows],
        }


def _columns(columns: dict[str, Floats]) -> str:
    return labelled({" ".join(columns): np.column_stack(list(columns.values()))})
