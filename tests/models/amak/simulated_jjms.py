"""Two jack mackerel stocks simulated with plain loops, independently of the model's code.

`python -m tests.models.amak.simulated_jjms` rewrites data/jjms.dat and ctl/jjms.ctl.
"""

import math
from typing import NamedTuple

import numpy as np

from tests.models.amak import simulated
from tests.models.amak.simulated import joined, text
from tests.support import ROOT

YEARS, AGES, BINS = np.arange(1996, 2021), np.arange(1, 9), np.arange(12.0, 56.0, 3.0)
STEEPNESS, SPAWNING_MONTH, SHIFT, CATCH_CV, SAMPLE_SIZE, LENGTH_CV = 0.7, 10.5, 2008, 0.05, 100, 0.09
GROWTH = (73.5, 0.12, 16.0)
LENGTHS = GROWTH[0] + (GROWTH[2] - GROWTH[0]) * np.exp(-GROWTH[1] * (AGES - 1))
WEIGHTS = np.round(1e-5 * LENGTHS**3, 3)
MATURITY = np.array([0.1, 0.6, 1, 1, 1, 1, 1, 1])
STOCKS, MORTALITY = ("South", "North"), (0.28, 0.33)
R0 = ((9000.0, 9000.0), (3000.0, 1500.0))  # before the shift and from it on


class Fleet(NamedTuple):
    name: str
    stock: int
    half: float  # the age at 50% selectivity
    level: float  # of F, or catchability
    years: np.ndarray = YEARS
    month: float = 1.0


FISHERIES = (Fleet("Coastal", 0, 2.2, 0.12), Fleet("Northern", 1, 2.5, 0.25), Fleet("Offshore", 0, 4.0, 0.08))
INDICES = (
    Fleet("Acoustic", 0, 2.0, 0.8, YEARS[8:], 5),
    Fleet("Northern_CPUE", 1, 2.5, 1e-3, YEARS[1:], 6),
    Fleet("Offshore_CPUE", 0, 4.0, 1e-4, YEARS[2:], 7),
)
INDEX_CV, CHANGE = 0.15, 2010  # Coastal takes older fish from this year on


def selectivity(fleet, year):
    """With a mean of 1, and the last three ages alike."""
    half = fleet.half + 0.6 * (fleet.name == "Coastal" and year >= CHANGE)
    curve = 1 / (1 + np.exp(-1.5 * (np.minimum(AGES, 6) - half)))
    return curve / curve.mean()


def older(numbers, total, recruits):
    alive = numbers * np.exp(-total)
    return np.array([recruits, *alive[:-2], alive[-2] + alive[-1]])


def spawners(numbers, total):
    return numbers * np.exp(-total * (SPAWNING_MONTH - 1) / 12) @ (WEIGHTS * MATURITY)


def per_recruit(total):
    """By following one cohort for 200 years."""
    numbers = np.zeros(AGES.size)
    for _ in range(200):
        numbers = older(numbers, total, 1.0)
    return numbers


def length_key():
    edges = np.append(BINS - 1.5, BINS[-1] + 1.5)
    below = np.array([[math.erf((x - mean) / (LENGTH_CV * mean * 2**0.5)) for x in edges] for mean in LENGTHS])
    return np.diff(below) / np.diff(below).sum(axis=1, keepdims=True)


def simulate():
    """Numbers, total mortality and spawners by stock and year; F by fishery and year."""
    rng = np.random.RandomState(2026)
    rise = np.interp(YEARS, [1996, 2004, 2011, 2020], [0.2, 1.2, 1.5, 0.7])
    rates = np.outer([each.level for each in FISHERIES], rise) * np.exp(0.15 * rng.randn(3, YEARS.size))
    fishing = np.array(
        [[rates[k, y] * selectivity(f, t) for y, t in enumerate(YEARS)] for k, f in enumerate(FISHERIES)]
    )
    truth = {name: [[], []] for name in ("numbers", "total", "spawners")}
    for s, natural in enumerate(MORTALITY):
        numbers, unfished = R0[s][0] * per_recruit(natural), spawners(per_recruit(natural), natural)
        numbers[:-1] *= np.exp(0.3 * rng.randn(AGES.size - 1))
        for y, year in enumerate(YEARS):
            total = natural + sum(fishing[k, y] for k, each in enumerate(FISHERIES) if each.stock == s)
            for name, value in (("numbers", numbers), ("total", total), ("spawners", spawners(numbers, total))):
                truth[name][s].append(value)
            r0 = R0[s][int(year + 1 >= SHIFT)]
            share = spawners(numbers, total) / (r0 * unfished)
            expected = r0 * 4 * STEEPNESS * share / (1 - STEEPNESS + share * (5 * STEEPNESS - 1))
            numbers = older(numbers, total, expected * np.exp(0.45 * rng.randn()))
    return {"fishing": fishing, **{name: np.array(rows) for name, rows in truth.items()}}


def column(values):
    """jjmR reads the data file by lines."""
    return text(np.reshape(values, (-1, 1)))


