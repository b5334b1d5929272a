"""A herring stock simulated with plain loops, independently of the model's code.

`python -m tests.herring.simulated` rewrites data/herring.dat.
"""

import numpy as np

from tests.support import ROOT

YEARS = np.arange(1985, 2021)
AGES = np.arange(3, 9)
MORTALITY = np.where(YEARS <= 2002, 0.5, 0.4)
A50, A95 = 3.6, 5.4
SELECTIVITY_AGE, SELECTIVITY_SCALE = 4.4, 0.6
SHORT_TON = 0.90718


def simulate(noise=1.0, seed=11):
    """The tables of a data file and the true values behind them. `noise` scales the observation errors."""
    rng = np.random.RandomState(seed)
    growth = 210 * (1 - np.exp(-0.33 * AGES)) ** 2.2
    weights = np.round(growth * np.exp(0.04 * rng.randn(YEARS.size, 1)), 1)
    maturity = 1 / (1 + np.exp(-np.log(19) * (AGES - A50) / (A95 - A50)))
    selectivity = 1 / (1 + np.exp(-(AGES - SELECTIVITY_AGE) / SELECTIVITY_SCALE))
    fishing = 0.25 * np.exp(0.5 * np.sin(np.arange(YEARS.size) / 4) + 0.15 * rng.randn(YEARS.size))
    numbers = 300 * np.exp(-0.6 * (AGES - 3) + 0.3 * rng.randn(AGES.size))
    rows = {name: [] for name in ("catch", "catch_ages", "spawner_ages", "eggs", "biomass", "numbers")}

    def sample(amounts, sd):
        noisy = amounts * np.exp(noise * sd * rng.randn(AGES.size))
        return noisy / noisy.sum()

    for y in range(YEARS.size):
        left = numbers * np.exp(-fishing[y] * selectivity)
        spawners = maturity * left
        eggs = 0.5e-6 * spawners @ (200 * weights[y] - 2500)
        rows["catch"].append((numbers - left) @ weights[y] / SHORT_TON * np.exp(noise * 0.05 * rng.randn()))
        rows["catch_ages"].append(sample(numbers * selectivity, 0.25))
        rows["spawner_ages"].append(sample(spawners, 0.25))
        rows["eggs"].append(eggs * np.exp(noise * 0.2 * rng.randn()))
        rows["biomass"].append(spawners @ weights[y])
        rows["numbers"].append(numbers)
        parents = rows["biomass"][max(y - 2, 0)]
        alive = left * np.exp(-MORTALITY[y])
        recruits = 0.028 * parents * np.exp(-parents / 48000 + 0.5 * rng.randn())
        numbers = np.array([recruits, *alive[:-2], alive[-2] + alive[-1]])
    tables = {name: np.array(values) for name, values in rows.items()}
    return {
        "weights": weights, "fishing": fishing, "maturity": maturity, "selectivity": selectivity,
        "recruits": tables["numbers"][:, 0], "next_numbers": numbers, **tables,
    }  # fmt: skip


def true_parameters():
    """For `her` with ctl/herring.ctl, in the order of a pin file. The Ricker parameters are that file's."""
    stock, log_m = simulate(), np.log(MORTALITY[[0, -1]])
    survivorship = np.exp(-MORTALITY[0] * (AGES - 3)) / np.where(AGES == 8, 1 - np.exp(-MORTALITY[0]), 1)
    initial = np.log(stock["numbers"][0] / survivorship)[1:]
    recruits = np.log(np.append(stock["recruits"], stock["next_numbers"][0]))
    return {
        "theta": np.array([log_m.mean(), initial.mean(), recruits.mean(), 6.0, 1.5, 4.0]),
        "log_rinit_devs": initial - initial.mean(),
        "log_rbar_devs": recruits - recruits.mean(),
        "mat_params": np.array([A50, A95]),
        "log_m_devs": log_m - log_m.mean(),
        "log_slx_pars": np.log([SELECTIVITY_AGE, SELECTIVITY_SCALE]),
        "log_ft_pars": np.log(stock["fishing"]),
    }


def data_file(noise=1.0, seed=11):
    stock = simulate(noise, seed)
    digits = 4 if noise == 1 else 9

    def table(title, values, sd=None):
        rows = [" ".join(f"{v:.{digits}f}".rstrip("0").rstrip(".") for v in np.atleast_1d(row)) for row in values]
        error = "" if sd is None else f" {sd:g}"
        return [f"# {title}", *(f"{year} {row}{error}" for year, row in zip(YEARS, rows, strict=True))]

    lines = [
        "# A SIMULATED herring stock, for `ham` and `her`. It describes no real fishery.",
        "# First and last data year, first and last model year, first and last age",
        f"{YEARS[0]} {YEARS[-1]} {YEARS[0]} {YEARS[-1]} {AGES[0]} {AGES[-1]}",
        "# Fecundity: blocks, their last years, slopes, intercepts",
        *("1", f"{YEARS[-1]}", "200", "2500"),
        *table("Year, catch (short tons), log s.e.", stock["catch"], 0.05 * noise),
        *table("Year, spawner weight at age (g)", stock["weights"]),
        *table("Year, catch weight at age (g)", stock["weights"]),
        *table("Year, catch proportions at age", stock["catch_ages"]),
        *table("Year, spawner proportions at age", stock["spawner_ages"]),
        *table("Year, egg deposition (trillions), log s.e.", stock["eggs"], 0.2 * noise),
        *table("Year, mile-days of milt (-9: none), log s.e.", np.full(YEARS.size, -9.0), 0.3),
        *("# End marker", "999", ""),
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    (ROOT / "data" / "herring.dat").write_text(data_file())
