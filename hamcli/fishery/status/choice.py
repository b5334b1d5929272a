"""Which reference points and which recruitment a stock is judged by, and why."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from hamcli.autodiff import Floats
from hamcli.errors import HamcliError
from hamcli.fishery.results import Results
from hamcli.fishery.status.equilibrium import Equilibrium
from hamcli.fishery.status.populations import HIGHEST_F
from hamcli.fishery.status.references import PROXY, Reference
from hamcli.fishery.status.stock import Span, Stock

_FLAT = 0.99  # a steepness above this is taken as 1
_LEAST_DEPLETION = 0.1  # a reference biomass below this share of the unfished is no target
LOW_DEPLETION = 0.2  # the usual limit
_SKEWED = 2.0  # mean recruitment, over a flat curve's


@dataclass(frozen=True, kw_only=True)
class Request:
    """What the user chose. None leaves it to `choose`."""

    reference: Reference | None = None
    limit: Reference | float | None = None  # a number is a share of the reference biomass
    biology_years: Span | None = None
    recruitment: Literal["curve", "resample"] | None = None
    recruitment_years: Span | None = None


@dataclass(frozen=True, kw_only=True)
class Basis:
    reference: Reference
    limit: Reference | float
    recruitment_years: Span | None  # None for the curve
    projected_years: Span | None  # the same, unless projections go on with a process that the model estimated
    own_b0: bool  # B0 is the model's, not the equilibrium with the chosen years
    threshold: float | None
    reasons: tuple[str, ...]  # for what the user left open, a sentence each

    @property
    def has_own_limit(self) -> bool:
        return self.limit != 1.0

    @property
    def limit_name(self) -> str:
        if isinstance(self.limit, Reference):
            return self.limit.biomass_name
        if self.reference.kind in ("b0", "msy"):
            return replace(self.reference, share=self.limit * self.reference.share).biomass_name
        return f"{100 * self.limit:g}% of " * (self.limit != 1) + self.reference.biomass_name


def curve_is_flat(stock: Stock) -> bool:
    if stock.dynamics.recruitment.curve != "beverton-holt":
        return stock.dynamics.recruitment.curve == "mean"
    unfished = Equilibrium(stock).unfished_biomass
    return bool(stock.curve(0.2 * unfished)[0] > _FLAT * stock.curve(unfished)[0])


def why_no_fmsy(equilibrium: Equilibrium) -> str:
    """Empty if yield has a peak."""
    if np.isnan(equilibrium.msy.rate[0]):
        return "the stock-recruit curve sustains no catch"
    return "" if equilibrium.msy.found[0] else f"yield is still rising at an F of {HIGHEST_F:g}, so it has no peak"


def doubt_of_fmsy(equilibrium: Equilibrium) -> str:
    """Why Fmsy should not be the target; empty if it can be."""
    if why := why_no_fmsy(equilibrium):
        return why
    if equilibrium.recruitment_years or curve_is_flat(equilibrium.stock):
        return "recruitment does not depend on the spawners, so Fmsy only maximises yield per recruit"
    depletion = (equilibrium.at(equilibrium.msy.rate).spawning_biomass / equilibrium.unfished_biomass)[0]
    if depletion < _LEAST_DEPLETION:
        return f"Fmsy would leave only {depletion:.0%} of the unfished spawning biomass"
    return ""


def _is_a_cap(equilibrium: Equilibrium, f: float) -> bool:
    """Whether a search ended short of the peak of yield, at a round F of the most selected age."""
    rate = equilibrium.rate_for_f(f)[0]
    apical = HIGHEST_F * rate / equilibrium.stock.population.highest_rate[0]
    return bool(rate < 0.99 * equilibrium.msy.rate[0] and abs(apical / np.round(apical) - 1.0) < 1e-3)


def sound_points(results: Results) -> dict[str, float]:
    """The program's own reference points, without those that are only the end of a search."""
    points, unsound = dict(results.reference_points), []
    if results.dynamics and {"Fmsy", "Fmax"} & points.keys():
        with np.errstate(all="ignore"):
            equilibrium = Equilibrium(Stock.at_estimates(results))
            if "Fmsy" in points and (why_no_fmsy(equilibrium) or _is_a_cap(equilibrium, points["Fmsy"])):
                unsound += ["Fmsy", "Bmsy", "MSY"]
            if "Fmax" in points and not equilibrium.most_per_recruit.found[0]:
                unsound += ["Fmax"]
    return {name: value for name, value in points.items() if name not in unsound}


def _default_reference(results: Results, equilibrium: Equilibrium) -> tuple[Reference, str]:
    if results.reference_points.get("threshold", 0.0) > 0:
        return Reference("threshold"), "The reference is the program's own harvest rule."
    if not (doubt := doubt_of_fmsy(equilibrium)) and "Fmsy" in sound_points(results):
        return Reference("msy"), "The reference is Fmsy, which is the program's own choice."
    doubt = doubt or "the program gives no sound one"
    if why := _doubt_of_proxy(equilibrium):
        fallback = Reference("b0", PROXY.share)
        return fallback, (
            f"The reference is {fallback.biomass_name}. It is not Fmsy, because {doubt}; "
            f"and not {PROXY.f_name}, because {why}."
        )
    return PROXY, f"The reference is {PROXY.f_name}, not Fmsy, because {doubt}."


