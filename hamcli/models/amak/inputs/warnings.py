"""Warnings about inputs that the model can run with, but that are unlikely to do what was meant."""

from __future__ import annotations

from collections.abc import Iterator

from hamcli.autodiff import Ints
from hamcli.fishery.wording import readable
from hamcli.fishery.years import named_years
from hamcli.models.amak.inputs.stock import Stock


def _unreached(stock: Stock) -> Iterator[str]:
    """Entries of lists that have no effect."""

    def remark(field: str, listed: Ints, used: int, series: str) -> Iterator[str]:
        if used < listed.size:
            problem = (
                f"{listed[used]} is out of order or out of range, so it and the entries after it have no effect"
            )
            yield stock.control_tokens.remark(field, f"{problem} on {series}", used)

    for group in {each.mortality for each in stock.regimes.values()}:
        at_age, used = stock.controls.mortality_at_age[group], stock.mortality_entries(group, True)[-1]
        yield from remark(f"ages_M_changes{at_age.label}", at_age.positions, used, "M")
    steps, used = stock.mortality_steps, stock.steps_taken(True)[-1]
    if steps.phase >= 0 and (not stock.retro or (steps.years[used:] <= stock.data.years[-1]).any()):
        yield from remark(f"yrs_{steps.label}", steps.years, used, "M")
    for fleet in stock.data.fleets:
        changes, blocks = stock.record(fleet).changes, stock.blocks[stock.column(fleet)]
        if changes.phase >= 0:
            kept = changes.years[: blocks.starts.size - 1]
            yield from remark(f"yrs_{changes.label}", kept, blocks.of_year[-1], readable(fleet.name))


def _in_data(stock: Stock) -> Iterator[str]:
    data, tokens, last = stock.data, stock.data_tokens, stock.data.years.size - 1
    if stock.closed[:, -1].all():
        names = ", ".join(readable(each.name) for each in data.fisheries)
        problem = f"no catch by {names} in {data.years[-1]}, the last year, so projections at its F have no fishing"
        yield tokens.remark("catch_bio", problem, (data.fisheries[0].number - 1, last))
    for fishery, closed in zip(data.fisheries, stock.closed, strict=True):
        for samples, kind in ((fishery.ages, "ages"), (fishery.lengths, "lengths")):
            if (odd := closed[stock.rows(samples.years)] & (samples.sizes > 0)).any():
                problem = f"{readable(fishery.name)} has {kind} in {named_years(samples.years[odd])} but no catch"
                yield tokens.remark(f"yrs_{samples.label}", f"{problem}; they are still fitted", int(odd.argmax()))
    for index in data.indices:
        name, field = readable(index.name), f"yrs_ind({index.number})"
        if index.years.size == 1 and stock.catchability(index).q.phase >= 0:
            problem = f"{name} has one observation, of {index.years[0]}, and its q is estimated"
            yield tokens.remark(field, f"{problem}: it says no more about biomass than the prior on q does", 0)


def input_warnings(stock: Stock) -> list[str]:
    return [*_unreached(stock), *_in_data(stock)]
