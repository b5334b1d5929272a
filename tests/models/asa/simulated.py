"""A herring stock for `asa`, simulated with plain loops, independently of the model's code.

`python -m tests.herring.simulated_asa` rewrites data/asa.dat and ctl/asa-graphics.ctl.
"""

import numpy as np

from tests.models.herring.simulated import SHORT_TON
from tests.support import ROOT

DATA_YEARS = np.arange(1982, 2021)
YEARS = DATA_YEARS[9:]  # of the model
MORTALITY = (0.5, 0.35)  # into the years up to 2004, and into those after
MATURITY, SELECTIVITY = (3.4, 2.2), (4.3, 1.7)  # age at 50%, slope
ALPHA, BETA = 0.02, 1 / 50000


def simulate(noise=1.0, oldest=8, seed=5):
    """The tables of a data file and the true values behind them. `noise` scales the observation errors."""
    rng, ages = np.random.RandomState(seed), np.arange(3, oldest + 1)
    maturity, selectivity = (1 / (1 + np.exp(-slope * (ages - half))) for half, slope in (MATURITY, SELECTIVITY))
    numbers = 350 * np.exp(-0.5 * (ages - 3))
    names = ("catch", "weights", "catch_ages", "spawner_ages", "eggs", "biomass", "numbers", "left")
    rows = {name: [] for name in names}

    def sample(amounts):
        noisy = amounts * np.exp(noise * 0.2 * rng.randn(ages.size))
        return noisy / noisy.sum()

    for y, year in enumerate(DATA_YEARS):
        weights = np.round(210 * (1 - np.exp(-0.33 * ages)) ** 2.2 * np.exp(0.04 * rng.randn()), 1)
        caught = (0.2 + 0.12 * np.sin(y / 3)) * selectivity * numbers
        spawners = maturity * numbers - caught
        eggs = 0.5e-6 * spawners @ (200 * weights - 2500) * np.exp(noise * 0.15 * rng.randn())
        observed = caught @ weights / SHORT_TON, weights, sample(caught), sample(spawners), eggs
        for name, value in zip(names, (*observed, spawners @ weights, numbers, numbers - caught), strict=True):
            rows[name].append(value)
        parents = rows["biomass"][max(y - 2, 0)]
        alive = (numbers - caught) * np.exp(-MORTALITY[int(year + 1 > 2004)])
        recruits = ALPHA * parents * np.exp(-BETA * parents + 0.5 * rng.randn())
        numbers = np.array([recruits, *alive[:-2], alive[-2] + alive[-1]])
    return {name: np.array(values) for name, values in rows.items()}


def true_parameters(oldest=8):
    """For ctl/asa.ctl, in the order of a pin file."""
    numbers = simulate(oldest=oldest)["numbers"][-YEARS.size :]
    return {
        "init_age_3": numbers[:, 0], "init_pop": numbers[0, 1:], "log_alpha": np.log(ALPHA),
        "log_beta": np.log(BETA), "M": MORTALITY, "mat_a": MATURITY[0], "mat_b": MATURITY[1],
        "gs_a": SELECTIVITY[0], "gs_b": SELECTIVITY[1], "md_c": 400,
    }  # fmt: skip


def _text(title, tables, digits):
    lines = [f"# {title} It describes no real fishery."]
    for label, values in tables.items():
        lines.append(f"# {label}")
        for row in values if np.ndim(values) == 2 else np.split(values, range(10, len(values), 10)):
            lines.append(" ".join(f"{value:.{digits}f}".rstrip("0").rstrip(".") for value in row))
    return "\n".join([*lines, "# End marker", "42", ""])


def data_file(noise=1.0, oldest=8, **changes):
    stock = simulate(noise, oldest) | {"mile_days": np.full(DATA_YEARS.size, -9.0)} | changes
    tables = {
        "Catch (short tons)": stock["catch"],
        "Spawner weight at age (g)": stock["weights"],
        "Catch weight at age (g)": stock["weights"],
        "Catch proportions at age": stock["catch_ages"],
        "Spawner proportions at age": stock["spawner_ages"],
        "Egg deposition (trillions)": stock["eggs"],
        "Mile-days of milt (-9: none)": stock["mile_days"],
    }
    return _text("A SIMULATED herring stock for `asa`, 1982 to 2020.", tables, 4 if noise == 1 else 9)


def graphics_file(years=YEARS):
    earlier = {
        f"Mature biomass as estimated {n} ago (-9: none)": np.full(years.size, -9)
        for n in ("3 years", "2 years", "1 year")
    }
    tables = {"Model years": years, **earlier, "The forecasts of those three assessments": np.full(3, -9)}
    return _text("Figures that `asa` copies to its output, for the SIMULATED stock.", tables, 1)


if __name__ == "__main__":
    (ROOT / "data" / "asa.dat").write_text(data_file())
    (ROOT / "ctl" / "asa-graphics.ctl").write_text(graphics_file())
