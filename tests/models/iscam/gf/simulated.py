"""Two stocks simulated with plain loops, independently of the model's code, and their data files for gfiscam.

`python -m tests.models.iscam.gf.simulated` rewrites data/gfiscam.dat and data/delaydiff.dat.
"""

import numpy as np

from tests.models.iscam.simulated import logistic
from tests.support import ROOT

YEARS = np.arange(1991, 2021)
AGES = np.arange(2, 10)
LIFE = (27.0, 0.45, 0.0, 5e-6, 3.1, 2.6, 0.35)
R0, STEEPNESS, M = 900.0, 0.75, 0.4
SEINE, LATER_SEINE, GILLNET = (3.0, 0.45), (3.5, 0.45), (4.6, 0.55)
COD_LIFE = (95.0, 0.2, -0.8, 7e-6, 3.1, 1.0, 0.1)
COD_R0, COD_M, INTERCEPT, SLOPE, RECRUIT_WEIGHT = 3000.0, 0.35, 0.85, 0.93, 0.7


def growth(life):
    return life[3] * (life[0] * (1 - np.exp(-life[1] * (AGES - life[2])))) ** life[4]


def survivors(m):
    return np.exp(-m * (AGES - AGES[0])) / np.where(AGES[-1] == AGES, 1 - np.exp(-m), 1)


def beverton_holt(r0, depletion):
    kappa = 4 * STEEPNESS / (1 - STEEPNESS)
    return r0 * kappa * depletion / (1 + (kappa - 1) * depletion)


def herring(seed=3):
    """Seine and gillnet fleets, a survey of spawn at the end of the year, and an M that drifts."""
    rng = np.random.RandomState(seed)
    weights = np.round(growth(LIFE) * np.exp(0.03 * rng.randn(YEARS.size, AGES.size)), 4)
    maturity, mortality = logistic(AGES, *LIFE[5:]), M * np.linspace(1, 1.2, YEARS.size)
    effort = np.interp(YEARS, [1991, 2002, 2007, 2012, 2020], [0.08, 0.5, 0.5, 0.08, 0.12])
    rates = np.array([effort, 0.8 * effort * (YEARS >= 1996)]) * np.exp(0.1 * rng.randn(2, YEARS.size))
    b0 = R0 * np.exp(-mortality.mean()) * survivors(mortality.mean()) @ (growth(LIFE) * maturity)
    numbers = R0 * survivors(M) * np.exp(0.3 * rng.randn(AGES.size))
    stock = {"catch": [], "indices": [[]], "ages": [[], []], "mean_weights": [], "biomass": []}
    for t, year in enumerate(YEARS):
        selectivity = np.array([logistic(AGES, *(SEINE if year < 2006 else LATER_SEINE)), logistic(AGES, *GILLNET)])
        total = mortality[t] + rates[:, t] @ selectivity
        caught = rates[:, t, None] * selectivity * numbers * (1 - np.exp(-total)) / total
        for gear in np.flatnonzero(rates[:, t]):
            stock["catch"].append(
                [year, gear + 1, 1, 1, 0, 1, caught[gear] @ weights[t] * np.exp(0.05 * rng.randn())]
            )
            shares = caught[gear] * np.exp(0.25 * rng.randn(AGES.size) * (gear == 0))
            counts = rng.multinomial(100 if gear else 2000, shares / shares.sum())
            stock["ages"][gear].append([year, gear + 1, 1, 1, 0, *counts])
        seen = numbers * selectivity[0] * np.exp(-0.5 * total)
        stock["mean_weights"].append(
            [year, seen @ weights[t] / seen.sum() * np.exp(0.05 * rng.randn()), 1, 1, 1, 0, 0.5]
        )
        alive = numbers * np.exp(-total)
        stock["biomass"].append(alive @ (weights[t] * maturity))
        stock["indices"][0].append([year, stock["biomass"][t] * np.exp(0.2 * rng.randn()), 3, 1, 1, 0, 1, 1])
        recruits = beverton_holt(R0, stock["biomass"][max(t - 1, 0)] / b0) * np.exp(0.45 * rng.randn() - 0.1)
        numbers = np.array([recruits, *alive[:-2], alive[-2] + alive[-1]])
    rows = [[year, 1, 1, 1, 0, *row] for year, row in zip(YEARS, weights, strict=True)]
    return stock | {
        "weights": rows,
        "life": [LIFE],
        "growth": (0, 0, 0, 0),
        "allocation": (0.6, 0.4, 0),
        "types": (3,),
    }


