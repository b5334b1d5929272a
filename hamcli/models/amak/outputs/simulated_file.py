"""sim_N.dat: a data file in the layout of 2009, followed by effort and catch at age."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from hamcli.admb.printing import show
from hamcli.autodiff import Floats
from hamcli.fishery.text import rows
from hamcli.models.amak.inputs.data import Data, Fleet
from hamcli.models.amak.outputs.tables import by_year, lines


def _each(heading: str, fleets: Sequence[Fleet], field: Callable[[Fleet], Any], numbered: bool = True) -> list[str]:
    parts = [f"# {heading}"]
    for fleet in fleets:
        parts += [f"# {fleet.name} {fleet.number}" if numbered else f"# {fleet.name}", show(field(fleet))]
    return parts


def _index_ages(index: Fleet) -> str:
    pairs = zip(index.ages.years, index.ages.amounts, strict=True)
    return "\n".join(f"# {index.name} year: {year}\n{show(shares)}" for year, shares in pairs)


def simulated_file(data: Data, effort: Sequence[Floats], catch_at_age: Sequence[Floats]) -> str:
    """`effort` is by fishery and year; `catch_at_age` by fishery, in its years with ages."""
    fisheries, indices = data.fisheries, data.indices
    parts: list[str | None] = [
        "# first year", show(data.years[0]), "# Last  year", show(data.years[-1]),
        "# age recruit", show(data.ages[0]), "# oldest age", show(data.ages[-1]),
        "# Number of fisheries ", show(len(fisheries)), "%".join(each.name for each in fisheries),
        *_each("Catch biomass by fishery ", fisheries, lambda each: each.values),
        *_each("Catch biomass uncertainty by fishery (std errors)", fisheries, lambda each: each.cvs),
        *_each("number of years for fishery age data ", fisheries, lambda each: each.ages.years.size),
        *_each("years for fishery age data ", fisheries, lambda each: each.ages.years),
        *_each("sample sizes for fishery age data ", fisheries, lambda each: each.ages.sizes),
        *_each("Observed age compositions for fishery", fisheries, lambda each: each.ages.amounts, False),
        *_each("Annual wt-at-age for fishery", fisheries, lambda each: each.weights),
        "# number of indices", show(len(indices)), "%".join(each.name for each in indices),
        *_each("Number of years of index values (annual)", indices, lambda each: each.years.size, False),
        *_each("Years of index values (annual)", indices, lambda each: each.years, False),
        *_each("Month that index occurs ", indices, lambda each: each.month, False),
        *_each("values for indices (annual)", indices, lambda each: each.values),
        *_each("standard errors for indices (by year) ", indices, lambda each: each.errors),
        *_each("Number of years of age data available for index", indices, lambda each: each.ages.years.size),
        *_each("Years of index values (annual)", indices, lambda each: each.ages.years, False),
        *_each("Sample sizes for age data from indices", indices, lambda each: each.ages.sizes, False),
        *_each("values of proportions at age in index", indices, _index_ages, False),
        *_each("Mean wts at age for indices", indices, lambda each: each.weights, False),
        "# Population mean wt at age", show(data.weights),
        "# Population maturity at age", show(data.maturity),
        "# Peak spawning month", show(data.spawning_month),
        "# ageing error ", show(data.ageing_error),
        None, None, "Additional output", "# Fishery_Effort ",
    ]  # fmt: skip
    for fishery, series in zip(fisheries, effort, strict=True):
        parts.append(rows(fishery.name.replace("%", "%%") + " %d %g", data.years, series))
    parts.append("# Fishery catch-at-age ")
    for fishery, table in zip(fisheries, catch_at_age, strict=True):
        heading = f"# {fishery.name} {fishery.number}\nFishery Year {show(data.ages)}"
        parts += [heading, by_year(fishery.ages.years, table, f"{fishery.name} ")]
    return lines(parts)
