"""-mceval for `jjms`: mceval.rep and mclike.csv, a draw at a time."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from hamcli.autodiff import Array, Floats
from hamcli.inference.draws import Draws
from hamcli.inference.parameters import Values
from hamcli.models.amak.equations import likelihood
from hamcli.models.amak.equations.derived import history, msy_points
from hamcli.models.amak.equations.jjms import reference_points as points
from hamcli.models.amak.equations.jjms.derived import weighted_f
from hamcli.models.amak.equations.population import Population
from hamcli.models.amak.equations.projection import without_fishing
from hamcli.models.amak.faults import Fix
from hamcli.models.amak.inputs.stock import Stock
from hamcli.models.amak.outputs import tables

_TERMS = (
    "catch", "fish_age", "fish_len", "fish_sel", "indices", "ind_age", "ind_len", "ind_sel", "recruits", "fpen",
    "q_prior", "priors", "total",
)  # fmt: skip
_ANNUAL_BMSY = "SBMSYy "  # found on plain numbers, and not on the tape
Rows = Iterator[tuple[list[str], Array]]  # each row's name, unit, year and age; and the rows' values


def _of_stock(populations: Sequence[Population], population: Population, window: int) -> Rows:
    stock, data, s = population.stock, population.stock.data, population.stock.number + 1
    msy = msy_points(points.global_equilibrium(population, window), population.spawning_biomass[-1], gives_up=True)
    if Fix.MCEVAL_ROWS in stock.fixes:
        curve, fbar = population.curve, weighted_f(population)
    else:
        curve, fbar = (
            [each for own in populations for each in own.curves][s - 1],
            np.exp(population.p["fmort"][s - 1]),
        )
    points_of = [msy["MSY"], msy["Bmsy"], msy["Fmsy"], curve.unfished_recruits, curve.unfished_biomass]
    yield [f"{name:6} {s} all  all" for name in ("MSY", "SBMSY", "FMSY", "R0", "B0")], np.stack(points_of)
    annual = {
        "SSB       {} {} all": population.spawning_biomass,
        "Fbar      {} {} all": fbar,
        f"Recruits  {{}} {{}} age_{data.ages[0]}": population.numbers[:, 0],
        f"Deviances {{}} {{}}     {data.ages[0]}": np.exp(population.deviations[data.run_up :]),
        _ANNUAL_BMSY + " {} {} all": np.zeros(data.years.size),
        **{f"N_stock {{}} {{}} {j}": numbers for j, numbers in enumerate(population.numbers.T, 1)},
    }
    yield [row.format(s, year) for year in data.years for row in annual], np.stack(list(annual.values()), axis=1)
    rows = history(population, without_fishing(population))
    labels = [f"{name} {s} {data.years[-1]} all" for name in ("Depletion", "Dynamic_Depletion")]
    yield labels, np.stack([rows["depletion"], rows["depletion_dyn"]])


def _of_fleets(populations: Sequence[Population]) -> Rows:
    years, ages = populations[0].stock.data.years, range(1, populations[0].stock.data.ages.size + 1)
    for each, fishery in likelihood.in_order(populations, "fsh"):
        names = [*((name, j) for j in ages for name in ("Sel_fsh", "C_fsh", "F_faa")), ("F_fsh", "all")]
        at_age = [tables.own(each, table, fishery) for table in (each.selectivity, each.catch_at_age, each.fishing)]
        columns = [np.stack(at_age, axis=2).reshape(years.size, -1), tables.annual_f(each, fishery)[:, 1:]]
        yield [f"{name} {fishery.number} {year} {j}" for year in years for name, j in names], np.hstack(columns)
    for each, index in likelihood.in_order(populations, "ind"):
        labels = [f"{name} {index.number} {year} all" for year in index.years for name in ("Q_ind", "Pred_ind")]
        yield (
            labels,
            np.stack([tables.catchability(each, index)[: index.years.size], each.predicted(index)], axis=1),
        )
        yield [f"Sel_ind {index.number} {year} {j}" for year in years for j in ages], each.selectivity_of(index)


def _annual_bmsy(population: Population) -> Floats:
    equilibrium = points.annual_equilibrium(population, population.natural)
    fmsy, found = points.annual_fmsy(equilibrium)
    return np.where(found, equilibrium.at(fmsy).spawners, 0.0)


def posterior_files(stocks: Sequence[Stock], window: int, draws: Draws) -> Iterator[tuple[str, str]]:
    """`window` is that of -msy_sel."""
    labels: list[str] = []

    def records(p: Values) -> dict[str, Array]:
        populations = [Population(stock, p, draws.phase) for stock in stocks]
        rows = [
            *(row for each in populations for row in _of_stock(populations, each, window)),
            *_of_fleets(populations),
        ]
        labels[:] = [label for own, _ in rows for label in own]
        totals = [sum(np.sum(part) for part in parts) for parts in likelihood.terms(populations).values()][:12]
        like = [[term, each.spawning_biomass[-1]] for each in populations for term in (*totals, sum(totals))]
        return {
            "rows": np.concatenate([np.ravel(values) for _, values in rows]),
            "like": np.stack([value for pair in like for value in pair]),
        }

    batches, plain = draws.evaluate(records), enumerate(draws, 1)
    template = "".join(f"@ {label} %g\n" for label in labels)  # @ stands for the number of the draw
    terms = "".join(f"@,{stock.number + 1},{term},%g,%g\n" for stock in stocks for term in _TERMS)
    searched = np.flatnonzero([label.startswith(_ANNUAL_BMSY) for label in labels])
    yield "mceval.rep", f"mcdraw type {'unit ' * (Fix.MCEVAL_ROWS in stocks[0].fixes)}Year Age value\n"
    for batch in batches:
        for values, like, (number, p) in zip(batch["rows"], batch["like"], plain, strict=False):
            values[searched] = np.concatenate([_annual_bmsy(Population(stock, p, draws.phase)) for stock in stocks])
            yield "mceval.rep", template.replace("@", str(number)) % tuple(values.tolist())
            yield "mclike.csv", terms.replace("@", str(number)) % tuple(like.tolist())
