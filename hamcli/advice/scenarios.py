"""The ways of fishing that a decision table compares.

The reference F is one number for all draws, as a manager would set it, so it can exceed a draw's own.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hamcli.advice.options import Options
from hamcli.advice.projection import Projector, Rule
from hamcli.advice.status import StockStatus
from hamcli.autodiff import Floats
from hamcli.errors import HamcliError
from hamcli.fishery.results import Results
from hamcli.fishery.status.equilibrium import Equilibrium
from hamcli.fishery.status.populations import HIGHEST_F


class Scenario(NamedTuple):
    name: str
    rule: Rule


def yearly_catches(results: Results) -> dict[int, float]:
    totals: dict[int, float] = {}
    for series in (each for each in results.series if each.kind == "catch"):
        for year, catch in zip(series.years.tolist(), series.observed.tolist(), strict=True):
            totals[year] = totals.get(year, 0.0) + catch
    return totals


def catch_shares(statuses: Mapping[str, StockStatus]) -> dict[str, float]:
    """How stocks divide a catch: as they did in the last year that had any."""
    catches = {name: yearly_catches(status.results) for name, status in statuses.items()}
    year = max((year for own in catches.values() for year, catch in own.items() if catch > 0), default=None)
    last = {name: 1.0 if year is None or len(catches) == 1 else own.get(year, 0.0) for name, own in catches.items()}
    return {name: catch / sum(last.values()) for name, catch in last.items()}


def _fixed(rate: Floats | float) -> Rule:
    return lambda before: rate * np.ones(before.size)


def _times(multiple: float, name: str) -> str:
    return name.removeprefix("the ") if multiple == 1 else f"{multiple:.10g} x {name.removeprefix('the ')}"


def _given_f(status: StockStatus, f: float) -> Scenario:
    """Where F is weighted by numbers or biomass, the rate is the one that gives it in equilibrium."""
    if f and np.isnan(Equilibrium(status.fit).rate_for_f(f)[0]):
        ends = Equilibrium(status.fit).at(np.append(0.0, status.fit.population.highest_projected_rate)).f
        raise HamcliError(
            f"an F of {f:g} is out of reach: this model's F can be from {ends[0]:.3g} to {ends[1]:.3g}"
        )
    return Scenario(f"F {f:.10g}", _fixed(Equilibrium(status.draws, nearest=True).rate_for_f(f) if f else 0.0))


def _ramp(status: StockStatus, points: tuple[float, ...]) -> Scenario:
    rate, biomass = status.point("rate").value, status.point("biomass").value
    low, high = (share * biomass for share in points) if points else (status.point("limit").value, biomass)
    width = np.maximum(high - low, 1e-12 * high)
    name = f"ramp {points[0]:g} to {points[1]:g}" if points else "ramp"
    return Scenario(name, lambda before: rate * np.clip((before - low) / width, 0.0, 1.0))


def _multiple(status: StockStatus, multiple: float, name: str, rate: Floats) -> Scenario:
    if multiple > 1 and multiple * np.median(rate) > status.fit.population.highest_projected_rate[0]:
        raise HamcliError(f"{_times(multiple, name)} is more than the limit, a mean F of {HIGHEST_F:g}")
    return Scenario(
        _times(multiple, name) if multiple else f"0 x {name.removeprefix('the ')}", _fixed(multiple * rate)
    )


def scenarios(status: StockStatus, projector: Projector, options: Options, share: float) -> Iterator[Scenario]:
    """All but those that are solved for a risk. `share` is this stock's part of each catch."""
    if not options.scenario_count:
        yield Scenario("no fishing", 0.0)
        options = replace(options, f_multiple=(1.0,))
        options = replace(options, reference_f=(0.75, 1.0), ramp=()) if status.has_f else options
    if not status.has_f and (options.reference_f or options.ramp is not None):
        raise HamcliError(
            f"no steady F holds the stock at {status.basis.reference.biomass_name}, so there is no reference F"
        )
    yield from (Scenario(f"catch {catch:.12g}", catch * share * status.scale) for catch in options.catch)
    yield from (_given_f(status, f) for f in options.f)
    yield from (_multiple(status, each, "last F", projector.last_rate) for each in options.f_multiple)
    for multiple in options.reference_f:
        yield _multiple(status, multiple, status.basis.reference.f_name, status.point("rate").value)
    if options.ramp is not None:
        yield _ramp(status, options.ramp)
