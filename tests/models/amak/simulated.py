"""A jack mackerel stock simulated with plain loops, independently of the model's code.

Input files are dictionaries of text by comment, so that a test can replace any field.
`python -m tests.models.amak.simulated` rewrites data/amak.dat and ctl/amak.ctl.
"""

import numpy as np

from tests.support import ROOT

YEARS = np.arange(1975, 2008)
AGES = np.arange(2, 13)
MORTALITY, STEEPNESS, R0, SPAWNING_MONTH = 0.23, 0.8, 14000.0, 10.5
LENGTHS = 74.4 + (23.0 - 74.4) * np.exp(-0.09 * (AGES - 2))
WEIGHTS = np.round(1e-5 * LENGTHS**3, 3)
MATURITY = np.array([0.04, 0.5, 0.96, 1, 1, 1, 1, 1, 1, 1, 1])
FISHERIES = ("North", "South", "Offshore")
CHANGES = (YEARS[2:-1:2], YEARS[1:-1], YEARS[5:-1:3])
AGE_YEARS = (YEARS, YEARS, YEARS[4:])
INDICES = ("Acoustic", "South_CPUE", "Eggs")
INDEX_YEARS = (YEARS[22:], YEARS[6:], np.array([1999, 2000, 2001, 2003, 2004, 2006, 2007]))
INDEX_MONTHS, INDEX_CVS, CATCHABILITY = (6, 6, 11), (0.2, 0.15, 0.3), (0.8, 1e-4, 0.5)
CATCH_CV, SAMPLE_SIZE = 0.05, 100


def text(values):
    return "\n".join(" ".join(f"{v:.6g}" for v in row) for row in np.atleast_2d(values))


def joined(tables):
    return "\n".join(text(table) for table in tables)


def ageing_error():
    """Columns are true ages. Older fish are misread by a year more often."""
    matrix = np.zeros((AGES.size, AGES.size))
    for true in range(AGES.size):
        slip = 0.01 * (true + 1)
        matrix[true, true] += 1 - 2 * slip
        matrix[max(true - 1, 0), true] += slip
        matrix[min(true + 1, AGES.size - 1), true] += slip
    return matrix


def selectivity(fishery, year):
    """A dome that drifts from block to block, with a mean of 1 and the last two ages alike."""
    start = max([YEARS[0], *(change for change in CHANGES[fishery] if change <= year)])
    peak = (4.0, 7.0, 8.0)[fishery] + 0.5 * np.sin((start - YEARS[0]) / 5 + fishery)
    ages = np.minimum(AGES, 11)
    curve = np.exp(-0.5 * ((ages - peak) / np.where(ages < peak, (1.5, 2.0, 2.2)[fishery], 6.0)) ** 2)
    return curve / curve.mean()


def simulate():
    """The true population, and what each fleet would see without error."""
    rng = np.random.RandomState(2009)
    rise = np.interp(YEARS, [1975, 1985, 1995, 1999, 2007], [0.1, 0.5, 1.3, 0.8, 1.0])
    effort = np.outer([0.04, 0.16, 0.05], rise) * np.exp(0.2 * rng.randn(3, YEARS.size))
    effort[2, :4] = 0.0  # the offshore fleet arrives in 1979
    spawning = WEIGHTS * MATURITY / 2
    numbers = R0 * np.exp(-MORTALITY * (AGES - 2))
    numbers[-1] /= 1 - np.exp(-MORTALITY)
    unfished = numbers * np.exp(-MORTALITY * (SPAWNING_MONTH - 1) / 12) @ spawning
    numbers[:-1] *= np.exp(0.4 * rng.randn(AGES.size - 1))
    acoustic = 1 / (1 + np.exp(-1.5 * (AGES - 4.0)))
    truth = {name: [] for name in ("numbers", "spawners", "fishing", "catch_at_age", "seen")}
    for y, year in enumerate(YEARS):
        fishing = np.array([effort[k, y] * selectivity(k, year) for k in range(3)])
        total = MORTALITY + fishing.sum(axis=0)
        selected = (acoustic, selectivity(1, year), MATURITY)
        truth["numbers"].append(numbers)
        truth["spawners"].append(numbers * np.exp(-total * (SPAWNING_MONTH - 1) / 12) @ spawning)
        truth["fishing"].append(fishing)
        truth["catch_at_age"].append(fishing / total * (1 - np.exp(-total)) * numbers)
        truth["seen"].append(
            [numbers * np.exp(-total * (INDEX_MONTHS[i] - 1) / 12) * selected[i] for i in range(3)]
        )
        share = (truth["spawners"][y - 1] if y else unfished) / unfished
        expected = R0 * 4 * STEEPNESS * share / (1 - STEEPNESS + share * (5 * STEEPNESS - 1))
        alive = numbers * np.exp(-total)
        numbers = np.array([expected * np.exp(0.5 * rng.randn()), *alive[:-2], alive[-2] + alive[-1]])
    return {name: np.array(rows) for name, rows in truth.items()}


