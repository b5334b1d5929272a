"""NAME.rts, the time series of a retrospective's runs."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from hamcli.autodiff import Floats
from hamcli.models.asap.equations.population import Population
from hamcli.models.asap.inputs.retrospective import short_indices


def _rows(table: Floats) -> str:
    """With the six digits of the .rep, from which the original copies them."""
    return "".join("".join(f"{float(f'{value:g}'):15.6E} " for value in row) + "\n" for row in table.tolist())


def _run(population: Population, years: int) -> str:
    """Years that the run lacks are 0."""

    def padded(by_year: Floats) -> Floats:
        return np.pad(by_year, ((0, years - len(by_year)), (0, 0)))

    rates = np.column_stack([population.average_f(weighting) for weighting in (1, 2, 3)])
    biomass = [population.spawning_biomass, population.january_biomass, population.exploitable_biomass]
    tables = padded(rates).T, padded(population.numbers), padded(np.column_stack(biomass)).T
    return f"{population.stock.years[-1]} - Last Year in Model\n\n" + "".join(f"{_rows(each)}\n" for each in tables)


def rts_text(runs: Sequence[Population]) -> str:
    """From the run with all years to the shortest."""
    years, shortest = runs[0].stock.years.size, runs[-1].stock
    dropped = sum(int(each.sum()) for each in short_indices(shortest.fields))
    return (
        f"{len(runs)} - Number of Retrospective Iterations\n{shortest.years[-1]} - Last Year in Retrospective\n\n"
        + "".join(_run(run, years) for run in runs)
        + f"\nNumber of Survey Indices Dropped in Last Year of Retrospective = {dropped}\n"
    )