def _doubt_of_proxy(equilibrium: Equilibrium) -> str:
    """Why F40% should not be the default; empty if it can be."""
    rate = reference_rate(equilibrium, PROXY)
    if np.isnan(rate[0]):
        return f"no F up to {HIGHEST_F:g} gives it"
    unfished = equilibrium.unfished_biomass
    if not equilibrium.recruitment_years:  # Today's biology can be far less productive than that of the model's B0.
        unfished = np.maximum(unfished, equilibrium.stock.arrays.get("unfished_biomass", 0.0))
    depletion = (equilibrium.at(rate).spawning_biomass / unfished)[0]
    return f"it would leave only {depletion:.0%} of the unfished spawning biomass" * bool(depletion < LOW_DEPLETION)


def _doubt_of_curve(stock: Stock, reference: Reference, years: Span) -> str:
    """Why a per-recruit reference should not take its biomass from the curve; empty if it can."""
    on_curve = Equilibrium(stock)
    if curve_is_flat(stock):
        skew = stock.recruits_of(years).mean() / stock.curve(on_curve.unfished_biomass)[0]
        return f"its mean is {skew:.1f} times the level of the flat curve" if skew > _SKEWED else ""
    steady = on_curve.at(reference_rate(on_curve, reference)).spawning_biomass[0]
    if steady <= _LEAST_DEPLETION * on_curve.unfished_biomass[0]:
        return f"the curve sustains little or no stock at {reference.f_name}, which may be too high for this stock"
    return ""


def reference_rate(equilibrium: Equilibrium, reference: Reference) -> Floats:
    """Of a reference that is defined by its F."""
    if reference.kind == "msy":
        return equilibrium.msy.rate
    if reference.kind == "f0.1":
        return equilibrium.rate_for_f01()
    if reference.harvest_rate:
        return equilibrium.rate_for_harvest(reference.harvest_rate)
    if reference.f:
        return equilibrium.rate_for_f(reference.f)
    return equilibrium.rate_for_spr((reference if reference.kind == "spr" else PROXY).share)


def choose(results: Results, stock: Stock, request: Request) -> Basis:
    """`stock` is at the estimates, with the biology that was asked for."""
    pool = request.recruitment_years or stock.curve_years
    years = pool if request.recruitment == "resample" or request.recruitment_years else None
    reference, reasons = request.reference, []
    if reference is None:
        reference, reason = _default_reference(results, Equilibrium(stock, years))
        reasons.append(reason)
    if reference.kind == "threshold":
        reference = replace(reference, harvest_rate=stock.dynamics.highest_harvest_rate)
    open_choice = not (years or request.recruitment) and reference.is_per_recruit
    goes_on = open_choice and stock.dynamics.recruitment.autocorrelation is not None
    if open_choice and (doubt := _doubt_of_curve(stock, reference, pool)):
        years = pool
        use = "used for the reference biomass" if goes_on else "used"
        reasons.append(f"Past recruitment is {use}, not the curve, because {doubt}.")
    basis = Basis(
        reference=reference,
        limit=request.limit or (1.0 if reference.kind == "threshold" else 0.5),
        recruitment_years=years,
        projected_years=None if goes_on else years,
        own_b0=stock.dynamics.unfished_biomass is not None and not (years or request.biology_years),
        threshold=results.reference_points.get("threshold"),
        reasons=tuple(reasons),
    )
    for each in (basis.reference, basis.limit):
        if isinstance(each, Reference):
            _require(each, basis, Equilibrium(stock, years))
    return basis


def _require(reference: Reference, basis: Basis, equilibrium: Equilibrium) -> None:
    if reference.kind == "threshold" and not basis.threshold:
        raise HamcliError("this model has no threshold; choose another reference, such as F40 or 0.4B0")
    if reference.kind == "msy" and (why := why_no_fmsy(equilibrium)):
        raise HamcliError(f"there is no Fmsy: {why}. Choose another reference, such as F40")
    if reference.kind == "b0" and not (basis.own_b0 or equilibrium.unfished_biomass[0] > 0):
        raise HamcliError("there is no B0: the stock-recruit curve sustains no stock. Resample recruitment instead")
    if reference.is_per_recruit:
        rate = reference_rate(equilibrium, reference)
        if np.isnan(rate[0]):
            raise HamcliError(
                f"{reference.f_name} is out of reach: no F up to about {HIGHEST_F:g} gives it. "
                "Choose another reference"
            )
        if not equilibrium.at(rate).spawning_biomass[0] > 0:
            raise HamcliError(
                f"on its curve the stock dies out at {reference.f_name}, so there is no reference biomass. "
                "Choose a lower F, or resample recruitment"
            )
