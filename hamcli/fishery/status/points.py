"""The values of the chosen reference points, and the last year's status against them."""

from __future__ import annotations

import math
from typing import Literal, NamedTuple

import numpy as np

from hamcli.autodiff import Floats
from hamcli.errors import HamcliError
from hamcli.fishery.results import Results
from hamcli.fishery.status.choice import Basis, Request, choose, reference_rate
from hamcli.fishery.status.equilibrium import Equilibrium
from hamcli.fishery.status.references import PROXY, Reference, parse_reference
from hamcli.fishery.status.stock import Stock


class Points(NamedTuple):
    """A value for each draw, in the model's units. The F is NaN where no fishing would hold the biomass."""

    rate: Floats
    f: Floats
    biomass: Floats
    catch: Floats  # in equilibrium at that F
    limit: Floats
    unfished_biomass: Floats
    capped: Floats  # 1 where yield has no peak, so that the F is the highest one tried


def _unfished(equilibrium: Equilibrium, basis: Basis) -> Floats:
    return equilibrium.stock.arrays["unfished_biomass"] if basis.own_b0 else equilibrium.unfished_biomass


def _solve(equilibrium: Equilibrium, basis: Basis, reference: Reference) -> tuple[Floats, Floats]:
    """The rate and the biomass."""
    ones, stated = np.ones(equilibrium.stock.count), None
    if reference.kind == "b0":
        stated = reference.share * _unfished(equilibrium, basis)
    elif reference.kind == "threshold":
        stated = (basis.threshold or math.nan) * ones
    elif reference.biomass:
        stated = reference.biomass * equilibrium.stock.dynamics.catch_scale * ones
    if stated is not None and reference.kind != "threshold" and not reference.f:
        return equilibrium.rate_for_biomass(stated), stated
    rate = reference_rate(equilibrium, reference)
    share = reference.share if reference.kind == "msy" else 1.0
    return rate, share * equilibrium.at(rate).spawning_biomass if stated is None else stated


def reference_points(stock: Stock, basis: Basis, nearest: bool = False) -> Points:
    """`nearest` is as in `Equilibrium`, and is for draws: those out of reach still count on their side."""
    equilibrium, limit = Equilibrium(stock, basis.recruitment_years, nearest), basis.limit
    rate, biomass = _solve(equilibrium, basis, basis.reference)
    steady = equilibrium.at(rate)
    return Points(
        rate=rate,
        f=steady.f,
        biomass=biomass,
        catch=steady.catch,
        limit=_solve(equilibrium, basis, limit)[1] if isinstance(limit, Reference) else limit * biomass,
        unfished_biomass=_unfished(equilibrium, basis),
        capped=np.where(equilibrium.msy.found, 0.0, 1.0)
        if basis.reference.kind == "msy"
        else np.zeros(stock.count),
    )


class Status(NamedTuple):
    biomass_name: str
    f_name: str
    biomass_ratio: float
    f_ratio: float
    reference: str  # with `recruitment`, what judges another fit in the same way
    recruitment: Literal["curve", "resample"] | None


def _last_status(results: Results, request: Request) -> Status:
    stock = Stock.at_estimates(results)
    try:
        basis = choose(results, stock, request)
    except HamcliError:
        asked = request.reference or PROXY
        return Status(
            biomass_name=asked.biomass_name,
            f_name=asked.f_name,
            biomass_ratio=math.nan,
            f_ratio=math.nan,
            reference=str(asked),
            recruitment=request.recruitment,
        )
    points, past = reference_points(stock, basis), results.trajectories
    return Status(
        biomass_name=basis.reference.biomass_name,
        f_name=basis.reference.f_name,
        biomass_ratio=float(past.spawning_biomass[-1] / points.biomass[0]),
        f_ratio=float(past.fishing_mortality[-1] / points.f[0]),
        reference=str(basis.reference),
        recruitment="resample" if basis.recruitment_years else "curve",
    )


def last_status(
    results: Results, reference: str | None = None, recruitment: Literal["curve", "resample"] | None = None
) -> dict[str, Status]:
    """Of each stock that has dynamics, at the estimates. The ratios are NaN if the reference does not exist."""
    request = Request(reference=parse_reference(reference) if reference else None, recruitment=recruitment)
    with np.errstate(all="ignore"):
        return {name: _last_status(own, request) for name, own in results.by_stock.items() if own.dynamics}