def data_fields(noise=True):
    """Fields whose comments start with "Length" are absent from the layout of 2009."""
    truth, rng, misread = simulate(), np.random.RandomState(1313), ageing_error()

    def observed(values, cv):
        return values * np.exp(noise * cv * rng.randn(*values.shape))

    def ages(numbers, years):
        shares = [misread @ row / row.sum() for row in numbers[years - YEARS[0]]]
        return [rng.multinomial(SAMPLE_SIZE, row) if noise else row for row in shares]

    indices = [
        np.round(observed(q * truth["seen"][years - YEARS[0], i] @ WEIGHTS, cv), 4)
        for i, (years, cv, q) in enumerate(zip(INDEX_YEARS, INDEX_CVS, CATCHABILITY, strict=True))
    ]
    weights = joined([np.tile(WEIGHTS, (YEARS.size, 1))] * 3)
    return {
        "First and last year": f"{YEARS[0]} {YEARS[-1]}",
        "First and last age": f"{AGES[0]} {AGES[-1]}",
        "Length bins: their number, then their centres": "0",
        "Fisheries: their number, then their names": "3\n" + "%".join(FISHERIES),
        "Catch (thousand t), a row for each fishery": text(observed(truth["catch_at_age"] @ WEIGHTS, CATCH_CV).T),
        "Catch CVs": text(np.full((3, YEARS.size), CATCH_CV)),
        "Fishery ages: numbers of years": text([years.size for years in AGE_YEARS]),
        "Lengths from fisheries: numbers of years": "0 0 0",
        "Fishery ages: years": joined(AGE_YEARS),
        "Fishery ages: sample sizes": joined(np.full(years.size, SAMPLE_SIZE) for years in AGE_YEARS),
        "Fishery ages: compositions": joined(ages(truth["catch_at_age"][:, k], AGE_YEARS[k]) for k in range(3)),
        "Fishery weights (kg), years by ages for each": weights,
        "Indices: their number, then their names": "3\n" + "%".join(INDICES),
        "Index values: numbers of years": text([years.size for years in INDEX_YEARS]),
        "Index values: years": joined(INDEX_YEARS),
        "Index months": text(INDEX_MONTHS),
        "Index values": joined(indices),
        "Index standard errors": joined(cv * values for cv, values in zip(INDEX_CVS, indices, strict=True)),
        "Index ages: numbers of years": f"{INDEX_YEARS[0].size} 0 0",
        "Lengths from indices: numbers of years": "0 0 0",
        "Index ages: years": text(INDEX_YEARS[0]),
        "Index ages: sample sizes": text(np.full(INDEX_YEARS[0].size, SAMPLE_SIZE)),
        "Index ages: compositions": text(ages(truth["seen"][:, 0], INDEX_YEARS[0])),
        "Index weights (kg), years by ages for each": weights,
        "Population weights (kg)": text(WEIGHTS),
        "Maturity": text(MATURITY),
        "Spawning month": text(SPAWNING_MONTH),
        "Ageing error: a row for each age read, a column for each true age": text(misread),
    }


def coefficients(changes=(), phase=3, values=(1,) * AGES.size, free_ages=10):
    """A selectivity record of type 1."""
    listed = f"{len(changes)}\n" + (joined([changes, np.full(len(changes), 0.3)]) + "\n" if len(changes) else "")
    return f"1 {free_ages} {phase} 1 3\n{listed}{text(values)}"


def control_fields():
    kind = "type 1, ages, phase, curvature and dome sigmas; changes, their years and sigmas; values"
    return {
        "Data file and model name": "mackerel.dat\nSimulated_mackerel",
        "sel_map: South_CPUE has the selectivity of fishery 2": "1 1 1 2 1 2\n1 2 3 1 2 3",
        "Sr_type: Beverton-Holt": "2",
        "AgeError": "1",
        "Retro": "0",
        "Steepness: value, CV, phase": f"{STEEPNESS} 0.2 -6",
        "SigmaR": "0.5 0.2 -4",
        "Years in which the stock-recruit curve is fitted": "1977 2005",
        "Growth, for lengths only: Linf, K, Lo, CV of length": "74.4 0.1 -4\n0.09 0.1 -4\n23 0.1 -4\n0.09 0.1 -4",
        "Natural mortality": f"{MORTALITY} 0.05 -4",
        "M at age: number; positions; values; phase": "0\n-5",
        "M steps: phase; number; years; sigmas": "-4\n0",
        "Catchability: values, CVs, phases": "1 0.0001 0.5\n1 5 1\n3 1 3",
        "Power of each index: values, CVs, phases": "1 1 1\n0.2 0.2 0.2\n-4 -4 -4",
        "q steps: phases; numbers; years; sigmas": "-4 -4 -4\n0 0 0",
        "q_agemin and q_agemax": "5 5 5\n12 12 12",
        "cv_catchbiomass": "0.05",
        "n_proj_yrs": "10",
        **{f"{name}: {kind}": coefficients(changes) for name, changes in zip(FISHERIES, CHANGES, strict=True)},
        "Acoustic: type 2, phase; changes; slope, age at 50%": "2 4\n0\n1 5",
        "South_CPUE: not used, but it must be here": "2 -1\n0\n1 5",
        "Eggs: fixed at maturity": coefficients(phase=-1, values=MATURITY),
        "End marker": "123456789",
    }


def file_text(fields, about="A SIMULATED jack mackerel stock, for `amak`. It describes", **changes):
    """Each change replaces the one field whose comment starts with its name; _ stands for a space too."""
    fields = dict(fields)
    for start, value in changes.items():
        (label,) = [label for label in fields if label.replace(" ", "_").startswith(start)]
        fields[label] = value
    title = f"# {about} no real fishery.\n"
    return title + "".join(f"# {label}\n{value}\n" for label, value in fields.items())


if __name__ == "__main__":
    (ROOT / "data" / "amak.dat").write_text(file_text(data_fields()))
    (ROOT / "ctl" / "amak.ctl").write_text(file_text(control_fields()))
