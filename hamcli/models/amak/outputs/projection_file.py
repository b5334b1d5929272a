"""The .prj: the input of the Alaskan projection program `spm`."""

from __future__ import annotations

import re

import numpy as np

from hamcli.admb.printing import show
from hamcli.autodiff import Floats, Ints
from hamcli.fishery.selectivity import peaking_at_one
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.stock import Stock

FIRST_YEAR_CLASS = 1977


def prj_name(stock: Stock) -> str:
    return re.split(r"[/\\]", stock.controls.file)[-1][:-4] + ".prj"


def _recent(stock: Stock) -> slice:
    return slice(-6, -1) if stock.template.prj_without_last_year else slice(-5, None)


def recent_f(population: Population, as_mean: bool) -> float:
    """The "5-year F". The original adds up running totals."""
    annual = population.mean_fishing[:, _recent(population.stock)].sum(axis=0)
    return float(annual.mean() if as_mean else annual.cumsum().mean())


def listed_years(stock: Stock) -> Ints:
    """Of the recruits."""
    years, lag = stock.data.years, stock.data.ages[0]
    return years[(years >= FIRST_YEAR_CLASS + lag) & (years < years[-1] - lag)]


def starts_late(stock: Stock) -> bool:
    """The original then reads out of bounds."""
    return bool(stock.data.years[0] > FIRST_YEAR_CLASS + stock.data.ages[0])


def _recruitment(population: Population) -> tuple[int, Ints, Floats, Floats]:
    stock, years = population.stock, listed_years(population.stock)
    rows, corrected = stock.rows(years), Fix.PRJ_RECRUITS in stock.fixes
    stated = stock.data.years[-1] - FIRST_YEAR_CLASS - 1 - stock.data.ages[0]
    biomass = population.parents[stock.recruit_rows(years)] if corrected else population.spawning_biomass[rows]
    count = years.size if corrected or starts_late(stock) or not years.size else stated
    return count, years, population.numbers[rows, 0], biomass


def prj_text(population: Population) -> str:
    """The comments are the original's, as spelt there."""
    stock, data, recent = population.stock, population.stock.data, _recent(population.stock)
    by_fishery, selectivity = (
        population.mean_fishing[:, recent].sum(axis=1),
        population.catch_selectivity[:, recent],
    )
    if stock.template.prj_without_last_year:
        selectivity = peaking_at_one(selectivity)
    count, years, recruits, biomass = _recruitment(population)
    lines = [
        "#model_name", stock.controls.model_name,
        "1    # SSLn species...", "0    # Buffer of Dorn",
        f"{len(data.fisheries)}    # Number of fsheries", "1    # Number of sexes",
        f"{recent_f(population, Fix.PRJ_MEAN_F in stock.fixes):g}  # averagei 5yr f",
        " 1  # author f", " 0.4  # ABC SPR", " 0.35 # MSY/OFL SPR",
        "# Spawnmo", show(data.spawning_month),
        f"{data.ages.size} # Number of ages",
        "# Fratio", show(by_fishery / by_fishery.sum()),
        f"{show(population.natural[-1])} # Natural Mortality",
        "# Maturity", show(peaking_at_one(data.maturity)),
        "# Wt spawn", show(data.weights),
        "# Wt fsh", show(data.catch_weights[:, -1]),
        "# selectivity", show(peaking_at_one(selectivity.mean(axis=1))),
        "# natage", show(population.numbers[-1]),
        "#_N_recruitment_years (not including last 1 estimates)", show(np.int64(count)),
        f"#_Recruitment_start_at_1977_yearclass=1978_for_age_1_recruits{show(years)}", show(recruits),
        "# SpawningBiomass", show(biomass),
    ]  # fmt: skip
    return "\n".join([*lines, ""])
