"""-mceval: numbers at age for AgePro, and the table of draws."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from hamcli.admb.printing import show
from hamcli.autodiff import Array, put
from hamcli.inference.draws import Draws
from hamcli.inference.parameters import Values
from hamcli.models.asap.equations.population import Population
from hamcli.models.asap.equations.reference_points import Equilibrium, Pattern
from hamcli.models.asap.faults import Fix
from hamcli.models.asap.inputs.stock import Stock

_ESTIMATE, _CURVE, _GEOMETRIC_MEAN = 0, 1, 2  # fillR_opt


def lacks_recruits(stock: Stock) -> bool:
    """Whether the original leaves age 1 of the .bsn at 0."""
    fill, final_year = stock.fields["fillR_opt"], stock.fields["MCMCnyear_opt"] == 0
    if fill == _CURVE:
        return final_year and stock.mean_recruitment
    return fill != _GEOMETRIC_MEAN and not (fill == _ESTIMATE and final_year)


def _starting_numbers(population: Population) -> Array:
    stock, f = population.stock, population.stock.fields
    final_year = f["MCMCnyear_opt"] == 0
    numbers = population.numbers[-1] if final_year else population.next_year
    if lacks_recruits(stock) and Fix.BSN_RECRUITS not in stock.fixes:
        return put(numbers, 0, 0.0)
    if f["fillR_opt"] == _GEOMETRIC_MEAN:
        years = slice(f["Ravg_start"] - f["year1"], f["Ravg_end"] - f["year1"] + 1)
        return put(numbers, 0, np.exp(np.log(population.numbers[years, 0]).mean()))
    return put(numbers, 0, population.expected_recruits[-1]) if final_year and f["fillR_opt"] == _CURVE else numbers


def posterior_files(
    stock: Stock,
    draws: Draws,
    populate: Callable[[Values], Population],
    header: Sequence[str],
    with_mortality: bool,
    with_spr: bool,
) -> Iterator[tuple[str, str]]:
    program = f"asap{stock.fields.format.version}"
    if stock.fields["doMCMC"] == 1:
        yield f"{program}MCMC.dat", f" {' '.join(header)} \n"

    def record(p: Values) -> dict[str, Array]:
        population = populate(p)
        mortality = [population.drivers.natural_mortality.ravel()] if with_mortality else []
        series = [population.spawning_biomass, population.fishing.max(axis=1), population.january_biomass]
        return {
            "numbers": _starting_numbers(population),
            "series": np.concatenate([population.average_f(), *mortality, *series]),
            **Pattern.of(population)._asdict(),
        }

    for batch in draws.evaluate(record):
        yield f"{program}.bsn", show(batch.pop("numbers")) + "\n"
        series = batch.pop("series")
        equilibrium = Equilibrium(stock, Pattern(**batch))
        at_msy = equilibrium.msy_table(equilibrium.fmsy) | {"Fmsy_report": equilibrium.fmsy}
        at_spr = list(equilibrium.reported(equilibrium.fx)) if with_spr else []
        yield f"{program}MCMC.dat", show(np.hstack([series, *at_spr, *at_msy.values()])) + "\n"
