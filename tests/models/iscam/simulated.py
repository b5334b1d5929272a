"""A groundfish stock simulated with plain loops, independently of the model's code, and its input files.

`python -m tests.iscam.simulated` rewrites data/iscam.dat.
"""

import numpy as np

from tests.support import ROOT

YEARS = np.arange(1986, 2021)
AGES = np.arange(2, 11)
R0, STEEPNESS, M = 200.0, 0.75, 0.3
LIFE = (M, 60.0, 0.28, -0.3, 1e-5, 3.0, 3.5, 0.6)
LOGISTIC = ((3.6, 0.55), (5.5, 0.8), (2.8, 0.5))  # trawl, longline, survey


def logistic(x, location, scale):
    return 1 / (1 + np.exp((location - x) / scale))


def simulate(seed=4):
    rng = np.random.RandomState(seed)
    growth = LIFE[4] * (LIFE[1] * (1 - np.exp(-LIFE[2] * (AGES - LIFE[3])))) ** LIFE[5]
    weights = np.round(growth * np.exp(0.04 * rng.randn(YEARS.size, AGES.size)), 4)
    maturity = logistic(AGES, *LIFE[6:])
    selectivity = np.array([logistic(AGES, *pair) / logistic(AGES, *pair).mean() for pair in LOGISTIC])
    effort = np.interp(YEARS, [1986, 2000, 2006, 2012, 2020], [0.02, 0.36, 0.36, 0.08, 0.1])
    rates = np.array([effort, 0.25 * effort * (YEARS >= 1995), 0 * effort])
    rates *= np.exp(0.1 * rng.randn(*rates.shape))
    per_recruit = np.exp(-M * (AGES - AGES[0]))
    per_recruit[-1] /= 1 - np.exp(-M)
    b0, kappa = R0 * per_recruit @ (growth * maturity), 4 * STEEPNESS / (1 - STEEPNESS)
    numbers = R0 * per_recruit * np.exp(0.3 * rng.randn(AGES.size))
    stock = {name: [] for name in ("catch", "survey", "spawn", "biomass")} | {"ages": [[], [], []]}
    for t, year in enumerate(YEARS):
        total = M + rates[:, t] @ selectivity
        caught = selectivity * numbers * (1 - np.exp(-total)) / total
        stock["biomass"].append(numbers @ (weights[t] * maturity))
        stock["catch"].append([year, *(rates[:, t] * (caught @ weights[t]) * np.exp(0.05 * rng.randn(3)))])
        for gear in range(3):
            if (rates[gear, t] > 0) if gear < 2 else year % 2 == 0:
                stock["ages"][gear].append(
                    [year, gear + 1, *rng.multinomial(100, caught[gear] / caught[gear].sum())]
                )
        if year % 2 == 0:
            seen = (numbers * np.exp(-0.5 * total) * selectivity[2]) @ weights[t]
            stock["survey"].append([year, 0.6 * seen * np.exp(0.2 * rng.randn()), 3, 1, 0.5])
        if year >= 1998:
            stock["spawn"].append([year, stock["biomass"][t] * np.exp(0.2 * rng.randn()), 3, 1, 0])
        parents = stock["biomass"][max(t + 1 - AGES[0], 0)] / b0
        recruits = R0 * kappa * parents / (1 + (kappa - 1) * parents) * np.exp(0.4 * rng.randn() - 0.08)
        alive = numbers * np.exp(-total)
        numbers = np.array([recruits, *alive[:-2], alive[-2] + alive[-1]])
    return stock | {"weights": np.column_stack([YEARS, weights]), "b0": b0}


def _rows(rows):
    return [" ".join(f"{value:.5g}" for value in row) for row in rows]


def data_file(stock=None, last_year=YEARS[-1], index_types=(2, 3), weights=True, timing=True):
    """`index_types=None`, then no weights, then no timing, give ever older layouts."""
    stock = stock or simulate()

    def until(rows):
        return [row for row in rows if row[0] <= last_year]

    indices = [[row[: 5 if timing else 4] for row in until(stock[name])] for name in ("survey", "spawn")]
    blocks = [until(block) for block in stock["ages"]]
    lines = [
        "# A SIMULATED groundfish stock, for `iscam`. It describes no real fishery.",
        "# Catch and biomass are in thousand tonnes, weights in kg, and so numbers in millions.",
        *("# First and last year, first and last age, gears", f"{YEARS[0]} {last_year} {AGES[0]} {AGES[-1]} 3"),
        *("# Allocation: trawl, longline, survey", "0.8 0.2 0" if index_types else "1 1 0"),
        *("# M (unused), Linf, k, t0, weight-length a and b, age at 50% maturity and its spread", *_rows([LIFE])),
        *("# Year, catch by gear", *_rows(until(stock["catch"]))),
        *("# Indices, then the rows of each", "2", *_rows([map(len, indices)])),
        *(
            ("# Their types: 1 numbers, 2 biomass, 3 spawning biomass", *_rows([index_types]))
            if index_types
            else ()
        ),
        *(line for rows in indices for line in ("# Year, index, gear, weight, timing", *_rows(rows))),
        *("# Age blocks, then the rows, first age and last age of each", f"{len(blocks)}"),
        *_rows([map(len, blocks), [AGES[0]] * len(blocks), [AGES[-1]] * len(blocks)]),
        *(line for rows in blocks for line in ("# Year, gear, fish at each age", *_rows(rows))),
    ]
    if weights:
        rows = until(stock["weights"])
        lines += ["# Years with weights at age, then the year and weights of each", f"{len(rows)}", *_rows(rows)]
    return "\n".join([*lines, "# End marker", "999", ""])


if __name__ == "__main__":
    (ROOT / "data" / "iscam.dat").write_text(data_file())