def cod(seed=2):
    """A trawl fleet with its catch rate and mean weight, and a survey in odd years."""
    rng, survival = np.random.RandomState(seed), np.exp(-COD_M)
    b0 = COD_R0 / (1 - survival) * (survival * INTERCEPT + RECRUIT_WEIGHT * (1 - survival)) / (1 - SLOPE * survival)
    rates = np.interp(YEARS, [1991, 2002, 2008, 2013, 2020], [0.04, 0.26, 0.26, 0.06, 0.09])
    cohorts = COD_R0 * survivors(COD_M) * np.exp(0.3 * rng.randn(AGES.size))
    numbers, biomass = cohorts.sum(), cohorts @ growth(COD_LIFE)
    stock = {"catch": [], "indices": [[], []], "ages": [], "mean_weights": [], "biomass": []}
    for t, (year, rate) in enumerate(zip(YEARS, rates * np.exp(0.1 * rng.randn(YEARS.size)), strict=True)):
        survival = np.exp(-COD_M - rate)
        stock["biomass"].append(biomass)
        caught = biomass * rate * (1 - survival) / (COD_M + rate)
        stock["catch"].append([year, 1, 1, 1, 0, 1, caught * np.exp(0.05 * rng.randn())])
        stock["indices"][0].append([year, 0.002 * biomass * np.exp(0.2 * rng.randn()), 1, 1, 1, 0, 1, 0])
        if year % 2:
            stock["indices"][1].append([year, 0.4 * biomass * np.exp(0.2 * rng.randn()), 2, 1, 1, 0, 1, 0])
        stock["mean_weights"].append([year, biomass / numbers * np.exp(0.08 * rng.randn()), 1, 1, 1, 0, 0])
        recruits = beverton_holt(COD_R0, stock["biomass"][max(t - 1, 0)] / b0) * np.exp(0.5 * rng.randn() - 0.125)
        biomass = survival * (SLOPE * biomass + INTERCEPT * numbers) + RECRUIT_WEIGHT * recruits
        numbers = survival * numbers + recruits
    delay = (2, INTERCEPT, SLOPE, RECRUIT_WEIGHT)
    return stock | {"weights": [], "life": [COD_LIFE], "growth": delay, "allocation": (1, 0), "types": (2, 2)}


def _block(comment, *rows):
    return [f"# {comment}", *(" ".join(f"{value:.5g}" for value in row) for row in rows)]


def data_file(stock, last_year=YEARS[-1]):
    def until(rows):
        return [row for row in rows if row[0] <= last_year]

    sexes, indices = len(stock["life"]), [until(rows) for rows in stock["indices"]]
    blocks = [until(rows) for rows in stock["ages"]] or [[]]
    catch, weights, mean_weights = (until(stock[name]) for name in ("catch", "weights", "mean_weights"))
    units = "tonnes, weights in kg, and so numbers in thousands"
    if stock["ages"]:
        units = "thousand tonnes, weights in kg, and so numbers in millions"
    lines = [
        f"# A SIMULATED stock, for gfiscam's {'age-structured' if stock['ages'] else 'delay-difference'} model.",
        f"# It describes no real fishery. Catch and biomass are in {units}.",
        f"# Gears: {'Seine, Gillnet, Spawn survey' if stock['ages'] else 'Trawl, Survey'}",
        *_block("Areas, groups, sexes", [1], [1], [sexes]),
        *_block(
            "First and last year, first and last age, gears",
            *zip((YEARS[0], last_year, *AGES[[0, -1]], len(stock["allocation"]))),
        ),
        *_block("Allocation by gear", stock["allocation"]),
        *_block(
            "By sex: Linf, k, t0, weight-length a and b, age at 50% maturity and its spread",
            *zip(*stock["life"], strict=True),
        ),
        *_block("No maturity vector, and the one number that stands for it", [0], [0]),
        *_block(
            "Delay difference, by sex: age at recruitment, growth intercept and slope, weight of a recruit",
            *([value] * sexes for value in stock["growth"]),
        ),
        *_block("Rows of catch", [len(catch)]),
        *_block("Year, gear, area, group, sex (0 both), type (1 weight, 2 numbers, 3 roe), catch", *catch),
        *_block(
            "Indices, their rows, and their types: 1 numbers, 2 biomass, 3 spawning biomass",
            [len(indices)],
            map(len, indices),
            stock["types"],
        ),
        *(
            line
            for rows in indices
            for line in _block("Year, index, gear, area, group, sex, weight, timing", *rows)
        ),
        *_block(
            "Age blocks, then the rows, first age, last age, sample size and flag (1 ages) of each",
            [len(blocks)],
            map(len, blocks),
            *([value] * len(blocks) for value in (*AGES[[0, -1]], 1000, 1)),
        ),
        *(
            line
            for rows in blocks
            if rows
            for line in _block("Year, gear, area, group, sex, fish at each age", *rows)
        ),
        *_block("Tables of weights at age, and their rows", [1], [len(weights)]),
        *(_block("Year, gear, area, group, sex, weight at each age", *weights) if weights else ()),
        *_block("Series of mean weights, and their rows", [1], [len(mean_weights)]),
        *_block("Year, mean weight, gear, area, group, sex, timing", *mean_weights),
        *_block("End marker", [999]),
    ]
    return "\n".join([*lines, ""])


if __name__ == "__main__":
    (ROOT / "data" / "gfiscam.dat").write_text(data_file(herring()))
    (ROOT / "data" / "delaydiff.dat").write_text(data_file(cod()))