def data_fields(noise=True):
    truth, rng = simulate(), np.random.RandomState(14)

    def observed(values, cv):
        return values * np.exp(noise * cv * rng.randn(*values.shape))

    def sampled(amounts):
        shares = amounts / amounts.sum(axis=1, keepdims=True)
        return [rng.multinomial(SAMPLE_SIZE, row) if noise else row for row in shares]

    def seen(index):
        numbers, total = (truth[name][index.stock][index.years - YEARS[0]] for name in ("numbers", "total"))
        return numbers * np.exp(-total * (index.month - 1) / 12) * selectivity(index, 0)

    caught = [
        truth["fishing"][k] / truth["total"][s] * (1 - np.exp(-truth["total"][s])) * truth["numbers"][s]
        for k, s in enumerate(each.stock for each in FISHERIES)
    ]
    indices = [np.round(observed(each.level * seen(each) @ WEIGHTS, INDEX_CV), 5) for each in INDICES]
    weights, acoustic = joined([np.tile(WEIGHTS, (YEARS.size, 1))] * 3), INDICES[0].years
    aged = np.array([[1, 0, 1], [0, 1, 0]])
    return {
        "First and last year": column(YEARS[[0, -1]]),
        "First and last age": column(AGES[[0, -1]]),
        "Length bins: their number, then their centres": f"{BINS.size}\n{text(BINS)}",
        "Fisheries: their number, then their names": "3\n" + "%".join(each.name for each in FISHERIES),
        "Catch (thousand t), a row for each fishery": text(observed(np.array(caught) @ WEIGHTS, CATCH_CV)),
        "Catch CVs": text(np.full((3, YEARS.size), CATCH_CV)),
        "Fishery samples: numbers of years with ages, then with lengths": column(YEARS.size * aged),
        "Fishery samples: years": joined([YEARS] * 3),
        "Fishery samples: sizes": text(np.full((3, YEARS.size), SAMPLE_SIZE)),
        "Fishery samples: ages, then lengths": joined(
            map(sampled, (caught[0], caught[2], caught[1] @ length_key()))
        ),
        "Fishery weights (kg), years by ages for each": weights,
        "Indices: their number, then their names": "3\n" + "%".join(each.name for each in INDICES),
        "Index values: numbers of years": column([each.years.size for each in INDICES]),
        "Index values: years": joined(each.years for each in INDICES),
        "Index months": column([each.month for each in INDICES]),
        "Index observations": joined(indices),
        "Index standard errors": joined(INDEX_CV * values for values in indices),
        "Index samples: numbers of years with ages, then with lengths": column([acoustic.size, 0, 0, 0, 0, 0]),
        "Index samples: years": text(acoustic),
        "Index samples: sizes": text(np.full(acoustic.size, SAMPLE_SIZE)),
        "Index samples: ages": text(sampled(seen(INDICES[0]))),
        "Index weights (kg), years by ages for each": weights,
        "Spawning month": text(SPAWNING_MONTH),
        "Ageing error: a row for each age read, a column for each true age": text(np.eye(AGES.size)),
    }


def coefficients(changes=(), phase=3):
    return simulated.coefficients(changes, phase, np.ones(AGES.size), free_ages=6)


def control_fields():
    kind = "type 1, ages, phase, curvature and dome sigmas; changes, their years and sigmas; values"
    curve_years = (YEARS[1:-2], YEARS[1 : SHIFT - YEARS[0]], YEARS[SHIFT - YEARS[0] : -2])
    return {
        "Data file and model name": "two-stocks.dat\nsimulated_two_stocks",
        "Stocks: their number, then their names": "2\n" + "%".join(STOCKS),
        "sel_map: each fleet's stock; then whose selectivity it has": "1 2 1 1 2 1\n1 1 1 2 1 1\n1 2 3 1 2 3",
        "Regimes of each stock": "1 2",
        "Sr_type: Beverton-Holt": "2",
        "AgeError": "0",
        "Retro": "0",
        "Recruitment group of each regime": "1 2 2",
        "Steepness: values, CVs, phases": f"{STEEPNESS} {STEEPNESS}\n0.2 0.2\n-6 -6",
        "SigmaR": "0.5 0.5\n0.2 0.2\n-4 -4",
        "Phase of R0 in each regime": "4 4 4",
        "Curve years: each number, each list": joined([[years.size for years in curve_years], *curve_years]),
        "Shift years: none for South": text(SHIFT),
        "Growth group of each regime": "1 1 1",
        "Growth priors: Linf, K, Lo, CV of length": "\n".join(f"{value} 0.1 -4" for value in (*GROWTH, LENGTH_CV)),
        "M group of each regime": "1 2 2",
        "Natural mortality: values, CVs, phases": f"{text(MORTALITY)}\n0.05 0.05\n-4 -4",
        "M at age, by group: numbers; positions; values; phases": "0 0\n-5 -5",
        "M steps, by stock: phases; numbers; years; sigmas": "-4 -4\n0 0",
        "Catchability: values, CVs, phases": "1 0.001 0.0001\n1 5 5\n1 1 1",
        "Power of each index: values, CVs, phases": "1 1 1\n0.2 0.2 0.2\n-4 -4 -4",
        "q steps: phases; numbers; years; sigmas": "-4 -4 -4\n0 0 0",
        "q_agemin and q_agemax": "1 1 1\n8 8 8",
        "use_vb_wt_age": "0",
        "n_proj_yrs": "5",
        f"Coastal: {kind}": coefficients([CHANGE], 2),
        f"Northern: {kind}": coefficients(),
        f"Offshore: {kind}": coefficients(),
        f"Acoustic: {kind}": coefficients(),
        "Northern_CPUE: not used, but it must be here": coefficients(phase=-5),
        "Offshore_CPUE: not used, but it must be here": coefficients(phase=-5),
        "Population weights (kg), a row for each stock": joined([WEIGHTS] * 2),
        "Maturity": joined([MATURITY] * 2),
        "End marker": "123456789",
    }


def file_text(fields, **changes):
    return simulated.file_text(fields, "Two SIMULATED jack mackerel stocks, for `jjms`. They describe", **changes)


if __name__ == "__main__":
    (ROOT / "data" / "jjms.dat").write_text(file_text(data_fields()))
    (ROOT / "ctl" / "jjms.ctl").write_text(file_text(control_fields()))
