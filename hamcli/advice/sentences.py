"""Advice in words, for the terminal and for the report."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from hamcli.advice.decision import Decision, Outcome
from hamcli.advice.draws import Estimate
from hamcli.advice.options import Options
from hamcli.advice.status import BIOMASS, FISHING, Measure, StockStatus
from hamcli.fishery.results import StatusDoubt
from hamcli.fishery.status.choice import LOW_DEPLETION, doubt_of_fmsy, sound_points
from hamcli.fishery.status.equilibrium import Equilibrium
from hamcli.fishery.status.stock import Span
from hamcli.fishery.wording import chance, interval, multiple, number, period

_NOTABLE = 1.25  # a ratio of two figures beyond which the reader is told of both
_WIDEST = 50.0  # upper over lower end of an interval that the normal approximation can be trusted for
_FAR_ABOVE = 1.5  # times B0
_RECENT = 5  # years of recruitment
_LEAST_SD = 0.15  # of ln(recruits); few stocks vary less
_NOTABLE_SHARE = 0.01
_TAIL = 0.025  # of the draws, beyond either end of an interval


def with_interval(estimate: Estimate, show: Callable[[float], str] = number, unit: str = "") -> str:
    value, lower, upper = map(float, estimate)
    is_exact = np.isnan(lower) or show(lower) == show(upper)
    return f"{show(value)} {unit}".rstrip() + (
        "" if is_exact else f" (95% interval {interval(lower, upper, show)})"
    )


def _differs(first: float, second: float) -> bool:
    return not 1.0 / _NOTABLE <= first / second <= _NOTABLE


def _against(subject: str, measure: Measure, side: str) -> str:
    known = not np.isnan(measure.probability)
    probability = f"; the probability that it is {side} is {chance(measure.probability)}" * known
    return f"{subject} is {with_interval(measure.ratio, multiple)} times {measure.reference_name}{probability}."


def status_lines(status: StockStatus) -> Iterator[str]:
    measures, year = status.measures, status.fit.years[-1]
    yield _against(f"Spawning biomass in {year}", measures[BIOMASS], "below")
    if status.has_f:
        yield _against("F", measures[FISHING], "above")
    else:
        yield "F has no reference point, because no steady F holds the stock at that biomass."
    if status.basis.has_own_limit:
        limit = measures["limit"]
        yield _against(
            "Spawning biomass", limit._replace(reference_name=f"the limit, {limit.reference_name}"), "below"
        )
    if (depletion := measures.get("depletion")) and status.basis.reference.kind != "b0":
        yield f"Spawning biomass is {with_interval(depletion.ratio, multiple)} times the unfished, B0."
    if rho := status.rho:
        lead = f"Adjusted for Mohn's rho of {rho.spawning_biomass:.2f} from {rho.peels} peel{'s' * (rho.peels > 1)}"
        yield _against(f"{lead}, spawning biomass", measures[f"{BIOMASS}_adjusted"], "below")
        if adjusted := measures.get(f"{FISHING}_adjusted"):
            yield _against(f"Adjusted for its rho of {rho.fishing_mortality:.2f}, F", adjusted, "above")


def management_lines(status: StockStatus) -> Iterator[str]:
    for name, estimate in status.management.items():
        yield f"The {name} for {status.fit.years[-1] + 1} is {with_interval(estimate, unit=status.unit)}."


def basis_lines(status: StockStatus, options: Options) -> Iterator[str]:
    basis, stock, years = status.basis, status.fit, status.basis.recruitment_years
    yield from basis.reasons
    biomass, f = status.measures[BIOMASS], status.measures.get(FISHING)
    values = f"{biomass.reference_name} is {with_interval(biomass.reference, unit=status.unit)}"
    values += f", and {f.reference_name} is {with_interval(f.reference)}" if f else ""
    yield f"{values[0].upper()}{values[1:]}."
    chosen = options.biology_years
    biology = f"the means of {period(*chosen)}" if chosen else "as the program projects them"
    yield f"Biology and the fishing pattern are {biology}. Recruitment in equilibrium is {_expected(years)}."
    if basis.reference.is_per_recruit and not years:
        mean = Equilibrium(stock, stock.curve_years).at(status.fit_points.rate).spawning_biomass[0]
        if _differs(mean, status.fit_points.biomass[0]):
            yield (
                f"With the mean recruitment of {period(*stock.curve_years)} (--recruitment resample), spawning "
                f"biomass would be {multiple(stock.past.spawning_biomass[0, -1] / mean)} times its reference."
            )
    yield status.source.sentence + " It includes that of the reference points." * (status.source.kind != "none")


def _expected(recruitment_years: Span | None) -> str:
    return f"the mean of {period(*recruitment_years)}" if recruitment_years else "on the model's curve"


def rho_matters(status: StockStatus) -> bool:
    """Whether adjustment moves biomass or F out of its 95% interval or, if it has none, by a quarter."""
    for name in (BIOMASS, FISHING):
        if adjusted := status.measures.get(f"{name}_adjusted"):
            (plain, lower, upper), value = map(float, status.measures[name].value), float(adjusted.value.value)
            if plain > 0 and (_differs(value, plain) if np.isnan(lower) else not lower <= value <= upper):
                return True
    return False


class OwnPoint(NamedTuple):
    """The program's own Fmsy or Bmsy, beside the one that status uses."""

    name: str
    subject: str
    last: float  # the last year's F or spawning biomass
    own: float
    used: float

    @property
    def crosses(self) -> bool:
        """The last year lies between the two."""
        return (self.last - self.own) * (self.last - self.used) < 0


def differing_own_points(status: StockStatus) -> list[OwnPoint]:
    """Where the program's own figure would tell another story. Biomass is in the units of the catch data."""
    if status.basis.reference.kind != "msy":
        return []
    own, past, points, scale = sound_points(status.results), status.fit.past, status.fit_points, status.scale
    bmsy = points.biomass[0] / status.basis.reference.share
    pairs = [
        OwnPoint("Fmsy", "F", past.fishing_mortality[0, -1], own.get("Fmsy", np.nan), points.f[0]),
        OwnPoint(
            "Bmsy",
            "spawning biomass",
            past.spawning_biomass[0, -1] / scale,
            own.get("Bmsy", np.nan) / scale,
            bmsy / scale,
        ),
    ]
    return [each for each in pairs if each.name in own and _differs(each.own, each.used)]


def status_warnings(status: StockStatus) -> Iterator[str]:
    basis, source, main = status.basis, status.source, status.measures[BIOMASS]
    yield from (remark for remark in status.results.remarks if isinstance(remark, StatusDoubt))
    if basis.reference.kind == "msy" and (doubt := doubt_of_fmsy(Equilibrium(status.fit, basis.recruitment_years))):
        yield f"Fmsy is a doubtful target here: {doubt}. A proxy such as F40% is usual."
    elif 0 < (share := (status.fit_points.biomass / status.fit_points.unfished_biomass)[0]) < LOW_DEPLETION - 0.005:
        yield f"The reference biomass is only {share:.0%} of B0, so a stock above it can still be depleted."
    for point in differing_own_points(status):
        yield (
            f"The program's own {point.name} is {number(point.own)}, not {number(point.used)}, and "
            f"{point.subject} is {multiple(point.last / point.own)} times that. It takes selectivity, biology or "
            "recruitment from other years, or has a fault."
        )
    if (depletion := status.measures.get("depletion")) and depletion.ratio.value > _FAR_ABOVE:
        yield (
            "Spawning biomass is far above its unfished level. That takes exceptional recruitment, or an "
            "overestimate, and it will not last even with no fishing."
        )
    if (capped := status.points.capped.mean()) >= _TAIL:
        yield (
            f"Yield has no peak in {capped:.0%} of the draws. "
            "Their Fmsy is the highest F tried, which makes the stock look better."
        )
    if status.left_out >= _NOTABLE_SHARE:
        yield (
            f"{status.left_out:.0%} of the draws are left out, because they leave no stock or no reference points. "
            "The risks are therefore too low."
        )
    median = float(np.median(status.last_ratios[0]))
    if source.kind == "posterior" and _differs(median, main.ratio_at_fit):
        yield (
            "The posterior disagrees with the fit, "
            f"where spawning biomass is {multiple(main.ratio_at_fit)} times its reference."
        )
    is_vague = (
        _differs(median / status.centring, main.ratio_at_fit) or main.ratio.upper > _WIDEST * main.ratio.lower
    )
    if source.kind == "hessian" and is_vague:
        yield "The data determine status too poorly for a normal approximation. Run `hamcli sample` first."
    if "survival_sd" in status.fit.arrays:
        yield "Reference points leave out the random effects on survival, which can last for many years."


def projection_lines(decision: Decision, options: Options) -> Iterator[str]:
    projector, years = decision.projector, decision.status.basis.projected_years
    if projector.seed is None:
        yield f"Projected recruitment is {_expected(years)}, with no variation."
    elif years:
        yield f"Projected recruitment is resampled from {period(*years)}."
    else:
        sd, rho = (np.median(each) for each in (projector.variation.sd, projector.variation.autocorrelation))
        yield (
            "Projected recruitment varies about the curve, "
            f"with a log s.d. of {sd:.2f} and an autocorrelation of {rho:z.2f}."
        )
    if options.rho_adjust:
        yield f"Projections start from numbers divided by {1 + projector.rho.spawning_biomass:.2f}, for Mohn's rho."
    if decision.share != 1 and (options.catch or options.interim_catch):
        yield f"This stock takes {decision.share:.1%} of each catch that was given, as in the last year fished."


def projection_warnings(decision: Decision, outcomes: Sequence[Outcome], options: Options) -> Iterator[str]:
    status, stock, years = decision.status, decision.status.fit, decision.status.basis.projected_years
    if rho_matters(status) and not options.rho_adjust:
        yield "The retrospective pattern is large, and the projections are not adjusted for it: see --rho-adjust."
    projector = decision.projector
    if projector.seed is not None and not years and np.median(projector.variation.sd) < _LEAST_SD:
        yield (
            "Recruitment hardly varies in this model, as when the data say little of it. "
            "The projections' intervals are then too narrow, and small risks too low."
        )
    lag, recruits = stock.dynamics.recruitment.lag, stock.past.recruitment[0]
    if stock.years.size >= lag + 2 * _RECENT:
        parents = stock.past.spawning_biomass.T[: stock.years.size - lag][-_RECENT:]
        expected = stock.recruits_of(years).mean() if years else stock.curve(parents).mean()
        if (share := recruits[-_RECENT:].mean() / expected) < 0.5:
            recent = stock.years[-_RECENT], stock.years[-1]
            yield (
                f"Recruitment in {period(*recent)} was only {share:.0%} of what the projections tend to, so they "
                f"may be too hopeful. Compare --recruitment-years {recent[0]}-{recent[1]}."
            )
    known = len(decision.interim)
    short = {"the interim catch": outcomes[0].not_taken[:known].max(initial=0.0)}
    short |= {f"'{outcome.scenario}'": outcome.not_taken[known:].max() for outcome in outcomes}
    if short := {name: share for name, share in short.items() if share >= _NOTABLE_SHARE}:
        has_draws = status.source.kind != "none"
        names = (name + f" in {share:.0%} of the draws" * has_draws for name, share in short.items())
        yield f"Some catches could not be taken, even at the highest F. In the worst year: {'; '.join(names)}."
